"""Printing rows. Text from users' files stays text: no markup, escape codes or formulas."""

import csv
import datetime as dt
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice

from rich.cells import cell_len

from catalog.cli.options import Format

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_FIRST_PAGE = 1000


def printable(text: str) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def say(text: str = "") -> None:
    print(printable(text))


def tell(text: str) -> None:
    """To standard error, after all that was printed before."""
    sys.stdout.flush()
    print(printable(text), file=sys.stderr)


def conclude(text: str, form: Format) -> None:
    """A closing line, kept out of CSV and JSON."""
    (say if form is Format.TABLE else tell)(text)


def _plain(value: object) -> object:
    """The value as JSON can hold it."""
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds" if value.tzinfo else "auto")
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _text(value: object) -> str:
    value = _plain(value)
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1 else f"{value:.3f}".rstrip("0").rstrip(".")
    if isinstance(value, dict):
        return ", ".join(f"{_text(k)}={_text(v)}" for k, v in value.items() if v is not None)
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    return "" if value is None else printable(str(value))


def _csv_cell(value: object) -> object:
    value = _plain(value)
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and value.lstrip(" \t\r\n").startswith(("=", "+", "-", "@")):
        return f"'{value}"  # a spreadsheet would run it
    return f"'{value}" if isinstance(value, str) and value.startswith(("\t", "\r")) else value


def print_rows(columns: Sequence[str], rows: Iterable[Sequence[object]], form: Format) -> None:
    """Print rows as they come, however many there are."""
    if form is Format.CSV:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(newline="")
        writer = csv.writer(sys.stdout)
        writer.writerows(map(_csv_cell, row) for row in chain([columns], rows))
    elif form is Format.JSON:
        opening = "["
        for row in rows:
            item = json.dumps(dict(zip(columns, map(_plain, row), strict=True)))
            print(opening, item, sep="\n", end="")
            opening = ","
        print("[]" if opening == "[" else "\n]")
    else:
        _print_table([printable(column) for column in columns], rows)


def _print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    rows = iter(rows)
    page = list(islice(rows, _FIRST_PAGE))
    numeric = [any(isinstance(r[i], int | float) for r in page) for i in range(len(columns))]
    cells = [[_text(value) for value in row] for row in page]
    widths = [max(map(cell_len, column)) for column in zip(columns, *cells, strict=True)]
    if sys.stdout.isatty() and len(page) < _FIRST_PAGE:
        _print_fitted(columns, cells, numeric)
        return
    rule = ["-" * width for width in widths]
    for row in chain([columns, rule], cells, ([_text(value) for value in row] for row in rows)):
        padded = (
            gap + cell if right else cell + gap
            for cell, width, right in zip(row, widths, numeric, strict=True)
            for gap in [" " * (width - cell_len(cell))]
        )
        print("  ".join(padded).rstrip())


def _print_fitted(columns: Sequence[str], cells: list[list[str]], numeric: list[bool]) -> None:
    """In a terminal, long cells wrap to its width."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, right in zip(columns, numeric, strict=True):
        table.add_column(Text(column), justify="right" if right else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    Console().print(table)


def print_dicts(rows: Sequence[Mapping[str, object]], form: Format, brief: Sequence[str]) -> None:
    """A table has only the `brief` columns, and short hashes; CSV and JSON have everything."""
    if form is not Format.TABLE:
        columns = list(dict.fromkeys(key for row in rows for key in row)) or list(brief)
        print_rows(columns, ([row.get(key) for key in columns] for row in rows), form)
        return

    def cell(row: Mapping[str, object], key: str) -> object:
        return str(row.get(key) or "")[:12] if key.endswith("sha256") else row.get(key)

    print_rows(brief, ([cell(row, key) for key in brief] for row in rows), form)


def print_record(record: Mapping[str, object]) -> None:
    """One row, a line a field; empty fields are left out."""
    width = max(map(len, record), default=0)
    for key, value in record.items():
        if isinstance(value, Mapping):
            value = [f"{name}: {_text(item)}" for name, item in value.items()]
        lines = value if isinstance(value, list) else [value]
        for i, line in enumerate(filter(None, map(_text, lines))):
            say(f"{'' if i else key:{width}}  {line}")
