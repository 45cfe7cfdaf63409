"""The header of a lab's sheet: its line, its key columns, and the titles of the other columns.

Columns are given by their index, from 0.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.cohort.sheet_keys import StudyMatcher, folded_text
from catalog.formats.sheets.cells import SheetLine
from catalog.formats.sheets.values import as_text

MOST_COLUMNS = 1000
_LINES_SEARCHED = 50  # for the header, from the top of the sheet
_USUAL_KEY_TITLES = {
    "name",
    "study",
    "study name",
    "study id",
    "id",
    "participant",
    "participant id",
    "subject",
    "subject id",
    "person",
}


def find_header(
    lines: list[SheetLine],
    matcher: StudyMatcher,
    key_titles: Sequence[str],
    given_line_number: int | None,
) -> SheetLine:
    """Return the line that has the titles of the columns.

    Of the lines above the first row that names a study, it is the fullest: the one with the most
    titles over the columns that the studies' rows fill. If P01 is a study, it is line 2 here::

        1   Clinic export   March
        2   code            diagnosis   sex
        3   X99             RBD         M
        4   P01             control     F

    Lines 2 and 3 are equally full. Of such lines, the last that has the title of a key column wins:
    one that --key gives (`key_titles`), or without --key a usual one such as "ID". If none has
    such a title, as here, the first wins.
    """
    study_rows = [line for line in lines if matcher.names_a_study(line)]
    candidates = _possible_headers(lines, study_rows, given_line_number)
    # If no row names a study, the last line is the likeliest to be a row of data.
    data_columns = _mostly_filled_columns(study_rows or lines[-1:], matcher)
    fullest = _fullest_lines(candidates, data_columns)
    wanted_titles = {fold(title) for title in key_titles} or _USUAL_KEY_TITLES
    for line in reversed(fullest):
        if wanted_titles.intersection(folded_titles(line)):
            return line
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


def _mostly_filled_columns(rows: list[SheetLine], matcher: StudyMatcher) -> list[int]:
    """Return the columns in which over half of the rows have a value.

    A study's name does not count as a value, since the column of names often has no title.
    """
    filled_counts: Counter[int] = Counter()
    for row in rows:
        for column, cell in enumerate(row.cells):
            if cell is not None and not matcher.studies_of(cell):
                filled_counts[column] += 1
    return [column for column, count in filled_counts.items() if count > len(rows) / 2]


def _fullest_lines(lines: list[SheetLine], columns: list[int]) -> list[SheetLine]:
    """Return the lines that fill the most of these columns."""

    def filled_count(line: SheetLine) -> int:
        return sum(line.at(column) is not None for column in columns)

    most_filled = max(filled_count(line) for line in lines)
    return [line for line in lines if filled_count(line) == most_filled]


def find_key_columns(
    header: SheetLine, body: list[SheetLine], matcher: StudyMatcher, key_titles: Sequence[str]
) -> list[int]:
    """Return the columns by which rows are matched to studies.

    They are those with the titles that --key gives, or else the one column that names the studies.
    """
    titles = folded_titles(header)
    if not key_titles:
        return [_only_column(_likeliest_key_columns(titles, body, matcher), header)]
    key_columns = []
    for key_title in key_titles:
        columns_with_title = [
            column for column, title in enumerate(titles) if title == fold(key_title)
        ]
        if not columns_with_title:
            raise CatalogError(f"it has no column {key_title!r}; {_advice_on_key(header)}.")
        key_columns.append(_only_column(columns_with_title, header))
    return key_columns


def _only_column(columns: list[int], header: SheetLine) -> int:
    """Return the only one of these columns. If there are none or several, ask for --key."""
    if len(columns) != 1:
        raise CatalogError(
            f"it is not clear which column has the studies' names; {_advice_on_key(header)}."
        )
    return columns[0]


def _advice_on_key(header: SheetLine) -> str:
    titles = listed((cell for cell in header.cells if cell), most=30)
    return f"give --key with one of {titles} (line {header.number})"


def _likeliest_key_columns(
    titles: list[str], body: list[SheetLine], matcher: StudyMatcher
) -> list[int]:
    """Return the column that names the most studies. In doubt, return none or several.

    The count alone is not enough: if studies are called 1, 2 and 3, a column of row numbers or
    ages names some too. So another column is a rival if it names at least half as many studies, or
    names any under a usual title such as "ID". With a rival, the best column needs such a title.
    """
    study_counts = [_count_studies(body, column, matcher) for column in range(len(titles))]
    most_studies = max(study_counts)
    contenders = []
    best_with_usual_title = []
    for column, study_count in enumerate(study_counts):
        has_usual_title = titles[column] in _USUAL_KEY_TITLES
        if study_count >= most_studies / 2 or (study_count > 0 and has_usual_title):
            contenders.append(column)
        if study_count == most_studies and has_usual_title:
            best_with_usual_title.append(column)
    return contenders if len(contenders) == 1 else best_with_usual_title


def _count_studies(body: list[SheetLine], column: int, matcher: StudyMatcher) -> int:
    """Return how many different studies a column names."""
    studies: set[str] = set()
    for line in body:
        studies.update(matcher.studies_of(line.at(column)))
    return len(studies)


def column_titles(
    header: SheetLine, rows: list[SheetLine], key_column: int, delimiter: str, notes: list[Note]
) -> dict[int, str]:
    """Return the title under which each column is stored, by the column's index.

    The key's column is left out, and so is one that has neither a title nor a value.
    """
    titles: dict[int, str] = {}
    column_count = max(len(line.cells) for line in [header, *rows])
    for column in range(column_count):
        written_title = " ".join((as_text(header.at(column)) or "").split())
        filled_row = _first_row_with_a_value(rows, column)
        if column == key_column or not (written_title or filled_row):
            continue
        # Only CSV has a delimiter. There, 4,5 without quotes makes its line longer than the header.
        if filled_row and delimiter and column >= len(header.cells):
            raise CatalogError(
                f"line {filled_row.number} has more fields than the header; "
                f"put quotes around values that contain {delimiter!r}."
            )
        title = _stored_title(written_title, column, notes)
        _refuse_extra_or_repeated_column(title, titles.values(), header)
        titles[column] = title
    return titles


def _first_row_with_a_value(rows: list[SheetLine], column: int) -> SheetLine | None:
    for row in rows:
        if row.at(column) is not None:
            return row
    return None


def _stored_title(title: str, column: int, notes: list[Note]) -> str:
    """Return a title as it is stored.

    "Age" becomes age, so that SQL needs no quotes, while "Age at PSG" stays as it is. "Name"
    becomes sheet_name, since name is the study's. A third column without a title is column_3.
    """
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
    """Refuse a column beyond MOST_COLUMNS, or a title that is there already in any letter case."""
    if len(earlier_titles) >= MOST_COLUMNS:
        raise CatalogError(
            f"the header on line {header.number} has over {MOST_COLUMNS:,} columns; leave some out."
        )
    if title.casefold() in map(str.casefold, earlier_titles):
        raise CatalogError(
            f"the header on line {header.number} has {title!r} twice; rename one of the two."
        )
