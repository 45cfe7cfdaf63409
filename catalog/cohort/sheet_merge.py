"""The options --add and --cohort: a sheet is merged with the rows that were imported before."""

from collections.abc import Collection, Sequence

from catalog.base.errors import CatalogError
from catalog.base.limits import SHEET_COLUMNS
from catalog.base.outcomes import Note
from catalog.formats.sheets.cells import Cell
from catalog.formats.sheets.numbers import POINT, readings_of
from catalog.formats.sheets.values import as_text
from catalog.store.participants import PERSON, NamedStudy, Participants, titles_of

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
    if len(titles) > SHEET_COLUMNS:
        raise CatalogError(f"adding it would make over {SHEET_COLUMNS:,} columns; leave some out.")

    merged: Columns = {}
    for title in titles.values():
        cells = [row.get(title) for row in rows.values()]
        merged[title] = _of_one_type(title, cells, notes)
    return merged


def with_waiting_people_placed(
    stored: Participants, new_columns: Columns, studies: Collection[NamedStudy]
) -> Participants:
    """Return the stored rows, with that of a person who had no study given to their new studies.

    Among several cohorts nothing says whose it is, so it stays where it is.
    """
    if len({study.cohort for study in studies}) > 1:
        return stored
    study_names = {study.name for study in studies}
    rows = dict(stored)
    for name, person in zip(new_columns["name"], new_columns.get(PERSON, ()), strict=False):
        waiting = stored.get(str(person))
        if waiting is None or person in study_names or waiting.get(PERSON) != person:
            continue
        if name in study_names:
            own = {
                title: cell for title, cell in rows.get(str(name), {}).items() if cell is not None
            }
            rows[str(name)] = waiting | own | {"name": name}
            rows.pop(str(person), None)
    return rows


def without_rows_of(
    stored: Participants, names: Collection[str], new_columns: Columns
) -> Participants:
    """Return the stored rows but those of some studies, and no column that only they filled.

    A column that was text for the sake of those rows gets its numbers back, if the new one has
    numbers.
    """
    rows = {name: dict(row) for name, row in stored.items() if name not in names}
    for title in titles_of(rows):
        cells = [row[title] for row in rows.values() if row[title] is not None]
        is_numeric_now = any(isinstance(cell, int | float) for cell in new_columns.get(title, ()))
        numbers = {cell: readings_of(str(cell)).get(POINT) for cell in cells}
        were_numbers = all(str(number) == cell for cell, number in numbers.items())
        for row in rows.values():
            if not cells:
                del row[title]
            elif is_numeric_now and were_numbers:
                row[title] = numbers.get(row[title])
    return rows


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
