"""How a SQLite file is opened, copied and queried."""

import os
import re
import sqlite3
import uuid
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import Connection, Engine, NullPool, QueuePool, create_engine, event

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import sync_folder
from catalog.store import aggregates
from catalog.store.statements import TOKENS, QueryError, Rows, Typed

WAIT_S = 30
SYNCHRONOUS = "EXTRA"  # a commit returns once the file and its folder are on the disk
_READING = (
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
)
_DESCRIBING = (
    "table_info",
    "table_xinfo",
    "table_list",
    "index_list",
    "index_info",
    "foreign_key_list",
    "integrity_check",
)
_CAUSES = {
    sqlite3.SQLITE_BUSY: "another program has kept the catalog locked; close it and try again",
    sqlite3.SQLITE_READONLY: "the catalog or its folder is read-only; work on a copy",
    sqlite3.SQLITE_FULL: "the disk is full; free some space and run the command again",
    sqlite3.SQLITE_IOERR: "the disk refused a read or write; check that it is there and not full",
    sqlite3.SQLITE_CANTOPEN: "it cannot be opened; check the path and its permissions",
    sqlite3.SQLITE_NOTADB: "it is not a catalog, nor any SQLite database; check --db",
    sqlite3.SQLITE_CORRUPT: "the catalog is damaged; restore a backup",
}


def cause_of(error: BaseException | None) -> str | None:
    """Words for trouble with the file itself; None for an error in one statement."""
    return _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)


def connect(path: Path | None, mode: str) -> sqlite3.Connection:
    """Without a path, a private database that vanishes when it is closed."""
    uri = ""
    if path is not None:
        posix = path.as_posix()  # /data, C:/data or //server/share
        uri = (
            f"file://{'' if posix[0] == '/' else '/'}{quote(os.fsencode(posix), '/:')}?mode={mode}"
        )
    # The driver's own transactions are off: they would leave schema changes outside.
    return sqlite3.connect(
        uri, timeout=WAIT_S, isolation_level=None, check_same_thread=False, uri=True
    )


def open_engine(path: Path | None, mode: str, *, migrating: bool = False) -> Engine:
    def create() -> sqlite3.Connection:
        connection = connect(path, mode)
        try:
            # With foreign keys on, rebuilding a table in a migration would erase its children.
            connection.execute(f"PRAGMA foreign_keys = {'OFF' if migrating else 'ON'}")
            # The journal stays the default rollback journal: WAL is unsafe on network shares.
            connection.execute(f"PRAGMA synchronous = {SYNCHRONOUS}")
            connection.execute("PRAGMA secure_delete = ON")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    engine = create_engine(
        "sqlite://", creator=create, poolclass=NullPool if migrating else QueuePool
    )

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        if not options.get("no_transaction"):
            connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writing") else "BEGIN")

    return engine


def copy(source: Path, target: Path) -> None:
    """A consistent copy of a live database, which appears whole or not at all."""
    with errors_about(target):
        if os.path.lexists(target):
            raise CatalogError("it exists already; choose another name for the backup.")
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with closing(connect(source, "rw")) as old, closing(connect(partial, "rwc")) as new:
                old.execute("BEGIN")
                old.execute("SELECT count(*) FROM sqlite_master")  # gives up on a lock in time
                old.backup(new)
            partial.rename(target)
        except sqlite3.Error as error:
            raise CatalogError(f"{cause_of(error) or error}.") from error
        finally:
            partial.unlink(missing_ok=True)
        sync_folder(target.parent)


def _authorize(action: int, subject: str | None, *_: str | None) -> int:
    # Functions such as json_each ask to update the schema table, and never do.
    allowed = action in _READING or (action, subject) == (sqlite3.SQLITE_UPDATE, "sqlite_master")
    describes = action == sqlite3.SQLITE_PRAGMA and (subject or "").lower() in _DESCRIBING
    return sqlite3.SQLITE_OK if allowed or describes else sqlite3.SQLITE_DENY


def _strictly_a_name(token: re.Match[str]) -> str:
    """SQLite takes a mistyped "name" for a string, and compares it without a word."""
    text = token[0]
    return "`" + text[1:-1].replace('""', '"').replace("`", "``") + "`" if text[0] == '"' else text


def _for_sqlite(value: object) -> object:
    if not isinstance(value, Typed):
        return value
    if re.fullmatch(r"-?((0|[1-9][0-9]{0,14})(\.[0-9]+)?|\.[0-9]+)([eE]-?[0-9]+)?", value):
        return int(value) if value.lstrip("-").isdigit() else float(value)
    return str(value)


@contextmanager
def query(path: Path | None, sql: str, parameters: Mapping[str, object]) -> Iterator[Rows]:
    try:
        with closing(connect(path, "ro")) as connection:
            connection.set_authorizer(_authorize)  # a read-only file could still ATTACH another
            connection.set_progress_handler(lambda: 0, 100_000)  # lets Ctrl-C in
            aggregates.add_to(connection)
            values = {name: _for_sqlite(value) for name, value in parameters.items()}
            cursor = connection.execute(TOKENS.sub(_strictly_a_name, sql), values)
            if cursor.description is None:
                raise QueryError("it has no statement")
            titles = [column[0] for column in cursor.description]
            yield Rows([t if "`" in sql else t.replace("`", '"') for t in titles], cursor)
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", None)
        if code == sqlite3.SQLITE_INTERRUPT:
            raise KeyboardInterrupt from None
        if code in (sqlite3.SQLITE_AUTH, sqlite3.SQLITE_READONLY) or "not authorized" in str(error):
            raise QueryError(
                "it is read-only here, and this statement does more than read"
            ) from error
        if cause := cause_of(error):
            raise CatalogError(f"{cause}.", path) from error
        raise QueryError(
            aggregates.ADVICE if "user-defined" in str(error) else str(error)
        ) from error
