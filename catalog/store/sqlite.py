"""How a SQLite file is opened and copied."""

import os
import sqlite3
import uuid
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import Connection, Engine, NullPool, QueuePool, create_engine, event

from catalog.errors import CatalogError, about
from catalog.files import sync_folder

WAIT_S = 30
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
    return sqlite3.connect(uri, WAIT_S, isolation_level=None, check_same_thread=False, uri=True)


def open_engine(path: Path | None, mode: str, *, migrating: bool = False) -> Engine:
    def create() -> sqlite3.Connection:
        connection = connect(path, mode)
        try:
            # With foreign keys on, rebuilding a table in a migration would erase its children.
            connection.execute(f"PRAGMA foreign_keys = {'OFF' if migrating else 'ON'}")
            # The journal stays the default rollback journal: WAL is unsafe on network shares.
            connection.execute("PRAGMA synchronous = EXTRA")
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
    with about(target):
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
