"""A CSV file or a workbook as lines of cells, however it was saved."""

import csv
import datetime as dt
import io
import re
import warnings
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from catalog.base import limits
from catalog.base.errors import CatalogError, listed
from catalog.base.files import read_limited
from catalog.base.outcomes import Note
from catalog.base.text import WINDOWS_1252, decode, without_invisibles
from catalog.formats.sheets import layout

Cell = str | int | float | None

# The first bytes of each kind of workbook.
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_XLSX_SIGNATURE = b"PK\x03\x04"
_EXACT_WHOLE_NUMBERS_BELOW = 1e15  # a workbook keeps 15 digits
_ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-F])_")  # as .xlsx writes a carriage return: _x000D_

# A tie goes to the earlier one, so a semicolon wins over the comma, which may be a decimal sign.
_DELIMITERS = ("\t", ";", ",", "|")
_CHARACTERS_TO_GUESS_FROM = 200_000
_STATED_DELIMITER = re.compile(r'"?sep=(?P<delimiter>.)"?(?=[\r\n])')  # Excel's first line, sep=;
# Read as Windows-1252, another alphabet gives four odd characters in a row, or a word that has
# only accented letters: the Russian "спал" becomes "ñïàë".
_OTHER_ALPHABET = re.compile(r"[\x80-\x9f\xa1-\uffff]{4,}|(?<!\w)[\xc0-\xff]{2,}(?!\w)")
_GARBLED_CHARACTERS_SHOWN = 20
_TOO_MANY_CELLS = f"it is past the limit of {limits.SHEET_CELLS:,} cells; save only the table."


class SheetLine(NamedTuple):
    """One line of a sheet. `number` counts from 1, as a spreadsheet program shows it."""

    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        """Return the cell in a column, counted from 0. Past the line's end, that is None."""
        return self.cells[column] if column < len(self.cells) else None


class Sheet(NamedTuple):
    """A CSV file, or one sheet of a workbook.

    `delimiter` is empty for a workbook. `names` are those of a workbook's visible sheets, with
    this sheet's first.
    """

    lines: list[SheetLine]
    delimiter: str
    notes: list[Note]
    names: Sequence[str] = ()


def read_sheet(path: Path, sheet_name: str | None = None, encoding: str | None = None) -> Sheet:
    """Read a CSV file or a workbook, whatever its suffix, and leave out its empty lines."""
    data = read_limited(path, limits.SHEET_BYTES, "a sheet")
    sheet = read_workbook(data, sheet_name) if is_workbook(data) else _read_csv(data, encoding)
    filled = [line for line in sheet.lines if any(cell is not None for cell in line.cells)]
    if not is_workbook(data):
        return sheet._replace(lines=filled)
    read_layout = layout.of_xls if data.startswith(_XLS_SIGNATURE) else layout.of_xlsx
    appearance = read_layout(data, sheet.names[0])
    _fill_merged_cells(filled, appearance.merged)
    return sheet._replace(lines=filled, notes=sheet.notes + _hidden_notes(filled, appearance))


def _fill_merged_cells(lines: list[SheetLine], merged: Sequence[layout.Merged]) -> None:
    """Give the value of a cell that is merged over several rows to each of those rows.

    One that is merged across columns stays in the first, since it is as a rule a title or remark.
    """
    numbers = [line.number for line in lines]
    for first_line, last_line, column in merged:
        covered = lines[bisect_left(numbers, first_line) : bisect_right(numbers, last_line)]
        if not covered or covered[0].number != first_line or covered[0].at(column) is None:
            continue
        for line in covered[1:]:
            line.cells.extend([None] * (column + 1 - len(line.cells)))
            line.cells[column] = covered[0].at(column)


def _hidden_notes(lines: list[SheetLine], appearance: layout.Layout) -> list[Note]:
    """Return a warning if hidden rows or columns hold anything, since they are read too."""
    hidden = [f"line {line.number}" for line in lines if line.number in appearance.hidden_lines]
    for column in sorted(appearance.hidden_columns):
        cells = [line.at(column) for line in lines if line.at(column) is not None]
        if cells:
            hidden.insert(0, f"the column {cells[0]!r}")
    if not hidden:
        return []
    text = "Hidden rows and columns of the sheet are imported too"
    return [Note(text, listed(hidden, most=10), "warning", code="sheet_cells_hidden")]


