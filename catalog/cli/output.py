"""Printing sentences and rows.

Text from users' files stays text: it never acts as markup, an escape code or a formula.
"""

import csv
import datetime as dt
import json
import math
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import TextIO

from rich.cells import cell_len

from catalog.base.outcomes import Note
from catalog.cli import layout
from catalog.cli.options import Format
from catalog.formats.sheets.writing import escape_formula

# Control characters, and those that change the direction of writing.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ROWS_THAT_DECIDE_LAYOUT = 1000
SHORT_HASH_DIGITS = 12
_CONTINUATION_INDENT = 2


def printable(text: str) -> str:
    """Return the text with each control character spelled out, so that no terminal obeys it."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def print_stdout(text: str = "") -> None:
    """Print one line to standard output, without wrapping it."""
    print(printable(text))


def print_stderr(text: str, *, as_it_is: bool = False) -> None:
    """Print a sentence to standard error, after all that was printed before.

    It is wrapped in a terminal. A line that the user is to paste stays `as_it_is`.
    """
    sys.stdout.flush()
    if as_it_is:
        print(printable(text), file=sys.stderr)
    else:
        _print_sentence(text, sys.stderr)


def print_note(note: Note) -> None:
    """Print a note to standard error, as a sentence that starts with its level."""
    print_stderr(f"{note.level}: {note}.")


def conclude(text: str, form: Format = Format.TABLE) -> None:
    """Print a closing sentence. With CSV or JSON it goes to standard error, to keep those clean."""
    if form is Format.TABLE:
        _print_sentence(text, sys.stdout)
    else:
        print_stderr(text)


def _terminal_width(stream: TextIO) -> int | None:
    """Return the width of the stream's terminal, or None if it is no terminal."""
    if not stream.isatty():
        return None
    if "COLUMNS" not in os.environ:
        # shutil asks standard output alone, which may be a pipe while this stream is not.
        with suppress(OSError, ValueError):
            if width := os.get_terminal_size(stream.fileno()).columns:
                return width
    return shutil.get_terminal_size().columns


def _print_sentence(text: str, stream: TextIO) -> None:
    """Print the text. If a terminal is too narrow, wrap it and indent the further lines."""
    sentence = printable(text)
    width = _terminal_width(stream)
    if not width or cell_len(sentence) <= width:
        print(sentence, file=stream)
        return
    leading_spaces = len(text) - len(text.lstrip(" "))
    indent = " " * (leading_spaces + _CONTINUATION_INDENT)
    lines = layout.wrapped(sentence, width - len(indent))
    print(f"\n{indent}".join(lines), file=stream)


def _json_value(value: object) -> object:
    """Return the value as JSON can hold it."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds" if value.tzinfo else "auto")
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, Mapping):
        return {key: _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    return str(value)


def _table_cell(value: object) -> str:
    """Return the value as short text for people."""
    value = _json_value(value)
    if value is None:
        return ""
    if isinstance(value, float):
        if abs(value) < 1:
            return f"{value:.6g}"
        return f"{value:.3f}".rstrip("0").rstrip(".")
    if isinstance(value, dict):
        filled = [(key, item) for key, item in value.items() if item is not None]
        return ", ".join(f"{_table_cell(key)}={_table_cell(item)}" for key, item in filled)
    if isinstance(value, list):
        return "; ".join(map(_table_cell, value))
    return printable(str(value))


def _csv_cell(value: object) -> object:
    """Return the value for CSV, where no spreadsheet may take a text for a formula."""
    value = _json_value(value)
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return escape_formula(value) if isinstance(value, str) else value


def print_rows(columns: Sequence[str], rows: Iterable[Sequence[object]], form: Format) -> None:
    """Print rows as they come, however many there are."""
    if form is Format.CSV:
        _print_csv(columns, rows)
    elif form is Format.JSON:
        _print_json(columns, rows)
    else:
        for line in _table_lines([printable(column) for column in columns], rows):
            print(line)


def _print_csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(newline="")  # the writer ends its lines itself
    writer = csv.writer(sys.stdout)
    writer.writerows(map(_csv_cell, row) for row in chain([columns], rows))


def _print_json(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a list of objects, with a line for each."""
    is_first = True
    for row in rows:
        item = json.dumps(dict(zip(columns, map(_json_value, row), strict=True)))
        print("[" if is_first else ",", item, sep="\n", end="")
        is_first = False
    print("[]" if is_first else "\n]")


