"""The header of a lab's sheet: its line, and the titles of its columns.

Columns are given by their index, from 0.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from catalog.base.errors import CatalogError
from catalog.base.limits import SHEET_COLUMNS
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.cohort.sheet_keys import StudyMatcher, folded_text
from catalog.formats.sheets import titles as sheet_titles
from catalog.formats.sheets.cells import Cell, SheetLine
from catalog.formats.sheets.values import as_text

_LINES_SEARCHED = 50  # for the header, from the top of the sheet


def find_header(
    lines: list[SheetLine],
    matcher: StudyMatcher,
    stated_titles: Sequence[str],
    given_line_number: int | None,
) -> SheetLine:
    """Return the line that has the titles of the columns.

    It is above the first row that names a study. If options name columns, it is the last line
    that has their titles. Otherwise it is the first with the most titles: words that stand over
    the rows' values, and are not among them. If P01 is a study, it is line 2 here::

        1   Clinic export   March
        2   code            diagnosis   sex
        3   X99             RBD         M
        4   P01             control     F

    Of lines with equally many titles, the last that has one such as "ID" goes first.
    """
    study_rows = [line for line in lines if matcher.names_a_study(line)]
    candidates = _possible_headers(lines, study_rows, given_line_number)
    stated = {fold(title) for title in stated_titles}
    # If no row names a study, the last line is the likeliest to be a row of data.
    values = _values_by_column(study_rows or lines[-1:], matcher)

    def title_count(line: SheetLine) -> int:
        return sum(_is_title(line.at(column), below) for column, below in values.items())

    def has_title_of_names(line: SheetLine) -> bool:
        titles = folded_titles(line)
        return not stated.isdisjoint(titles) or any(map(sheet_titles.is_of_names, titles))

    with_stated = [line for line in candidates if stated and stated <= set(folded_titles(line))]
    candidates = with_stated or candidates
    most = max(map(title_count, candidates))
    fullest = [line for line in candidates if title_count(line) == most]
    if titled := list(filter(has_title_of_names, fullest)):
        return titled[-1]
    for line in filter(has_title_of_names, candidates):
        if line.number < fullest[0].number and title_count(line) >= most / 2:
            raise CatalogError(
                f"the column names could be on line {line.number} or on line "
                f"{fullest[0].number}; say which with --header-line."
            )
    return fullest[0]


def folded_titles(header: SheetLine) -> list[str]:
    """Return a header's titles in the form in which they are compared."""
    return [folded_text(cell) for cell in header.cells]


def _possible_headers(
    lines: list[SheetLine], study_rows: list[SheetLine], given_line_number: int | None
) -> list[SheetLine]:
    """Return the line that --header-line gives, or else those above the first study's row."""
    candidates = lines[:-1]  # a header has a row below it
    if given_line_number is not None:
        candidates = [line for line in candidates if line.number == given_line_number]
    else:
        candidates = candidates[:_LINES_SEARCHED]
        if study_rows:
            candidates = [line for line in candidates if line.number < study_rows[0].number]
    if not candidates:
        raise CatalogError(
            "it has no header of column names above its rows; add one, or give --header-line."
        )
    return candidates


def _values_by_column(rows: list[SheetLine], matcher: StudyMatcher) -> dict[int, set[Cell]]:
    """Return the values of each column in which over half of the rows have one.

    A study's name does not count as a value, since the column of names often has no title.
    """
    cells: dict[int, list[Cell]] = defaultdict(list)
    for row in rows:
        for column, cell in enumerate(row.cells):
            if cell is not None and not matcher.matches(cell):
                cells[column].append(cell)
    return {column: set(each) for column, each in cells.items() if len(each) > len(rows) / 2}


def _is_title(cell: Cell, values_below: set[Cell]) -> bool:
    return any(map(str.isalpha, str(cell or ""))) and cell not in values_below


def column_titles(
    header: SheetLine, rows: list[SheetLine], key_column: int, delimiter: str, notes: list[Note]
) -> dict[int, str]:
    """Return the title under which each column is stored, by the column's index.

    The key's column is left out, and so is one that has neither a title nor a value.
    """
    titles: dict[int, str] = {}
    column_count = max(len(line.cells) for line in [header, *rows])
    for column in range(column_count):
        filled_row = _first_row_with_a_value(rows, column)
        if column == key_column or (header.at(column) is None and not filled_row):
            continue
        # Only CSV has a delimiter. There, 4,5 without quotes makes its line longer than the header.
        if filled_row and delimiter and column >= len(header.cells):
            raise CatalogError(
                f"line {filled_row.number} has more fields than the header; "
                f"put quotes around values that contain {delimiter!r}. If R wrote it, write it "
                "again with row.names = FALSE."
            )
        title = stored_title(header, column, notes)
        _refuse_extra_or_repeated_column(title, titles.values(), header)
        titles[column] = title
    return titles


def _first_row_with_a_value(rows: list[SheetLine], column: int) -> SheetLine | None:
    for row in rows:
        if row.at(column) is not None:
            return row
    return None


def stored_title(header: SheetLine, column: int, notes: list[Note]) -> str:
    """Return a title as it is stored.

    "Age" becomes age, so that SQL needs no quotes, while "Age at PSG" stays as it is. "Name"
    becomes sheet_name, since name is the study's. A third column without a title is column_3.
    """
    title = " ".join((as_text(header.at(column)) or "").split())
    if re.fullmatch(r"\w+", title, re.ASCII):
        title = title.lower()
    if title not in ("", "name"):
        return title
    new_title = "sheet_name" if title == "name" else f"column_{column + 1}"
    text = "A column that has no title, or the title 'name', is renamed"
    notes.append(Note(text, new_title, code="sheet_column_untitled"))
    return new_title


def _refuse_extra_or_repeated_column(
    title: str, earlier_titles: Collection[str], header: SheetLine
) -> None:
    """Refuse a column beyond SHEET_COLUMNS, or a title that is there already in any letter case."""
    if len(earlier_titles) >= SHEET_COLUMNS:
        raise CatalogError(
            f"line {header.number} has over {SHEET_COLUMNS:,} columns; leave some out."
        )
    if title.casefold() in map(str.casefold, earlier_titles):
        raise CatalogError(
            f"the header on line {header.number} has {title!r} twice; rename one of the two."
        )
