"""Opening a catalog, and its transactions."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from types import ModuleType
from typing import Self

from sqlalchemy import URL, Connection, Engine, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, DatabaseTrouble, errors_about
from catalog.base.files import absolute, is_writable, packaged_path
from catalog.base.outcomes import Note
from catalog.base.text import without_passwords
from catalog.store import locations, sqlite
from catalog.store.models import BackupRow, utc_now
from catalog.store.statements import Rows

# By the files' names, since Alembic is too slow to load for a catalog that is current.
REVISIONS = tuple(
    sorted(path.name[:4] for path in packaged_path("migrations").glob("versions/[0-9]*.py"))
)


class _EmptyDatabase(CatalogError):
    """It is there, and only `ingest` may make it a catalog."""


class Database:
    """An open catalog. `path` is None unless it is a SQLite file.

    `notes` gathers what its user should hear of and what belongs to no single study.
    """

    def __init__(self, engine: Engine, label: str, path: Path | None) -> None:
        self.engine, self.label, self.path = engine, label, path
        self.is_server = engine.dialect.name == "postgresql"
        self.notes: list[Note] = []
        self.home = path  # stays, even where `path` becomes that of a private copy
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.engine.dispose()
        self._cleanup.close()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            backend = _postgres() if self.is_server else sqlite
            if cause := backend.cause_of(error.orig):
                raise DatabaseTrouble(f"{cause}.", self.label) from error
            raise

    def query(self, sql: str, parameters: Mapping[str, object]) -> AbstractContextManager[Rows]:
        """A user's query, on a connection of its own that cannot write."""
        if self.is_server:
            from catalog.store import postgres

            return postgres.query(self.engine, sql, parameters)
        return sqlite.query(self.path, sql, parameters)

    @contextmanager
    def _transaction(self, engine: Engine, *, writing: bool) -> Iterator[Session]:
        with self.explaining(), engine.connect() as connection:
            connection.execution_options(writing=writing)
            with Session(connection, expire_on_commit=False) as session, session.begin():
                yield session

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with self._transaction(self.engine, writing=False) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """All or nothing, and one writer at a time: what it reads stays true until it ends."""
        with self._transaction(self.engine, writing=True) as session:
            yield session

    def is_writable(self) -> bool:
        return self.path is None or (self.path == self.home and is_writable(self.path))

    @contextmanager
    def housekeeping(self, *, migrating: bool = False) -> Iterator[Session]:
        """A change that the program needs before it can read. Of a read-only catalog, a private
        copy gets it, so that even an old or moved one can be queried."""
        if self.path is None:
            with self.writing() as session:
                yield session
            return
        if self.path == self.home and self.path.exists() and not is_writable(self.path):
            copy = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory())) / "catalog.db"
            sqlite.copy(self.path, copy)
            self.engine.dispose()
            self.engine, self.path = sqlite.open_engine(copy, "ro"), copy
        engine = sqlite.open_engine(self.path, "rw", migrating=migrating)
        try:
            with errors_about(self.label), self._transaction(engine, writing=True) as session:
                yield session
        finally:
            engine.dispose()

    def remember(self, what: str, path: Path, names: Sequence[str]) -> None:
        """Note a file that holds studies' data, so that `remove` can list it."""
        if self.is_writable():
            with self.writing() as session:
                locations.remember(session, what, absolute(path), names)

    def backup(self, target: Path) -> None:
        if self.path is None:
            raise CatalogError("only a SQLite catalog can be copied; use pg_dump.", self.label)
        sqlite.copy(self.path, target)
        # So that it can follow a project that is later moved with it inside.
        with (
            Database(sqlite.open_engine(target, "rw"), str(target), target) as copy,
            copy.writing() as session,
        ):
            locations.add_home(session, target)
        if self.is_writable():
            with self.writing() as session:
                session.add(BackupRow(path=str(absolute(target)), created_at=utc_now()))

    def erase_free_space(self) -> None:
        """Rewrite the file, so that nothing of deleted rows is left in it."""
        if self.is_server:
            return
        with self.explaining(), self.engine.connect() as connection:
            connection.execution_options(no_transaction=True).exec_driver_sql("VACUUM")

    def bring_up_to_date(self, *, create: bool) -> None:
        with errors_about(self.label), self.reading() as session:
            revision = _revision(session.connection())
        if revision == REVISIONS[-1]:
            return
        if revision is None and not create:
            raise _EmptyDatabase("it holds no catalog yet; run 'catalog ingest' first.", self.label)
        with errors_about(self.label), self.housekeeping(migrating=True) as session:
            revision = _revision(session.connection())  # again: another command may have won
            if revision == REVISIONS[-1]:
                return
            if revision is None and not self.is_server:
                statements = packaged_path("migrations/new_catalog.sql").read_text(encoding="utf-8")
                for statement in statements.split(";\n")[:-1]:
                    session.connection().exec_driver_sql(statement)
                if _revision(session.connection()) == REVISIONS[-1]:
                    return
            from catalog.store.migrate import upgrade

            backup = None
            if self.path and self.path == self.home and revision:
                backup = self.path.with_name(f"{self.path.name}.{utc_now():%Y%m%d-%H%M%S-%f}.bak")
                sqlite.copy(self.path, backup)
            upgrade(session)
            if backup:
                session.add(BackupRow(path=str(backup), created_at=utc_now()))


