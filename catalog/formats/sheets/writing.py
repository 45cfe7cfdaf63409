"""Rows as a workbook or as CSV, in which no cell can run as a formula."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 32767
_WIDEST = 100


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


def _number_format(values: Sequence[object]) -> str | None:
    """How a column is shown. It holds every digit all the same."""
    if dates := [value for value in values if isinstance(value, dt.date)]:
        return "yyyy-mm-dd hh:mm:ss" if isinstance(dates[0], dt.datetime) else "yyyy-mm-dd"
    fractions = [abs(v) for v in values if isinstance(v, float) and not v.is_integer()]
    if not fractions or min(fractions) < 0.001:
        return None
    return "0.00" if min(fractions) >= 0.1 and max(fractions) > 1 else "0.000"


def _width(column: Iterable[object]) -> int:
    lengths = (8 if isinstance(value, float) else len(str(value or "")) for value in column)
    return min(_WIDEST, max(lengths) + 3)


def as_workbook(pages: Iterable[Page]) -> bytes:
    """Each page has its headings and first column frozen."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(name="Calibri", size=11, bold=True)

    def cell(sheet: Any, value: Any, number_format: str | None = None) -> Any:
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value)[:_LONGEST_CELL])
            made.data_type = "s"
            return made if value else None
        if number_format and value is not None:
            made = WriteOnlyCell(sheet, value)
            made.number_format = number_format
            return made
        return value

    for title, headings, rows in pages:
        sheet, lines = book.create_sheet(title), list(rows)
        sheet.freeze_panes = "B2"
        top, formats = [cell(sheet, heading) for heading in headings], []
        for place, column in enumerate(zip(headings, *lines, strict=True)):
            is_right = any(not isinstance(value, str | None) for value in column)
            top[place].font = bold
            top[place].alignment = Alignment(horizontal="right" if is_right else "left")
            sheet.column_dimensions[get_column_letter(place + 1)].width = _width(column)
            formats.append(_number_format(column))
        sheet.append(top)
        for line in lines:
            sheet.append([cell(sheet, *pair) for pair in zip(line, formats, strict=True)])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