def _refuse_wide_line(number: int, cells: Iterable[object]) -> None:
    """Refuse a line with too many columns, beside its key, before the rest is read."""
    if sum(cell is not None for cell in cells) > limits.SHEET_COLUMNS + 1:
        raise CatalogError(
            f"line {number} has over {limits.SHEET_COLUMNS:,} columns; leave some out."
        )


def _clean(text: str) -> str | None:
    """Return a cell's text without spaces around it, or None if nothing is left."""
    text = without_invisibles(text).strip()
    # Exports write ="007" to keep Excel from dropping the zeros.
    if guarded := re.fullmatch(r'="(?P<text>.*)"', text):
        text = guarded["text"]
    return text or None


# CSV files


def _read_csv(data: bytes, encoding: str | None) -> Sheet:
    text, encoding = decode(data, encoding)
    notes = []
    if encoding == WINDOWS_1252:
        _refuse_other_alphabet(text)
        notes.append(
            Note(
                "The sheet is not UTF-8, and is read as Windows-1252", code="sheet_encoding_guessed"
            )
        )
    if stated := _STATED_DELIMITER.match(text):
        delimiter = stated["delimiter"]
        text = text[stated.end() :]
    else:
        delimiter = _guess_delimiter(text[:_CHARACTERS_TO_GUESS_FROM])
    for line in split_lines(text[:_CHARACTERS_TO_GUESS_FROM], delimiter, strict=False):
        _refuse_wide_line(line.number, line.cells)
    # Strict reading would refuse the harmless spaces after a closing quote.
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
    return Sheet(split_lines(text, delimiter, strict=True), delimiter, notes)


def _refuse_other_alphabet(text: str) -> None:
    if garbled := _OTHER_ALPHABET.search(text):
        line_number = text.count("\n", 0, garbled.start()) + 1
        example = garbled.group()[:_GARBLED_CHARACTERS_SHOWN]
        raise CatalogError(
            f"line {line_number} reads as {example!r}, so it has another code page; "
            "give it, as in --encoding cp1251 for Cyrillic, or save the sheet as .xlsx."
        )


def _guess_delimiter(text: str) -> str:
    """Return the delimiter that splits the most lines into the same number of cells, over one."""

    def lines_of_equal_width(delimiter: str) -> int:
        lines = split_lines(text, delimiter, strict=False)
        lines_by_width = Counter(len(line.cells) for line in lines if len(line.cells) > 1)
        return max(lines_by_width.values(), default=0)

    return max(_DELIMITERS, key=lines_of_equal_width)


def split_lines(text: str, delimiter: str, *, strict: bool) -> list[SheetLine]:
    """Split CSV text into lines of cells.

    With `strict`, a stray quote is refused. Without it, as much is returned as can be read.
    """
    file = io.StringIO(text, newline=None)
    reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=strict)
    lines: list[SheetLine] = []
    try:
        for cells in reader:
            lines.append(SheetLine(reader.line_num, [_clean(cell) for cell in cells]))
    except csv.Error as error:
        if strict:
            line_number = lines[-1].number + 1 if lines else 1
            raise CatalogError(
                f"line {line_number} has a stray or unclosed quote; correct it."
            ) from error
    return lines


# Workbooks


def is_workbook(head: bytes) -> bool:
    """Return whether a file's first bytes are those of an .xls or .xlsx workbook."""
    return head.startswith((_XLS_SIGNATURE, _XLSX_SIGNATURE))


def read_workbook(data: bytes, sheet_name: str | None = None) -> Sheet:
    """Read the named sheet of a workbook, or else its first visible one."""
    if data.startswith(_XLS_SIGNATURE):
        names, lines = _read_xls(data, sheet_name)
    else:
        names, lines = _read_xlsx(data, sheet_name)
    notes = []
    if len(names) > 1 and not sheet_name:
        text = "Only one sheet is read; --sheet chooses another"
        notes.append(Note(text, names[0], code="sheet_one_of_several"))
    return Sheet(lines, delimiter="", notes=notes, names=names)


def _chosen_first(visible: list[str], every: list[str], sheet_name: str | None) -> list[str]:
    """Return the name of the sheet to read, followed by those of the other visible sheets."""
    if sheet_name and sheet_name not in every:
        raise CatalogError(f"it has no sheet {sheet_name!r}; choose one of {listed(visible)}.")
    chosen = sheet_name or visible[0]
    return list(dict.fromkeys([chosen, *visible]))


