"""Users' own SQL, on a connection that the database itself keeps from writing."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from catalog.base.errors import CatalogError, listed
from catalog.store.aggregates import in_dialect
from catalog.store.database import Database
from catalog.store.schema import columns_by_table
from catalog.store.statements import TOKENS, QueryError, Rows


@contextmanager
def run_query(database: Database, sql: str, parameters: Mapping[str, object]) -> Iterator[Rows]:
    """The rows are fetched as they are used, inside the block."""
    tokens = TOKENS.findall(sql)
    wanted = {token[1:] for token in tokens if re.fullmatch(r":\w+", token)}
    if missing := sorted(wanted - set(parameters)):
        raise CatalogError(
            f"the query needs a value for :{missing[0]}; sql takes --param {missing[0]}=VALUE."
        )
    # SQLite would take a NumPy number for bytes, which equal nothing.
    values = {name: v.item() if hasattr(v, "item") else v for name, v in parameters.items()}
    try:
        with database.query(in_dialect(sql, for_server=database.is_server), values) as (
            columns,
            rows,
        ):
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
