"""What a user can state of a clinical sheet."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class SheetOptions:
    """The options of `catalog import-participants`.

    `keys`, `people`, `visit` and `texts` are the columns of --key, --person, --visit and --text.
    """

    keys: Sequence[str] = ()
    sheet: str | None = None
    decimal: str | None = None
    dates: str | None = None
    header_line: int | None = None
    per_person: bool = False
    add: bool = False
    encoding: str | None = None
    people: Sequence[str] = ()
    visit: str | None = None
    texts: Sequence[str] = ()
    cohort: str | None = None
