"""Users' own SQL, on a connection that the database itself keeps from writing."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from catalog.base.errors import CatalogError, listed
from catalog.store.database import Database
from catalog.store.schema import columns_by_table
from catalog.store.user_sql import QueryError, Rows


@contextmanager
def run_query(database: Database, sql: str, parameters: Mapping[str, object]) -> Iterator[Rows]:
    """Run a user's query. Its rows are fetched as they are used, inside the block."""
    values = {name: _plain_value(value) for name, value in parameters.items()}
    try:
        with database.query(sql, values) as result:
            yield Rows(_distinct(result.columns), result.rows)
    except QueryError as error:
        raise CatalogError(_with_advice(database, sql, error.cause)) from error


def _plain_value(value: object) -> object:
    """Return a NumPy number as Python's own. SQLite would take it for bytes, equal to nothing."""
    return value.item() if hasattr(value, "item") else value


def _distinct(columns: list[str]) -> list[str]:
    """Number the names that repeat, as a join's can, since JSON would keep only the last."""
    names: list[str] = []
    for column in columns:
        name = column
        number = 1
        while name in names or (number > 1 and name in columns):
            number += 1
            name = f"{column}_{number}"
        names.append(name)
    return names


def _with_advice(database: Database, sql: str, cause: str) -> str:
    """Return the message for a failed query: the database's words, and what may help."""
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
