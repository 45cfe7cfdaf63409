"""Rows as a workbook or as CSV, in which no cell can run as a formula."""

import csv
import datetime as dt
import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

_FORMULA_STARTS = ("=", "+", "-", "@")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_REPLACEMENT_CHARACTER = "\ufffd"
_MOST_CHARACTERS_IN_A_CELL = 32767  # Excel's limit

_WIDEST_COLUMN_CHARACTERS = 100
_FLOAT_WIDTH_CHARACTERS = 8
_MARGIN_CHARACTERS = 3
_LINE_POINTS = 15
_HIGHEST_ROW_POINTS = 409  # Excel's limit

# Below these, a number would be shown with too few digits.
_SMALLEST_WITH_TWO_DECIMALS = 0.1
_SMALLEST_WITH_THREE_DECIMALS = 0.001


class Page(NamedTuple):
    """A table to be written: one sheet of a workbook, or one CSV file.

    A sheet that `wraps` is for prose, and its rows are as high as their text needs.
    """

    title: str
    headings: Sequence[str]
    rows: Iterable[Sequence[Any]]
    wraps: bool = False


def escape_formula(text: str) -> str:
    """Return text for a CSV file, with a ' in front if a spreadsheet would run it as a formula."""
    if text.lstrip(" \t\r\n").startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")):
        return f"'{text}"
    return text


def as_csv(page: Page, *, decimal_comma: bool = False) -> bytes:
    """Return a page as a CSV file, with the byte-order mark by which Excel knows UTF-8.

    With `decimal_comma`, semicolons stand between the cells.
    """
    decimal_sign = "," if decimal_comma else "."
    delimiter = ";" if decimal_comma else ","
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(_csv_cell(heading, decimal_sign) for heading in page.headings)
    for row in page.rows:
        writer.writerow(_csv_cell(value, decimal_sign) for value in row)
    return text.getvalue().encode("utf-8-sig", "replace")


def _csv_cell(value: object, decimal_sign: str) -> object:
    if isinstance(value, float):
        return f"{value:.15g}".replace(".", decimal_sign)  # the 15 digits that Excel keeps
    if isinstance(value, dt.datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, str):
        return escape_formula(value)
    return value


def as_workbook(pages: Iterable[Page]) -> bytes:
    """Return an .xlsx workbook with a sheet for each page."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for page in pages:
        _fill_sheet(book.create_sheet(page.title), page.headings, list(page.rows), wraps=page.wraps)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill_sheet(
    sheet: Any, headings: Sequence[str], rows: Sequence[Sequence[Any]], *, wraps: bool
) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "B2"  # the headings and the first column stay in view
    bold = Font(name="Calibri", size=11, bold=True)
    heading_cells = _workbook_cells(sheet, headings, [None for _ in headings])
    number_formats = []
    for index, heading_cell in enumerate(heading_cells):
        values = [row[index] for row in rows]
        is_text = all(isinstance(value, str | None) for value in values)
        heading_cell.font = bold
        heading_cell.alignment = Alignment(horizontal="left" if is_text else "right")
        letter = get_column_letter(index + 1)
        sheet.column_dimensions[letter].width = _column_width([headings[index], *values])
        number_formats.append(_number_format(values))
    sheet.append(heading_cells)
    for number, row in enumerate(rows, start=2):
        cells = _workbook_cells(sheet, row, number_formats)
        if wraps:
            sheet.row_dimensions[number].height = _row_height(row)
            for cell in filter(None, cells):
                cell.alignment = Alignment(wrap_text=True, vertical="top")
        sheet.append(cells)


def _row_height(row: Sequence[str]) -> int:
    """Return the points that a row of wrapped text needs. Not every program works that out."""
    lines = max(len(textwrap.wrap(text, _WIDEST_COLUMN_CHARACTERS)) for text in row)
    return min(_HIGHEST_ROW_POINTS, _LINE_POINTS * (lines + 1))


def _workbook_cells(
    sheet: Any, row: Sequence[Any], number_formats: Sequence[str | None]
) -> list[Any]:
    """Return a row as openpyxl takes it."""
    from openpyxl.cell import WriteOnlyCell

    cells: list[Any] = []
    for value, number_format in zip(row, number_formats, strict=True):
        if value is None or value == "":
            cells.append(None)
        elif isinstance(value, str):
            text = _NOT_IN_XML.sub(_REPLACEMENT_CHARACTER, value)[:_MOST_CHARACTERS_IN_A_CELL]
            cell = WriteOnlyCell(sheet, text)
            cell.data_type = "s"  # text, even if it starts with =
            cells.append(cell)
        elif number_format:
            cell = WriteOnlyCell(sheet, value)
            cell.number_format = number_format
            cells.append(cell)
        else:
            cells.append(value)
    return cells


def _number_format(values: Sequence[object]) -> str | None:
    """Return how a column is shown, or None for Excel's own choice. Its cells hold every digit."""
    for value in values:
        if isinstance(value, dt.datetime):
            return "yyyy-mm-dd hh:mm:ss"
        if isinstance(value, dt.date):
            return "yyyy-mm-dd"
    return _decimals_format([value for value in values if isinstance(value, float)])


def _decimals_format(floats: Sequence[float]) -> str | None:
    fractions = [abs(value) for value in floats if not value.is_integer()]
    if not fractions or min(fractions) < _SMALLEST_WITH_THREE_DECIMALS:
        return None
    # A column that stays under 1, such as the atonia index, needs its third decimal.
    if min(fractions) >= _SMALLEST_WITH_TWO_DECIMALS and max(fractions) > 1:
        return "0.00"
    return "0.000"


def _column_width(values: Iterable[object]) -> int:
    """Return the width in characters at which a column's longest value can be read."""
    longest = max(
        _FLOAT_WIDTH_CHARACTERS if isinstance(value, float) else len(str(value or ""))
        for value in values
    )
    return min(_WIDEST_COLUMN_CHARACTERS, longest + _MARGIN_CHARACTERS)
