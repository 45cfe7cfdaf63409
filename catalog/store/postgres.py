"""How a catalog on PostgreSQL is opened, written and queried. Needs the `postgres` extra."""

import datetime as dt
import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from decimal import Decimal
from typing import Any, cast

import psycopg
from psycopg import errors
from psycopg.types.string import TextLoader
from sqlalchemy import URL, Connection, Engine, create_engine, event

from catalog.base.errors import DatabaseTrouble
from catalog.store.user_sql import PARAMETER, TOKENS, QueryError, Rows

WAIT_S = 30  # for another writer to finish
_CONNECT_TIMEOUT_S = 15
_ROWS_PER_FETCH = 2000
_WRITERS_LOCK = 0x63_61_74_61  # any number, as long as every writer uses it
_SERVER_TROUBLE = (
    psycopg.OperationalError,
    errors.InsufficientPrivilege,
    errors.ReadOnlySqlTransaction,
    errors.DependentObjectsStillExist,
)


def _first_line(error: object) -> str:
    lines = str(error).splitlines() or [type(error).__name__]
    return " ".join(lines[0].split())


def cause_of(error: BaseException | None) -> str | None:
    """Return words for trouble with the server itself, and None for an error in one statement."""
    if isinstance(error, errors.LockNotAvailable):
        return "another program has kept the catalog locked; try again when it is done"
    if isinstance(error, _SERVER_TROUBLE) or "invalid connection option" in str(error):
        return f"{_first_line(error)}; check the server, the URL and this role's rights"
    return None


def open_engine(url: URL) -> Engine:
    """Return an engine for the server at `url`. It connects when it is first used."""
    logging.getLogger("psycopg").setLevel(logging.ERROR)  # it logs what it also raises
    url = url.set(drivername="postgresql+psycopg")
    defaults = {"connect_timeout": str(_CONNECT_TIMEOUT_S), "client_encoding": "utf8"}
    engine = create_engine(url.update_query_dict(defaults | dict(url.query)), pool_pre_ping=True)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        """Give the same guarantees as SQLite: writers take turns, and a reader sees one moment."""
        if connection.get_execution_options().get("writing"):
            wait_ms = int(1000 * WAIT_S)
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = {wait_ms}")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})")
        else:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")

    return engine


def _for_psycopg(token: re.Match[str]) -> str:
    """Write :name as %(name)s, and double any other percent sign."""
    text = token[0]
    if PARAMETER.fullmatch(text):
        return f"%({text.removeprefix(':')})s"
    return text.replace("%", "%%")


def _as_on_sqlite(value: object) -> object:
    """Return a value in the type that SQLite would give, so that output is the same on both."""
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "microseconds")
    return int(value) if isinstance(value, bool) else value


@contextmanager
def query(engine: Engine, sql: str, parameters: Mapping[str, object]) -> Iterator[Rows]:
    """Run a user's query on a read-only connection of its own.

    A cursor on the server streams its rows, and takes one SELECT only, so that no COMMIT in the
    query can end the read-only transaction.
    """
    pooled = engine.raw_connection()
    connection = cast(psycopg.Connection[Any], pooled.driver_connection)
    pooled.detach()  # whatever the query sets ends with this connection
    try:
        with closing(connection):
            connection.read_only = True
            connection.adapters.register_loader("json", TextLoader)
            with connection.cursor("catalog_sql") as cursor:
                cursor.itersize = _ROWS_PER_FETCH
                cursor.execute(TOKENS.sub(_for_psycopg, sql).encode(), parameters)
                columns = [column.name for column in cursor.description or ()]
                yield Rows(columns, (tuple(map(_as_on_sqlite, row)) for row in cursor))
    except psycopg.OperationalError as error:
        raise DatabaseTrouble(f"{cause_of(error)}.") from error
    except psycopg.Error as error:
        hint = " (only one SELECT can be run here)" if isinstance(error, errors.SyntaxError) else ""
        raise QueryError(_first_line(error) + hint) from error
