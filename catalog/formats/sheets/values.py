"""A sheet's columns as numbers, dates or text. What could be read in two ways is refused."""

import re

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.text import count, fold
from catalog.formats.sheets.cells import Cell, Sheet
from catalog.formats.sheets.dates import read_dates
from catalog.formats.sheets.numbers import COMMA, POINT, decimal_signs_shown, readings_of

# These stand for a missing value in any column: R's, pandas', SQL's, Stata's, and people's.
_WORDS_FOR_MISSING = {
    "NA",
    "<NA>",
    "NaT",
    "na",
    "N/A",
    "n/a",
    "N.A.",
    "n.a.",
    "NaN",
    "nan",
    "NULL",
    "null",
    ".",
}
# These do only among numbers or dates, in any letter case. Among words, "-" may mean "negative".
_WORDS_FOR_NO_NUMBER = {"na", "n/a", "n.a.", "nan", "null", "nd", "-", "–", "—", "?"}
# A spreadsheet's errors in any language, such as #N/A, #SPILL!, #WERT!, #¿NOMBRE? and Err:502.
_FORMULA_ERROR = re.compile(r"#(N/[ADB]|NV|GETTING_DATA|[¡¿]?[A-ZÀ-Ý/0]{3,12}[!?]|#+)|Err:\d{3}")
# A spreadsheet counts days from 1900. Any title lets these be dates, and a date's title far more.
_RECENT_DAYS = range(40_000, 55_000)  # 2009 to 2050
_LIFETIME_DAYS = range(3_000, 55_000)  # from 1908
_TITLE_OF_DATES = re.compile(r"\b(date|datum|fecha|dob|born|birth|naissance|geburt)|(date|datum)\b")
# <5, 85%, 10 mg or 007
NEARLY_A_NUMBER = re.compile(r"[<>≤≥~=+\- ]*\d[\d.,]* ?(%|[^\W\d]{0,6})")
_DECIMAL_SIGNS = {"point": POINT, "comma": COMMA}
# Excel writes CSV with semicolons where the comma is the decimal sign. A tab says nothing.
_SIGNS_OF_DELIMITER = {",": {POINT}, ";": {COMMA}}

CellsByLine = dict[int, Cell]  # one column, by line number


def as_text(cell: Cell) -> str | None:
    """Return a cell as text. An empty cell stays None."""
    return None if cell is None else str(cell)


def as_written(column: CellsByLine) -> CellsByLine:
    """Return a column as text, whatever it holds."""
    return {line: as_text(cell) for line, cell in column.items()}


def is_missing_text(cell: Cell) -> bool:
    """Return whether a cell is empty, or holds something like "NA" or "#DIV/0!"."""
    return cell is None or cell in _WORDS_FOR_MISSING or bool(_FORMULA_ERROR.fullmatch(str(cell)))


class ValueReader:
    """A reader of the columns of one sheet.

    `decimal` is point or comma, and `dates` is dmy or mdy, if the user gave those options.
    """

    def __init__(self, sheet: Sheet, decimal: str | None, dates: str | None) -> None:
        self._given_decimal = decimal
        self._given_date_order = dates
        self._signs_of_sheet = set(_SIGNS_OF_DELIMITER.get(sheet.delimiter, ()))
        for line in sheet.lines:
            self._signs_of_sheet |= decimal_signs_shown(line.cells)

    def read(self, title: str, column: CellsByLine, notes: list[Note]) -> CellsByLine:
        """Return a column's values by the first rule that fits. A missing value is left out.

        1. Numbers, if every cell is a number or missing:
           "61", "24,5", "NA" give 61 and 24.5.
        2. Dates, if at least half of the cells that are not missing are dates:
           "13/02/2024", "soon", "NA" give "2024-02-13" and "soon".
        3. Text, as it is written:
           "61", "about 70", "-", "NA" give "61", "about 70" and "-".
        """
        values = self._read(title, column, notes)
        notes += _missing_value_notes(title, column, values)
        notes += _day_count_notes(title, values)
        return values

    def _read(self, title: str, column: CellsByLine, notes: list[Note]) -> CellsByLine:
        filled = {line: cell for line, cell in column.items() if not _is_no_number(cell)}
        if all(_is_number(cell) for cell in filled.values()):
            return self._read_numbers(title, filled)

        texts = {line: str(cell) for line, cell in filled.items()}
        if dates := read_dates(title, texts, self._given_date_order):
            return {line: dates.get(line, text) for line, text in texts.items()}

        notes += _numeric_text_notes(title, filled)
        return {line: str(cell) for line, cell in column.items() if not is_missing_text(cell)}

    def _read_numbers(self, title: str, filled: CellsByLine) -> CellsByLine:
        signs_of_column = decimal_signs_shown(filled.values())
        numbers: CellsByLine = {}
        for line_number, cell in filled.items():
            if not isinstance(cell, str):  # a workbook's number
                numbers[line_number] = cell
                continue
            readings = readings_of(cell)
            different_values = set(readings.values())
            if len(different_values) == 1:
                numbers[line_number] = different_values.pop()
            elif decimal_sign := self._decimal_sign_in_doubt(cell, signs_of_column):
                numbers[line_number] = readings[decimal_sign]
            else:
                raise CatalogError(
                    f"{cell!r} in the column {title!r}, line {line_number}, could be "
                    f"{readings[POINT]} or {readings[COMMA]}; "
                    "say which with --decimal point or --decimal comma."
                )
        return numbers

    def _decimal_sign_in_doubt(self, text: str, signs_of_column: set[str]) -> str | None:
        """Return the decimal sign for a text with two readings, or None if nothing settles it.

        --decimal settles it. Otherwise "1,234" is 1.234 if its column shows only decimal commas,
        as in "24,5". If the column shows no decimal sign, the whole sheet and its delimiter must
        agree on the comma. That it means 1234 is never guessed.
        """
        if self._given_decimal:
            return _DECIMAL_SIGNS[self._given_decimal]
        sign_in_text = COMMA if COMMA in text else POINT
        signs_shown = signs_of_column or self._signs_of_sheet
        return sign_in_text if signs_shown == {sign_in_text} else None


