"""Opening a catalog, and its transactions."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Self

from sqlalchemy import URL, Engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, DatabaseTrouble, errors_about
from catalog.base.files import absolute, is_writable
from catalog.base.outcomes import Note
from catalog.base.text import without_passwords
from catalog.store import locations, rights, sqlite
from catalog.store.models import BackupRow, utc_now
from catalog.store.revisions import REVISIONS, create_sqlite_tables, revision_of
from catalog.store.user_sql import Rows


class _EmptyDatabase(CatalogError):
    """The error for a database with no tables, which only `ingest` may make a catalog."""


class Database:
    """An open catalog.

    Attributes
    ----------
    label
        What messages call it: its path, or its URL without a password.
    home
        The user's SQLite file; None for a server or a scratch catalog.
    path
        The file in use: `home`, or a private copy of it that `housekeeping` made.
    notes
        What the user should hear of, and what belongs to no single study.
    """

    def __init__(self, engine: Engine, label: str, path: Path | None) -> None:
        self.engine = engine
        self.label = label
        self.path = path
        self.is_server = engine.dialect.name == "postgresql"
        self.notes: list[Note] = []
        self.home = path
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections, and delete any private copy."""
        self.engine.dispose()
        self._cleanup.close()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn the block's trouble with the file or the server into an error for the user."""
        try:
            yield
        except DBAPIError as error:
            backend = _postgres() if self.is_server else sqlite
            if cause := backend.cause_of(error.orig):
                raise DatabaseTrouble(f"{cause}.", self.label) from error
            raise

    def query(self, sql: str, parameters: Mapping[str, object]) -> AbstractContextManager[Rows]:
        """Run a user's query, on a connection of its own that cannot write."""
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
        """Open a transaction that sees the catalog as it is at one moment."""
        with self._transaction(self.engine, writing=False) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """Open a transaction that stores all or nothing.

        Writers take turns, so what one reads stays true until it ends.
        """
        with self._transaction(self.engine, writing=True) as session:
            yield session

    def is_writable(self) -> bool:
        """Return whether changes can be stored, and would reach the user's own catalog."""
        if self.is_server:
            return self._server_takes_changes
        if self.path is None:
            return True
        return self.path == self.home and is_writable(self.path)

    @cached_property
    def _server_takes_changes(self) -> bool:
        with self.reading() as session:
            return rights.may_write(session.connection())

    @contextmanager
    def housekeeping(self, *, migrating: bool = False) -> Iterator[Session]:
        """Open a transaction for a change that the program needs before it can read.

        If the catalog is read-only, a private copy gets the change, so that even an old or moved
        one can be queried. A server has no such copy, so callers ask `is_writable` there.
        """
        if self.path is None:
            with self.writing() as session:
                yield session
            return
        if self.path == self.home and self.path.exists() and not is_writable(self.path):
            temporary_folder = self._cleanup.enter_context(tempfile.TemporaryDirectory())
            copy = Path(temporary_folder) / "catalog.db"
            sqlite.copy(self.path, copy)
            self.engine.dispose()
            self.engine = sqlite.open_engine(copy, "ro")
            self.path = copy
        engine = sqlite.open_engine(self.path, "rw", migrating=migrating)
        try:
            with errors_about(self.label), self._transaction(engine, writing=True) as session:
                yield session
        finally:
            engine.dispose()

    def remember(self, what: str, path: Path, names: Sequence[str]) -> None:
        """Record a file that holds studies' data, so that `remove` can list it."""
        if self.is_writable():
            with self.writing() as session:
                locations.remember(session, what, absolute(path), names)

    def backup(self, target: Path) -> None:
        """Copy a SQLite catalog to `target`, and record that it was copied there."""
        if self.path is None:
            raise CatalogError("only a SQLite catalog can be copied; use pg_dump.", self.label)
        sqlite.copy(self.path, target)
        # The copy records its own path, so that it can follow if its project is moved later.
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
        """Migrate an older catalog, or, with `create`, make an empty database a catalog."""
        with errors_about(self.label), self.reading() as session:
            revision = revision_of(session.connection())
            if self.is_server and revision not in (None, REVISIONS[-1]):
                rights.refuse_unless_may_upgrade(session.connection())
        if revision == REVISIONS[-1]:
            return
        if revision is None and not create:
            raise _EmptyDatabase("it holds no catalog yet; run 'catalog ingest' first.", self.label)
        with errors_about(self.label), self.housekeeping(migrating=True) as session:
            revision = revision_of(session.connection())  # again: another command may have won
            if revision == REVISIONS[-1]:
                return
            is_new = revision is None
            if is_new and not self.is_server:
                create_sqlite_tables(session.connection())
                if revision_of(session.connection()) == REVISIONS[-1]:
                    return
            backup = self._migrate(session, is_new=is_new)
        is_private_copy = self.path != self.home
        if not is_new and not is_private_copy:
            text = "The catalog was upgraded, so earlier versions can no longer open it"
            detail = f"the old one is kept beside it as {backup.name}" if backup else ""
            self.notes.append(Note(text, detail, code="catalog_upgraded"))

    def _migrate(self, session: Session, *, is_new: bool) -> Path | None:
        """Run the migrations, after saving a copy of the user's file. Return that copy's path."""
        from catalog.store.migrate import upgrade

        backup = None
        if self.path and self.path == self.home and not is_new:
            backup = self.path.with_name(f"{self.path.name}.{utc_now():%Y%m%d-%H%M%S-%f}.bak")
            sqlite.copy(self.path, backup)
        upgrade(session)
        if backup:
            session.add(BackupRow(path=str(backup), created_at=utc_now()))
        return backup


