"""The option --add: a sheet's columns are added to those that were imported before."""

from collections.abc import Sequence

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.cohort.sheet_header import MOST_COLUMNS
from catalog.formats.sheets.cells import Cell
from catalog.formats.sheets.values import as_text
from catalog.store.cohort import Participants, titles_of

Columns = dict[str, Sequence[Cell]]  # the values by title; the first column is `name`


def merge_columns(stored: Participants, new_columns: Columns, notes: list[Note]) -> Columns:
    """Return the stored columns and the new ones together, with a row for every study of either.

    Titles that differ only in letter case, like age and Age, are one column. Where both have a
    value for a study, they must agree. An empty cell never erases a stored value.
    """
    rows = {study: dict(row) for study, row in stored.items()}
    titles = {title.casefold(): title for title in titles_of(stored)}
    studies = [str(name) for name in new_columns["name"]]
    for new_title, values in new_columns.items():
        title = titles.setdefault(new_title.casefold(), new_title)
        for study, value in zip(studies, values, strict=True):
            row = rows.setdefault(study, {})
            row[title] = _merged_value(row.get(title), value, title, study)
    if len(titles) > MOST_COLUMNS:
        raise CatalogError(f"adding it would make over {MOST_COLUMNS:,} columns; leave some out.")

    merged: Columns = {}
    for title in titles.values():
        cells = [row.get(title) for row in rows.values()]
        merged[title] = _of_one_type(title, cells, notes)
    return merged


def _merged_value(stored: Cell, new: Cell, title: str, study: str) -> Cell:
    """Return the value of one cell. 60 agrees with 60.0 and with "60", but not with 61."""
    if new is None:
        return stored
    if stored is None or stored == new or str(stored) == str(new):
        return new
    raise CatalogError(
        f"its column {title!r} is there already with other values: {study} has {stored!r} "
        f"there, and {new!r} here; rename the column, or import without --add."
    )


def _of_one_type(title: str, cells: list[Cell], notes: list[Note]) -> list[Cell]:
    """Return a column as text if any cell is text, since a column in SQL has one type."""
    if not any(isinstance(cell, str) for cell in cells):
        return cells
    if any(isinstance(cell, int | float) for cell in cells):
        text = "A column that looks numeric is text, and compares as text"
        notes.append(Note(text, title, "warning", code="sheet_numbers_as_text"))
    return [as_text(cell) for cell in cells]
