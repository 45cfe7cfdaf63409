"""Users' own SQL, on a connection that the database itself keeps from writing."""

import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from catalog.errors import CatalogError, listed
from catalog.store import sqlite
from catalog.store.database import Database
from catalog.store.schema import columns_by_table

# Strings, comments, quoted names, casts and parameters: all that a rewrite must step over or see.
TOKENS = re.compile(
    r"""'(?:[^']|'')*'|--[^\n]*|/\*.*?\*/|`[^`]*`|"(?:[^"]|"")*"|::|:[A-Za-z_]\w*|%""", re.DOTALL
)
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


class Typed(str):
    """A value from the command line: a number if it is written as one, else text."""


class Rows(NamedTuple):
    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


class QueryError(CatalogError):
    """The database turned a statement down."""


@contextmanager
def run_query(database: Database, sql: str, parameters: Mapping[str, object]) -> Iterator[Rows]:
    """The rows are fetched as they are used, inside the block."""
    tokens = TOKENS.findall(sql)
    wanted = {token[1:] for token in tokens if re.fullmatch(r":\w+", token)}
    if missing := sorted(wanted - set(parameters)):
        raise CatalogError(
            f"the query needs a value for :{missing[0]}; add --param {missing[0]}=VALUE."
        )
    try:
        with _on_sqlite(database, sql, parameters) as (columns, rows):
            yield Rows(_distinct(columns), rows)
    except QueryError as error:
        raise CatalogError(_with_advice(database, sql, error.cause)) from error


def _distinct(columns: list[str]) -> list[str]:
    """A join can give two columns one name, and JSON would keep only the last."""
    names: list[str] = []
    for column in columns:
        name, number = column, 1
        while name in names or (number > 1 and name in columns):
            number += 1
            name = f"{column}_{number}"
        names.append(name)
    return names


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
    if re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?", value):
        return float(value) if "." in value else int(value)
    return str(value)


@contextmanager
def _on_sqlite(database: Database, sql: str, parameters: Mapping[str, object]) -> Iterator[Rows]:
    try:
        with closing(sqlite.connect(database.path, "ro")) as connection:
            connection.set_authorizer(_authorize)  # a read-only file could still ATTACH another
            connection.set_progress_handler(lambda: 0, 100_000)  # lets Ctrl-C in
            values = {name: _for_sqlite(value) for name, value in parameters.items()}
            cursor = connection.execute(TOKENS.sub(_strictly_a_name, sql), values)
            if cursor.description is None:
                raise QueryError("it has no statement")
            yield Rows([column[0] for column in cursor.description], cursor)
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", None)
        if code == sqlite3.SQLITE_INTERRUPT:
            raise KeyboardInterrupt from None
        if code in (sqlite3.SQLITE_AUTH, sqlite3.SQLITE_READONLY) or "not authorized" in str(error):
            raise QueryError(
                "it is read-only here, and this statement does more than read"
            ) from error
        if cause := sqlite.cause_of(error):
            raise CatalogError(f"{cause}.", database.label) from error
        raise QueryError(str(error)) from error


def _with_advice(database: Database, sql: str, cause: str) -> str:
    tables = columns_by_table(database)
    advice = "'catalog sql --schema' describes the tables"
    if re.search(r"no such column|column .* does not exist", cause):
        used = [table for table in tables if re.search(rf"\b{table}\b", sql, re.IGNORECASE)]
        advice = "; ".join(f"{table} has {listed(tables[table])}" for table in used) or advice
        advice += "; text goes in 'single quotes'"
    elif re.search(r"no such table|relation .* does not exist", cause):
        advice = f"the tables and views are {listed(tables)}"
    elif "ambiguous" in cause:
        advice = "put its table in front, as in study_summary.cohort"
    return f"the SQL failed: {cause.rstrip('.')}; {advice}."