def _postgres() -> ModuleType:
    """Return the module for PostgreSQL, or say what to install for it."""
    try:
        from catalog.store import postgres
    except ImportError:
        raise CatalogError(
            "PostgreSQL needs psycopg; install psg-catalog with its [postgres] extra."
        ) from None
    return postgres


def locate(target: str | os.PathLike[str] | None) -> Path | URL:
    """Return the path of a SQLite catalog, or the URL of a server."""
    given = os.fspath(target or os.environ.get("CATALOG_DB") or "catalog.db")
    has_password = without_passwords(given) != given  # then it is a mistyped URL, and no path
    if "://" not in given and not has_password:
        return Path(given).expanduser().resolve()
    return _locate_url(given)


def catalog_file(target: str | os.PathLike[str] | None) -> Path | None:
    """Return the path of a SQLite catalog, which need not exist yet, or None for a server."""
    location = locate(target)
    return location if isinstance(location, Path) else None


def _locate_url(given: str) -> Path | URL:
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


def _up_to_date_or_closed(database: Database, *, create: bool) -> Database:
    try:
        database.bring_up_to_date(create=create)
    except BaseException:
        database.close()
        raise
    return database


def open_database(target: str | os.PathLike[str] | None, *, create: bool = False) -> Database:
    """Open `target`, else CATALOG_DB, else ./catalog.db, migrating it if need be."""
    location = locate(target)
    if isinstance(location, URL):
        label = location.difference_update_query(["password", "sslpassword"]).render_as_string()
        engine = _postgres().open_engine(location)
        return _up_to_date_or_closed(Database(engine, label, None), create=create)
    with errors_about(location):
        if location.is_dir():
            raise CatalogError("it is a folder; give the catalog's file, such as catalog.db.")
        if not location.exists() and not create:
            raise CatalogError("there is no catalog here; check --db, or run 'catalog ingest'.")
        if not location.parent.is_dir():
            raise CatalogError("its folder does not exist; create the folder, or check --db.")
    engine = sqlite.open_engine(location, "rwc" if create else "rw")
    return _up_to_date_or_closed(Database(engine, str(location), location), create=create)


def open_for_dry_run(target: str | os.PathLike[str] | None) -> Database:
    """Open the catalog, or an empty stand-in where there is none yet."""
    location = locate(target)
    if isinstance(location, Path) and not location.exists():
        return scratch_database()
    try:
        return open_database(target)
    except _EmptyDatabase:
        return scratch_database()


def scratch_database() -> Database:
    """Open an empty catalog that vanishes when it is closed, for dry runs."""
    engine = sqlite.open_engine(None, "rwc")
    return _up_to_date_or_closed(Database(engine, "dry run", None), create=True)
