"""How a catalog on PostgreSQL is opened, written and queried. Needs the `postgres` extra."""

import datetime as dt
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from decimal import Decimal
from typing import Any, cast

import psycopg
from psycopg import errors
from psycopg.types.string import TextLoader
from sqlalchemy import URL, Connection, Engine, create_engine, event

from catalog.base.errors import DatabaseTrouble
from catalog.store.dialects import in_postgres_form
from catalog.store.sql_tokens import Token, tokenize, with_replacements
from catalog.store.user_sql import QueryError, Rows, no_value_error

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
# How the server refuses a call of median(x) or percentile_cont(x, 0.25).
_NO_SUCH_FUNCTION = (errors.UndefinedFunction, errors.AmbiguousFunction, errors.WrongObjectType)
_CURSOR = "catalog_sql"
_BEFORE_THE_QUERY = f'DECLARE "{_CURSOR}" CURSOR FOR '  # as psycopg sends it
# The words inside an expression that a value follows.
_WORDS_BEFORE_A_VALUE = {
    *("and", "or", "not", "case", "when", "then", "else", "from"),
    *("between", "symmetric", "like", "ilike", "to", "escape", "zone"),
}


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


def _with_numbered_parameters(
    sql: str, parameters: Mapping[str, object]
) -> tuple[str, list[object]]:
    """Write each :name that has a value as $1, $2 and so on. Return the query and the values."""
    numbers: dict[str, int] = {}
    replacements = {}
    for token in _parameters_in(tokenize(sql, for_server=True)):
        name = token.text.removeprefix(":")
        if name in parameters:
            number = numbers.setdefault(name, len(numbers) + 1)
            replacements[token] = f" ${number}"
    return with_replacements(sql, replacements), [parameters[name] for name in numbers]


def _parameters_in(tokens: Sequence[Token]) -> Iterator[Token]:
    """Yield each :name, unless it ends a slice, as in a[1:n]."""
    open_brackets: list[str] = []
    for number, token in enumerate(tokens):
        if token.text in ("(", "["):
            open_brackets.append(token.text)
        elif token.text in (")", "]") and open_brackets:
            open_brackets.pop()
        elif token.kind == "parameter":
            ends_a_slice = open_brackets[-1:] == ["["] and _ends_a_value(tokens[number - 1])
            if not ends_a_slice:
                yield token


def _ends_a_value(token: Token) -> bool:
    if token.kind == "symbol":
        return token.text in (")", "]")
    return token.text.lower() not in _WORDS_BEFORE_A_VALUE


def _index_of_fault(connection: psycopg.Connection[Any], sql: str, error: psycopg.Error) -> int:
    """Return the index in the query at which the server found a fault; negative if at none."""
    position = int(error.diag.statement_position or 0)  # it counts from 1
    index = position - 1 - len(_BEFORE_THE_QUERY)
    if index > 0 and connection.info.parameter_status("server_encoding") == "SQL_ASCII":
        return len(sql.encode()[:index].decode(errors="ignore"))  # such a server counts bytes
    return index


def _execute(
    connection: psycopg.Connection[Any], sql: str, values: Sequence[object]
) -> psycopg.RawServerCursor[Any]:
    """Run a query as it is written. A median or percentile is translated once it is refused."""
    while True:
        cursor = psycopg.RawServerCursor(connection, _CURSOR)
        try:
            return cursor.execute(sql.encode(), values)
        except psycopg.Error as error:
            cursor.close()
            index = _index_of_fault(connection, sql, error)
            if isinstance(error, errors.SyntaxError):
                _refuse_parameter_at(sql, index)
            translated = None
            if isinstance(error, _NO_SUCH_FUNCTION):
                translated = in_postgres_form(sql, index)
            if translated is None:
                raise
        sql = translated
        connection.rollback()  # the next transaction is read-only too


def _refuse_parameter_at(sql: str, index: int) -> None:
    """Refuse the :name at this index, if one is there: it is left only if it has no value."""
    for token in _parameters_in(tokenize(sql, for_server=True)):
        if token.start == index:
            raise no_value_error(token.text)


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
            sql, values = _with_numbered_parameters(sql, parameters)
            with _execute(connection, sql, values) as cursor:
                cursor.itersize = _ROWS_PER_FETCH
                columns = [column.name for column in cursor.description or ()]
                yield Rows(columns, (tuple(map(_as_on_sqlite, row)) for row in cursor))
    except psycopg.OperationalError as error:
        raise DatabaseTrouble(f"{cause_of(error)}.") from error
    except psycopg.Error as error:
        hint = " (only one SELECT can be run here)" if isinstance(error, errors.SyntaxError) else ""
        raise QueryError(_first_line(error) + hint) from error