def _is_no_number(cell: Cell) -> bool:
    """Return whether a cell says that a number or date is missing."""
    return is_missing_text(cell) or str(cell).lower() in _WORDS_FOR_NO_NUMBER


def _is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(readings_of(cell))
    return cell is not None


def _missing_value_notes(title: str, column: CellsByLine, values: CellsByLine) -> list[Note]:
    """Return a note that counts the cells like "NA" that gave no value, if there are any."""
    marks = [cell for line, cell in column.items() if cell is not None and line not in values]
    if not marks:
        return []
    text = "Marks for a missing value are stored as NULL; --text keeps a column as it is written"
    detail = f"{title}: {count(len(marks), 'cell')}, such as {marks[0]!r}"
    return [Note(text, detail, code="sheet_values_missing")]


def _day_count_notes(title: str, values: CellsByLine) -> list[Note]:
    """Return a warning of numbers such as 45365, which is how Excel holds 14 March 2024."""
    has_dates = any(re.match(r"\d{4}-\d\d-\d\d", str(value)) for value in values.values())
    is_of_dates = has_dates or bool(_TITLE_OF_DATES.search(fold(title)))
    days = _LIFETIME_DAYS if is_of_dates else _RECENT_DAYS
    day_counts = {
        line: value
        for line, value in values.items()
        if (match := re.fullmatch(r"(\d{4,5})(\.\d+)?", str(value))) and int(match[1]) in days
    }
    if not day_counts or not (is_of_dates or len(day_counts) == len(values)):
        return []
    line_number, value = next(iter(day_counts.items()))
    text = "Numbers in a column may be dates that have lost their format, and are kept as they are"
    return [
        Note(text, f"{title}, line {line_number}: {value}", "warning", "sheet_dates_as_numbers")
    ]


def _numeric_text_notes(title: str, filled: CellsByLine) -> list[Note]:
    """Return a note if a column of text could be taken for numbers: as text, "9%" > "100%".

    That is so if some cells are numbers ("61", "about 70"), or if most nearly are ("9%", "<5").
    """
    words = {line: str(cell) for line, cell in filled.items() if not _is_number(cell)}
    has_numbers = len(words) < len(filled)
    nearly_numbers = [word for word in words.values() if NEARLY_A_NUMBER.fullmatch(word)]
    if not has_numbers and len(nearly_numbers) <= len(filled) / 2:
        return []
    text = "A column that looks numeric is text, and compares as text"
    for line_number, word in words.items():
        if not word.isdigit():
            detail = f"{title}, line {line_number}: {word!r}"
            return [Note(text, detail, "warning", code="sheet_numbers_as_text")]
    # Only digits, such as 007: these are likely identifiers, which is no cause for a warning.
    line_number, word = next(iter(words.items()))
    return [Note(text, f"{title}, line {line_number}: {word!r}", code="sheet_numbers_as_text")]