def _table_lines(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Yield the lines of a table, whose first rows decide the layout.

    In a terminal the cells are wrapped. If even that does not fit, each row becomes a record.
    """
    remaining = iter(rows)
    first_rows = list(islice(remaining, _ROWS_THAT_DECIDE_LAYOUT))
    numeric = [_has_number(first_rows, index) for index in range(len(columns))]
    first_cells = [_table_cells(row) for row in first_rows]
    all_cells = chain(first_cells, map(_table_cells, remaining))

    terminal_width = _terminal_width(sys.stdout)
    if not terminal_width:
        widths = layout.natural_widths([columns, *first_cells])
        for cells in chain([columns, _rule("-", widths)], all_cells):
            yield layout.aligned(cells, widths, numeric)
    elif fitted := layout.fitted_widths([columns, *first_cells], terminal_width):
        for cells in chain([columns, _rule("─", fitted)], all_cells):
            yield from layout.row_lines(cells, fitted, numeric)
    elif first_rows:
        yield from _records(columns, all_cells, terminal_width)
    else:  # an empty record still shows what the columns are
        yield from _records(columns, [[""] * len(columns)], terminal_width)


def _has_number(rows: Sequence[Sequence[object]], column: int) -> bool:
    return any(isinstance(row[column], int | float) for row in rows)


def _table_cells(row: Sequence[object]) -> list[str]:
    return [_table_cell(value) for value in row]


def _rule(character: str, widths: Sequence[int]) -> list[str]:
    return [character * width for width in widths]


def _records(columns: Sequence[str], rows: Iterable[Sequence[str]], width: int) -> Iterator[str]:
    """Yield each row under a rule, with a line for each column."""
    for cells in rows:
        yield "─" * width
        yield from layout.record_lines(columns, cells, width)


def print_dicts(rows: Sequence[Mapping[str, object]], form: Format, brief: Sequence[str]) -> None:
    """Print rows that are mappings.

    A table has only the `brief` columns, and shortens hashes. CSV and JSON have everything.
    """
    if form is Format.TABLE:
        print_rows(brief, ([_brief_value(row, key) for key in brief] for row in rows), form)
        return
    every_key = dict.fromkeys(chain.from_iterable(rows))  # each once, in order
    columns = list(every_key or brief)
    print_rows(columns, ([row.get(key) for key in columns] for row in rows), form)


def _brief_value(row: Mapping[str, object], key: str) -> object:
    if key.endswith("sha256"):
        return str(row.get(key) or "")[:SHORT_HASH_DIGITS]
    return row.get(key)


def print_record(record: Mapping[str, object]) -> None:
    """Print one row with a line for each field. Empty fields are left out."""
    name_width = max(map(len, record), default=0)
    terminal_width = _terminal_width(sys.stdout)
    for name, value in record.items():
        for index, text in enumerate(_field_lines(value)):
            shown_name = name if index == 0 else ""
            prefix = f"{shown_name:{name_width}}  "
            if terminal_width:
                print("\n".join(layout.hanging(prefix, text, terminal_width)))
            else:
                print(prefix + text)


def _field_lines(value: object) -> list[str]:
    """Return a line for each item of a mapping or list, or for a single value, unless empty."""
    items: Sequence[object]
    if isinstance(value, Mapping):
        items = [f"{key}: {_table_cell(item)}" for key, item in value.items()]
    elif isinstance(value, list):
        items = value
    else:
        items = [value]
    return [line for line in map(_table_cell, items) if line]
