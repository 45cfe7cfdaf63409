"""A CSV file or a workbook as rows of cells, however it was saved."""

import csv
import datetime as dt
import io
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from catalog.base import limits
from catalog.base.errors import CatalogError, listed
from catalog.base.files import read_limited
from catalog.base.outcomes import Note
from catalog.base.text import WINDOWS, decode, without_invisibles

Cell = str | int | float | None
_OTHER_ALPHABET = re.compile(r"[\x80-\x9f\xa1-\uffff]{4,}|(?<!\w)[\xc0-\xff]{2,}(?!\w)")
_XLS, _XLSX = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"


class SheetLine(NamedTuple):
    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else None


class Sheet(NamedTuple):
    """Only lines that hold something. `delimiter` is empty for a workbook."""

    lines: list[SheetLine]
    delimiter: str
    notes: list[Note]
    names: Sequence[str] = ()  # of a workbook's sheets, this one first


def is_workbook(head: bytes) -> bool:
    return head.startswith((_XLS, _XLSX))


def read_workbook(data: bytes, sheet_name: str | None = None) -> Sheet:
    names, lines = (_read_xls if data.startswith(_XLS) else _read_xlsx)(data, sheet_name)
    notes = [Note("Only one sheet is read; --sheet chooses another", names[0])]
    return Sheet(lines, "", notes if len(names) > 1 and not sheet_name else [], names)


def read_sheet(path: Path, sheet_name: str | None = None, encoding: str | None = None) -> Sheet:
    data = read_limited(path, limits.SHEET_BYTES, "a sheet")
    sheet = read_workbook(data, sheet_name) if is_workbook(data) else _read_csv(data, encoding)
    filled = [line for line in sheet.lines if any(cell is not None for cell in line.cells)]
    return sheet._replace(lines=filled)


def _clean(text: str) -> str | None:
    text = without_invisibles(text).strip()
    as_text = re.fullmatch(r'="(.*)"', text)  # how exports keep Excel from dropping zeros
    return (as_text[1] if as_text else text) or None


def split_lines(text: str, delimiter: str, *, strict: bool) -> list[SheetLine]:
    file = io.StringIO(text, newline=None)
    reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=strict)
    lines: list[SheetLine] = []
    try:
        for cells in reader:
            lines.append(SheetLine(reader.line_num, [_clean(cell) for cell in cells]))
    except csv.Error as error:
        if strict:
            number = lines[-1].number + 1 if lines else 1
            raise CatalogError(
                f"line {number} has a stray or unclosed quote; correct it."
            ) from error
    return lines


def _read_csv(data: bytes, encoding: str | None) -> Sheet:
    text, encoding = decode(data, encoding)
    if encoding == WINDOWS and (garbled := _OTHER_ALPHABET.search(text)):
        number = text.count("\n", 0, garbled.start()) + 1
        raise CatalogError(
            f"line {number} reads as {garbled[0][:20]!r}, so it has another code page; "
            "give it, as in --encoding cp1251 for Cyrillic, or save the sheet as .xlsx."
        )
    notes = [Note("The sheet is not UTF-8, and is read as Windows-1252")] * (encoding == WINDOWS)

    def agreement(delimiter: str) -> int:
        widths = Counter(
            len(line.cells) for line in split_lines(text[:200_000], delimiter, strict=False)
        )
        return max((n for width, n in widths.items() if width > 1), default=0)

    if stated := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = max("\t;,|", key=agreement)  # a tie goes to the one that is not a decimal mark
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
    return Sheet(split_lines(text, delimiter, strict=True), delimiter, notes)


def _cell(value: object, number_format: str | None = None) -> Cell:
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, int | float):
        value = int(value) if float(value).is_integer() and abs(value) < 1e15 else value
        padded = isinstance(value, int) and re.fullmatch("00+", number_format or "")
        return f"{value:0{len(padded[0])}}" if padded else value
    return None if value is None else _clean(str(value))


def _chosen_first(visible: list[str], every: list[str], sheet_name: str | None) -> list[str]:
    if sheet_name and sheet_name not in every:
        raise CatalogError(f"it has no sheet {sheet_name!r}; choose one of {listed(visible)}.")
    return list(dict.fromkeys([sheet_name or visible[0], *visible]))


def _load(data: bytes, sheet_name: str | None, *, values: bool) -> tuple[list[str], list[Any]]:
    """The names of the visible sheets, the chosen one first, and its rows."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    names = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    names = _chosen_first(names, book.sheetnames, sheet_name)
    sheet: Any = book[names[0]]
    sheet.reset_dimensions()  # some programs state too small a size
    rows, cells = [], 0
    for row in sheet.iter_rows():
        rows.append(row)
        cells += len(row) + 1
        if cells > limits.SHEET_CELLS:
            raise CatalogError("it is past the limit of 5,000,000 cells; save only the table.")
    return names, rows


def _read_xlsx(data: bytes, sheet_name: str | None) -> tuple[list[str], list[SheetLine]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            names, rows = _load(data, sheet_name, values=True)
            _, written = _load(data, sheet_name, values=False)
        lines = [
            SheetLine(i, [_cell(c.value, c.number_format) for c in row])
            for i, row in enumerate(rows, 1)
        ]
    except CatalogError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise CatalogError("it cannot be read as an .xlsx workbook; save it again.") from error
    for row, formulas in zip(rows, written, strict=True):
        for cell, formula in zip(row, formulas, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise CatalogError(
                    f"the formula in {formula.coordinate} has no stored result; "
                    "open the workbook in a spreadsheet program and save it."
                )
    return names, lines


def _read_xls(data: bytes, sheet_name: str | None) -> tuple[list[str], list[SheetLine]]:
    import xlrd

    def value_of(cell: Any) -> object:
        if cell.ctype != xlrd.XL_CELL_DATE:
            return (
                xlrd.error_text_from_code[cell.value]
                if cell.ctype == xlrd.XL_CELL_ERROR
                else cell.value
            )
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment

    try:
        # Noxturnal's files have harmless flaws in their container.
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), ignore_workbook_corruption=True
        )
        visible = [sheet.name for sheet in book.sheets() if not sheet.visibility]
        names = _chosen_first(visible, book.sheet_names(), sheet_name)
        rows = enumerate(book.sheet_by_name(names[0]).get_rows(), 1)
        return names, [SheetLine(i, [_cell(value_of(cell)) for cell in row]) for i, row in rows]
    except CatalogError:
        raise
    except Exception as error:  # xlrd lets through whatever a damaged file makes it raise
        raise CatalogError(
            "it is a damaged or password-protected workbook; save it as .xlsx or CSV."
        ) from error
