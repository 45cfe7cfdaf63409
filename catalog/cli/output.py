"""Printing rows. Text from users' files stays text: no markup, escape codes or formulas."""

import csv
import datetime as dt
import json
import math
import os
import re
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import TextIO

from rich.cells import cell_len

import catalog.cli.layout as layout
from catalog.cli.options import Format
from catalog.formats.sheets.writing import inert

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_FIRST_PAGE = 1000


def printable(text: str) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def print_stdout(text: str = "") -> None:
    print(printable(text))


def _width_of(stream: TextIO) -> int | None:
    """None unless it is a terminal."""
    if not stream.isatty():
        return None
    with suppress(OSError, ValueError):
        if "COLUMNS" not in os.environ and (
            columns := os.get_terminal_size(stream.fileno()).columns
        ):
            return columns
    return shutil.get_terminal_size().columns


def _print_sentence(text: str, stream: TextIO) -> None:
    lines = [printable(text)]
    if (width := _width_of(stream)) and cell_len(lines[0]) > width:
        indent = " " * (len(text) - len(text.lstrip(" ")) + 2)
        first, *rest = layout.wrapped(lines[0], width - len(indent))
        lines = [first, *(indent + line for line in rest)]
    print(*lines, sep="\n", file=stream)


def print_stderr(text: str, *, as_it_is: bool = False) -> None:
    """To standard error, after all that was printed before. A line to paste stays `as_it_is`."""
    sys.stdout.flush()
    if as_it_is:
        print(printable(text), file=sys.stderr)
    else:
        _print_sentence(text, sys.stderr)


def conclude(text: str, form: Format = Format.TABLE) -> None:
    """A closing line, kept out of CSV and JSON."""
    if form is Format.TABLE:
        _print_sentence(text, sys.stdout)
    else:
        print_stderr(text)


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
    return inert(value) if isinstance(value, str) else value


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
    """The first rows decide the layout. In a terminal, one too wide has a line for each column."""
    rows = iter(rows)
    page = list(islice(rows, _FIRST_PAGE))
    numeric = [any(isinstance(r[i], int | float) for r in page) for i in range(len(columns))]
    first = [[_text(value) for value in row] for row in page]
    cells = chain(first, ([_text(value) for value in row] for row in rows))
    lines: Iterable[str]
    if not (width := _width_of(sys.stdout)):
        widths = layout.natural_widths([columns, *first])
        rule = ["-" * n for n in widths]
        lines = (layout.aligned(row, widths, numeric) for row in chain([columns, rule], cells))
    elif fitted := layout.fitted_widths([columns, *first], width):
        every = chain([columns, ["─" * n for n in fitted]], cells)
        lines = (line for row in every for line in layout.row_lines(row, fitted, numeric))
    else:
        records = cells if first else [[""] * len(columns)]
        lines = (
            line
            for row in records
            for line in ("─" * width, *layout.record_lines(columns, row, width))
        )
    for line in lines:
        print(line)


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
            start, room = f"{'' if i else key:{width}}  ", _width_of(sys.stdout)
            print(*(layout.hanging(start, line, room) if room else [start + line]), sep="\n")
