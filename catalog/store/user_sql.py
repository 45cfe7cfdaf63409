"""What users' queries have in common on every database."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from catalog.base.errors import CatalogError


class CommandLineValue(str):
    """A value typed on the command line: a number if it is written as one, else text."""


class Rows(NamedTuple):
    """The result of a query: its columns' names, and its rows as they are fetched."""

    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


class QueryError(CatalogError):
    """The database's refusal of a statement."""


def no_value_error(parameter: str) -> CatalogError:
    """Return the error for a parameter, such as :least, that was given no value."""
    name = parameter.removeprefix(":")
    return CatalogError(
        f"the query needs a value for :{name}; 'catalog sql' takes it as --param {name}=VALUE."
    )
