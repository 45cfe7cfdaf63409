"""What users' queries have in common on every database."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from catalog.base.errors import CatalogError

# The parts of a query that a rewrite must step over, or change.
TOKENS = re.compile(
    r"""
      '(?:[^']|'')*'    # a string
    | --[^\n]*          # a comment to the end of the line
    | /\*.*?\*/         # a comment between /* and */
    | `[^`]*`           # a name in backticks
    | "(?:[^"]|"")*"    # a name in double quotes
    | ::                # PostgreSQL's cast, which is no parameter
    | :[A-Za-z_]\w*     # a parameter
    | %                 # a percent sign, which psycopg needs doubled
    """,
    re.DOTALL | re.VERBOSE,
)
PARAMETER = re.compile(r":\w+")  # tells the token of a parameter from the others


class CommandLineValue(str):
    """A value typed on the command line: a number if it is written as one, else text."""


class Rows(NamedTuple):
    """The result of a query: its columns' names, and its rows as they are fetched."""

    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


class QueryError(CatalogError):
    """The database's refusal of a statement."""
