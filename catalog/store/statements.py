"""What users' queries have in common on every database."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from catalog.base.errors import CatalogError

# Strings, comments, quoted names, casts and parameters: all that a rewrite must step over or see.
TOKENS = re.compile(
    r"""'(?:[^']|'')*'|--[^\n]*|/\*.*?\*/|`[^`]*`|"(?:[^"]|"")*"|::|:[A-Za-z_]\w*|%""", re.DOTALL
)


class Typed(str):
    """A value from the command line: a number if it is written as one, else text."""


class Rows(NamedTuple):
    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


class QueryError(CatalogError):
    """The database turned a statement down."""
