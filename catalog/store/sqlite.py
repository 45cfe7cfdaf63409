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
from catalog.store.dialects import in_sqlite_form
from catalog.store.sql_tokens import tokenize, with_replacements
from catalog.store.user_sql import CommandLineValue, QueryError, Rows, no_value_error

WAIT_S = 30  # for another program to let go of the file
SYNCHRONOUS = "EXTRA"  # a commit returns once the file and its folder are on the disk
_PRIMARY_CODE_MASK = 0xFF  # an error's lowest byte is its kind, and the rest is detail
_STEPS_BETWEEN_CTRL_C_CHECKS = 100_000

# A number as a person writes one. 007 is not, nor is one with more digits than a float can hold.
_NUMBER = re.compile(r"-?((0|[1-9][0-9]{0,14})(\.[0-9]+)?|\.[0-9]+)([eE]-?[0-9]+)?")

# All that a user's query may do.
_READING_ACTIONS = (
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
)
_DESCRIBING_PRAGMAS = (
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
    sqlite3.SQLITE_NOTADB: "it is not a catalog file; check --db",
    sqlite3.SQLITE_CORRUPT: "the catalog is damaged; restore a backup",
}


def cause_of(error: BaseException | None) -> str | None:
    """Return words for trouble with the file itself, and None for an error in one statement."""
    return _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & _PRIMARY_CODE_MASK)


def connect(path: Path | None, mode: str) -> sqlite3.Connection:
    """Open a file in one of SQLite's modes: ro, rw, or rwc, which creates it if need be.

    Without a path, it is a private database that vanishes when it is closed.
    """
    uri = ""
    if path is not None:
        posix_path = path.as_posix()  # /data, C:/data or //server/share
        if not posix_path.startswith("/"):
            posix_path = f"/{posix_path}"
        uri = f"file://{quote(os.fsencode(posix_path), safe='/:')}?mode={mode}"
    # The driver's own transactions are off: they would leave schema changes outside.
    return sqlite3.connect(
        uri, timeout=WAIT_S, isolation_level=None, check_same_thread=False, uri=True
    )


def open_engine(path: Path | None, mode: str, *, migrating: bool = False) -> Engine:
    """Return an engine whose connections are made by `connect`, with the catalog's settings."""

    def create() -> sqlite3.Connection:
        connection = connect(path, mode)
        try:
            # With foreign keys on, rebuilding a table in a migration would erase its children.
            connection.execute(f"PRAGMA foreign_keys = {'OFF' if migrating else 'ON'}")
            # The journal stays the default rollback journal: WAL is unsafe on network shares.
            connection.execute(f"PRAGMA synchronous = {SYNCHRONOUS}")
            connection.execute("PRAGMA fullfsync = ON")  # or else macOS does not wait for the drive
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
            # A writer takes the lock at once, so that what it reads stays true until it commits.
            connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writing") else "BEGIN")

    return engine


def copy(source: Path, target: Path) -> None:
    """Make a consistent copy of a database that may be in use. It appears whole or not at all."""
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
    """Tell SQLite whether a step of a user's query is allowed: only reading is."""
    if action in _READING_ACTIONS:
        return sqlite3.SQLITE_OK
    # Functions such as json_each ask to update the schema table, and never do.
    if action == sqlite3.SQLITE_UPDATE and subject == "sqlite_master":
        return sqlite3.SQLITE_OK
    if action == sqlite3.SQLITE_PRAGMA and (subject or "").lower() in _DESCRIBING_PRAGMAS:
        return sqlite3.SQLITE_OK
    return sqlite3.SQLITE_DENY


def _refuse_missing_values(sql: str, parameters: Mapping[str, object]) -> None:
    for token in tokenize(sql, for_server=False):
        if token.kind == "parameter" and token.text.removeprefix(":") not in parameters:
            raise no_value_error(token.text)


def _refuse_mistyped_names(
    connection: sqlite3.Connection, sql: str, values: Mapping[str, object]
) -> None:
    """Refuse a "name" that no column has, which SQLite would take for a string without a word.

    It never takes a `name` for a string. So a copy of the query with those is compiled, not run.
    """
    tokens = tokenize(sql, for_server=False)
    in_backticks = {}
    for token in tokens:
        if token.kind == "quoted_name" and token.text.startswith('"'):
            name = token.text[1:-1].replace('""', '"')
            in_backticks[token] = " `" + name.replace("`", "``") + "` "
    if not in_backticks:
        return
    strict = with_replacements(sql, in_backticks)
    if tokens[0].text.upper() != "EXPLAIN":
        strict = f"EXPLAIN {strict}"
    try:
        connection.execute(strict, values).close()
    except sqlite3.Error as error:
        if "no such column" in str(error):  # any other fault is told of the query as written
            raise


def _execute(
    connection: sqlite3.Connection, sql: str, values: Mapping[str, object]
) -> sqlite3.Cursor:
    """Run a query as it is written. Only if SQLite refuses that is WITHIN GROUP translated."""
    try:
        _refuse_mistyped_names(connection, sql, values)
        return connection.execute(sql, values)
    except sqlite3.OperationalError:
        translated = in_sqlite_form(sql)
        if translated == sql:
            raise
    _refuse_mistyped_names(connection, translated, values)
    return connection.execute(translated, values)


def _for_sqlite(value: object) -> object:
    """Return a value from the command line as a number if it is written as one, else as text."""
    if not isinstance(value, CommandLineValue):
        return value
    if _NUMBER.fullmatch(value):
        return int(value) if value.lstrip("-").isdigit() else float(value)
    return str(value)


@contextmanager
def query(path: Path | None, sql: str, parameters: Mapping[str, object]) -> Iterator[Rows]:
    """Run a user's query on a read-only connection of its own."""
    _refuse_missing_values(sql, parameters)
    try:
        with closing(connect(path, "ro")) as connection:
            connection.set_authorizer(_authorize)  # a read-only file could still ATTACH another
            # Python notices Ctrl-C only while it runs, so SQLite calls it now and then.
            connection.set_progress_handler(lambda: 0, _STEPS_BETWEEN_CTRL_C_CHECKS)
            aggregates.add_to(connection)
            values = {name: _for_sqlite(value) for name, value in parameters.items()}
            cursor = _execute(connection, sql, values)
            if cursor.description is None:
                raise QueryError("it has no statement")
            yield Rows([column[0] for column in cursor.description], cursor)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_INTERRUPT:
            raise KeyboardInterrupt from None
        raise _explained(error, path) from error


def _explained(error: sqlite3.Error, path: Path | None) -> CatalogError:
    """Return the error to show for a user's query that failed."""
    code = getattr(error, "sqlite_errorcode", None)
    if code in (sqlite3.SQLITE_AUTH, sqlite3.SQLITE_READONLY) or "not authorized" in str(error):
        return QueryError("queries are read-only, and this statement does more than read")
    if cause := cause_of(error):
        return CatalogError(f"{cause}.", path)
    if "user-defined" in str(error):  # SQLite hides what one of our aggregates raised
        return QueryError(aggregates.ADVICE)
    return QueryError(str(error))