def _postgres() -> ModuleType:
    try:
        from catalog.store import postgres
    except ImportError:
        raise CatalogError(
            "PostgreSQL needs psycopg; install psg-catalog with its [postgres] extra."
        ) from None
    return postgres


def _revision(connection: Connection) -> str | None:
    """None for an empty database."""
    tables = set(inspect(connection).get_table_names())
    if not tables:
        return None
    revision = None
    if {"alembic_version", "recordings"} <= tables:
        revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is None or (revision in REVISIONS and "scored_events" not in tables):
        raise CatalogError("it is a database of something else, not a catalog; check --db.")
    if revision not in REVISIONS:
        raise CatalogError(
            f"it was written by a newer version of this program (schema {revision}); "
            "upgrade psg-catalog."
        )
    return str(revision)


def locate(target: str | os.PathLike[str] | None) -> Path | URL:
    """The path of a SQLite catalog, or the URL of a server."""
    given = os.fspath(target or os.environ.get("CATALOG_DB") or "catalog.db")
    if "://" not in given and without_passwords(given) == given:
        return Path(given).expanduser().resolve()
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        raise CatalogError("the catalog's URL cannot be read; check --db.") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        if "@" in f"{url.host}{url.database}":  # the rest of the password would be shown as a host
            raise CatalogError("the catalog's URL has an @ in its password; write it as %40.")
        return url
    if url.get_backend_name() == "sqlite" and url.database:
        return Path(url.database).resolve()
    raise CatalogError("a catalog is a SQLite file or a postgresql:// URL; check --db.")


def _checked(database: Database, *, create: bool) -> Database:
    try:
        database.bring_up_to_date(create=create)
    except BaseException:
        database.close()
        raise
    return database


def open_database(target: str | os.PathLike[str] | None, *, create: bool = False) -> Database:
    """Open `target`, else CATALOG_DB, else ./catalog.db, migrating it if need be."""
    place = locate(target)
    if isinstance(place, URL):
        label = place.difference_update_query(["password", "sslpassword"]).render_as_string()
        return _checked(Database(_postgres().open_engine(place), label, None), create=create)
    with errors_about(place):
        if place.is_dir():
            raise CatalogError("it is a folder; give the catalog's file, such as catalog.db.")
        if not place.exists() and not create:
            raise CatalogError("there is no catalog here; check --db, or run 'catalog ingest'.")
        if not place.parent.is_dir():
            raise CatalogError("its folder does not exist; create the folder, or check --db.")
    engine = sqlite.open_engine(place, "rwc" if create else "rw")
    return _checked(Database(engine, str(place), place), create=create)


def open_for_dry_run(target: str | os.PathLike[str] | None) -> Database:
    """The catalog, or an empty stand-in where there is none yet."""
    place = locate(target)
    if isinstance(place, Path) and not place.exists():
        return scratch_database()
    try:
        return open_database(target)
    except _EmptyDatabase:
        return scratch_database()


def scratch_database() -> Database:
    """An empty catalog that vanishes when it is closed, for dry runs."""
    return _checked(Database(sqlite.open_engine(None, "rwc"), "dry run", None), create=True)