def _as_cell(value: object, number_format: str | None = None) -> Cell:
    """Return a workbook's value as a person sees it.

    61.0 is 61, and 7 in the number format 000 is "007". A date is text in ISO form.
    """
    if value is None:
        return None
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        text = _ESCAPED_CONTROL.sub(lambda match: chr(int(match[1], 16)), str(value))
        return _clean(re.sub("\r\n?", "\n", text))
    if float(value).is_integer() and abs(value) < _EXACT_WHOLE_NUMBERS_BELOW:
        value = int(value)
    if isinstance(value, int) and number_format and re.fullmatch("00+", number_format):
        return str(value).zfill(len(number_format))
    return value


def _read_xlsx(data: bytes, sheet_name: str | None) -> tuple[list[str], list[SheetLine]]:
    """Return the names of the sheets, the chosen one first, and that sheet's lines."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            names, value_rows = _load_xlsx(data, sheet_name, formulas=False)
            _, formula_rows = _load_xlsx(data, sheet_name, formulas=True)
        lines = []
        for number, row in enumerate(value_rows, start=1):
            cells = [_as_cell(cell.value, cell.number_format) for cell in row]
            lines.append(SheetLine(number, cells))
    except CatalogError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise CatalogError("it cannot be read as an .xlsx workbook; save it again.") from error
    _refuse_formulas_without_result(value_rows, formula_rows)
    return names, lines


def _load_xlsx(
    data: bytes, sheet_name: str | None, *, formulas: bool
) -> tuple[list[str], list[Any]]:
    """Return the names of the sheets, and the chosen one's rows of openpyxl's cells.

    openpyxl gives either a cell's formula or its stored result, never both.
    """
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)
    visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    names = _chosen_first(visible, book.sheetnames, sheet_name)
    if layout.has_more_cells(data, names[0], limits.SHEET_CELLS):
        raise CatalogError(_TOO_MANY_CELLS)
    sheet: Any = book[names[0]]
    sheet.reset_dimensions()  # some programs state too small a size
    rows = []
    cell_count = 0
    for row in sheet.iter_rows():
        rows.append(row)
        _refuse_wide_line(len(rows), (cell.value for cell in row))
        cell_count += len(row) + 1  # an empty row takes memory too
        if cell_count > limits.SHEET_CELLS:
            raise CatalogError(_TOO_MANY_CELLS)
    return names, rows


def _refuse_formulas_without_result(value_rows: list[Any], formula_rows: list[Any]) -> None:
    """Refuse a formula that was never calculated, since it would pass for an empty cell."""
    for value_row, formula_row in zip(value_rows, formula_rows, strict=True):
        for result, written in zip(value_row, formula_row, strict=True):
            is_formula = written.data_type == "f"
            # A result that is the empty text is None too, but has not the type "n" of a number.
            if is_formula and result.value is None and result.data_type == "n":
                raise CatalogError(
                    f"the formula in {written.coordinate} has no stored result; "
                    "open the workbook in a spreadsheet program and save it."
                )


def _read_xls(data: bytes, sheet_name: str | None) -> tuple[list[str], list[SheetLine]]:
    """Return the names of the sheets, the chosen one first, and that sheet's lines."""
    import xlrd

    def value_of(cell: Any, book: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            # A date is a count of days, so less than one is a time of day alone.
            return moment.time() if cell.value < 1 else moment
        return cell.value

    try:
        # Noxturnal's files have harmless flaws in their container.
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), ignore_workbook_corruption=True
        )
        visible = [sheet.name for sheet in book.sheets() if not sheet.visibility]
        names = _chosen_first(visible, book.sheet_names(), sheet_name)
        lines = []
        for number, row in enumerate(book.sheet_by_name(names[0]).get_rows(), start=1):
            cells = [_as_cell(value_of(cell, book)) for cell in row]
            lines.append(SheetLine(number, cells))
    except CatalogError:
        raise
    except Exception as error:  # xlrd lets through whatever a damaged file makes it raise
        raise CatalogError(
            "it is a damaged or password-protected workbook; save it as .xlsx or CSV."
        ) from error
    return names, lines
