"""Rows as a workbook or as CSV, in which no cell can run as a formula."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 32767
_WIDEST, _MEASURED_ROWS = 70, 200


class Page(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Iterable[Sequence[Any]]


def inert(text: str) -> str:
    """For CSV: with a ' in front, where a spreadsheet would run it."""
    runs = text.lstrip(" \t\r\n").startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if runs else text


def as_csv(page: Page, *, decimal_comma: bool = False) -> bytes:
    """With a byte-order mark, by which Excel knows UTF-8."""

    def cell(value: object) -> object:
        if isinstance(value, float):
            return f"{value:.15g}".replace(".", "," if decimal_comma else ".")
        if isinstance(value, dt.datetime):
            return f"{value:%Y-%m-%d %H:%M:%S}"
        return inert(value) if isinstance(value, str) else value

    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",")
    writer.writerows(map(cell, row) for row in chain([page.headings], page.rows))
    return text.getvalue().encode("utf-8-sig", "replace")


def _number_format(value: object) -> str | None:
    """How a cell is shown. It holds every digit all the same."""
    if isinstance(value, dt.date):
        return "yyyy-mm-dd hh:mm:ss" if isinstance(value, dt.datetime) else "yyyy-mm-dd"
    if isinstance(value, float) and not value.is_integer() and abs(value) >= 0.001:
        return "0.00" if abs(value) >= 1 else "0.000"
    return None


def _width(column: Iterable[object]) -> int:
    lengths = (8 if isinstance(value, float) else len(str(value or "")) for value in column)
    return min(_WIDEST, max(lengths) + 3)


def as_workbook(pages: Iterable[Page]) -> bytes:
    """Each page has its headings and first column frozen."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book, bold, wrapped = Workbook(write_only=True), Font(bold=True), Alignment(wrap_text=True)

    def cell(sheet: Any, value: Any, *, is_heading: bool = False) -> Any:
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value)[:_LONGEST_CELL])
            made.data_type = "s"
            if is_heading:
                made.font = bold
            elif len(value) > _WIDEST and sheet is not book.worksheets[0]:
                made.alignment = wrapped
            return made if value else None
        if number_format := _number_format(value):
            made = WriteOnlyCell(sheet, value)
            made.number_format = number_format
            return made
        return value

    for title, headings, rows in pages:
        sheet, rest = book.create_sheet(title), iter(rows)
        first = list(islice(rest, _MEASURED_ROWS))
        sheet.freeze_panes = "B2"
        for number, column in enumerate(zip(headings, *first, strict=True), 1):
            sheet.column_dimensions[get_column_letter(number)].width = _width(column)
        sheet.append([cell(sheet, heading, is_heading=True) for heading in headings])
        for row in chain(first, rest):
            sheet.append([cell(sheet, value) for value in row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
