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
from catalog.store.statements import TOKENS, QueryError, Rows

WAIT_S = 30
_WRITERS_LOCK = 0x63_61_74_61  # any number, as long as every writer uses it
_TROUBLE = (
    psycopg.OperationalError,
    errors.InsufficientPrivilege,
    errors.ReadOnlySqlTransaction,
    errors.DependentObjectsStillExist,
)


def _words(error: object) -> str:
    lines = str(error).splitlines() or [type(error).__name__]
    return " ".join(lines[0].split())


def cause_of(error: BaseException | None) -> str | None:
    """Words for trouble with the server itself; None for an error in one statement."""
    if isinstance(error, errors.LockNotAvailable):
        return "another program has kept the catalog locked; try again when it is done"
    if not isinstance(error, _TROUBLE) and "invalid connection option" not in str(error):
        return None
    return f"{_words(error)}; check the server, the URL and this role's rights"


def open_engine(url: URL) -> Engine:
    logging.getLogger("psycopg").setLevel(logging.ERROR)  # it logs what it also raises
    url = url.set(drivername="postgresql+psycopg")
    defaults = {"connect_timeout": "15", "client_encoding": "utf8"}
    engine = create_engine(url.update_query_dict(defaults | dict(url.query)), pool_pre_ping=True)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        """The same guarantees as SQLite's: writers take turns, and a reader sees one moment."""
        if connection.get_execution_options().get("writing"):
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = {int(1000 * WAIT_S)}")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})")
        else:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")

    return engine


def _placeholder(token: re.Match[str]) -> str:
    text = token[0]
    return f"%({text[1:]})s" if re.fullmatch(r":\w+", text) else text.replace("%", "%%")


def _as_on_sqlite(value: object) -> object:
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "microseconds")
    return int(value) if isinstance(value, bool) else value


@contextmanager
def query(engine: Engine, sql: str, parameters: Mapping[str, object]) -> Iterator[Rows]:
    """A cursor on the server streams, and takes one SELECT: no COMMIT can end its READ ONLY."""
    pooled = engine.raw_connection()
    connection = cast(psycopg.Connection[Any], pooled.driver_connection)
    pooled.detach()  # whatever the query sets ends with this connection
    try:
        with closing(connection):
            connection.read_only = True
            connection.adapters.register_loader("json", TextLoader)
            with connection.cursor("catalog_sql") as cursor:
                cursor.itersize = 2000
                cursor.execute(TOKENS.sub(_placeholder, sql).encode(), parameters)
                columns = [column.name for column in cursor.description or ()]
                yield Rows(columns, (tuple(map(_as_on_sqlite, row)) for row in cursor))
    except psycopg.OperationalError as error:
        raise DatabaseTrouble(f"{cause_of(error)}.") from error
    except psycopg.Error as error:
        hint = " (only one SELECT can be run here)" if isinstance(error, errors.SyntaxError) else ""
        raise QueryError(_words(error) + hint) from error
