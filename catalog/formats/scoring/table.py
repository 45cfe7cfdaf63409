"""Tables of start, duration and name: Noxturnal's event grid, BIDS, Snooz, MNE, Polyman, Luna."""

import re
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError, listed
from catalog.base.files import head_of, read_limited
from catalog.base.outcomes import Note
from catalog.base.text import parse_number
from catalog.formats.scoring import unsupported
from catalog.formats.scoring.rows import times
from catalog.formats.scoring.rows.columns import (
    ColumnTable,
    name_in,
    read_table,
    table_in,
    table_in_text,
)
from catalog.formats.scoring.rows.file_rows import FileRows
from catalog.formats.scoring.rows.reading import head_text, row_format, text_of
from catalog.formats.scoring.rows.scoring import is_digits
from catalog.formats.sheets.cells import is_workbook, read_workbook
from catalog.sleep.event_names import kind_of_name, resembled_by
from catalog.sleep.stage_names import read_stage_name

_SUFFIXES = (".txt", ".csv", ".tsv", ".annot", ".xlsx", ".xls")
_LUNA = "class\tinstance\tchannel\tstart\tstop\tmeta"
_LUNA_ROW = re.compile(r"(?:[^\t#][^\t]*\t){3}(?:[\d.:]+\t)[\d.:+]+\t[^\t]+")
_LUNA_FACTS = ("start_hms", "duration_hms", "duration_sec", "epoch_sec")
_LUNA_UNSCORED = ("L", "U", "M")
_MNE_START = re.compile(r"(?m)^# ?orig_time ?: ?(.+)")
_SHEETS_SEARCHED = 5


def _in_text(text: str, *, strict: bool) -> ColumnTable | None:
    """Luna may leave its headings out."""
    table = table_in_text(text, strict=strict)
    first = re.search(r"(?m)^[^#\n].*", text)
    if table is None and first and _LUNA_ROW.fullmatch(first[0]):
        table = table_in_text(f"{_LUNA}\n{text}", strict=strict)
        return table and table._replace(
            lines=[x._replace(number=x.number - 1) for x in table.lines]
        )
    return table


def _in_workbook(data: bytes, notes: list[Note]) -> ColumnTable:
    first = read_workbook(data)
    if "GraphData" in first.names:
        raise CatalogError(unsupported.GRASS)
    sheets = (first, *(read_workbook(data, name) for name in first.names[1:_SHEETS_SEARCHED]))
    tables = {sheet.names[0]: table for sheet in sheets if (table := table_in(sheet.lines))}
    if not tables:
        raise CatalogError(
            "no sheet of it has columns for a start and an event or stage, so it is no scoring; "
            "check the file."
        )
    name, *others = [name for name, table in tables.items() if _is_scoring(table)] or tables
    if others:
        text = "Only one sheet of a workbook is read; save each of the others as a file"
        notes.append(Note(text, f"{name}, not {listed(others)}", "warning"))
    return tables[name]


def _recognises(head: bytes) -> bool:
    return is_workbook(head) or _in_text(head_text(head), strict=False) is not None


def _is_scoring(table: ColumnTable) -> bool:
    """A sheet of participants can have the columns name, onset and stage too."""
    steps = [b - a for a, b in pairwise(_starts(table))]
    if "label" not in table.columns and 2 * sum(abs(s - round(s)) > 0.05 for s in steps) > len(
        steps
    ):
        return False  # such as a list of spindles, each with its stage
    names = {name_in(table, line)[0] for line in table.lines}
    if any(read_stage_name(n).code or kind_of_name(n) or resembled_by(n) for n in names - {"?"}):
        return "duration" in table.columns or "stop" in table.columns or _rises(table)
    return table.has_units or (any(map(is_digits, names)) and _rises(table))


def _starts(table: ColumnTable) -> list[float]:
    texts = [table.text(line, "start") or table.text(line, "clock") for line in table.lines[:100]]
    return [m.time_s if (m := times.as_moment(t)) else parse_number(t) or 0 for t in texts]


def _rises(table: ColumnTable) -> bool:
    starts = _starts(table)
    return sum(a < b for a, b in pairwise(starts)) >= max(2, 0.9 * len(starts) - 2)


def _glance(path: Path) -> ColumnTable | None:
    head = head_of(path)
    with suppress(CatalogError, OSError):
        if is_workbook(head):
            return _in_workbook(read_limited(path, limits.SHEET_BYTES, "a sheet"), [])
        return _in_text(head_text(head), strict=False)
    return None


def _claims(path: Path) -> bool:
    return (table := _glance(path)) is not None and _is_scoring(table)


def is_noxturnals(path: Path) -> bool:
    return (table := _glance(path)) is not None and table.has_units


def _as_luna_means_it(table: ColumnTable, notes: list[Note]) -> FileRows:
    lines = [line for line in table.lines if table.text(line, "label") not in _LUNA_FACTS]
    part = read_table(table._replace(lines=lines), notes)
    rows = [r._replace(name="?") if r.name in _LUNA_UNSCORED else r for r in part.rows]
    return part._replace(rows=rows)


def _read(data: bytes, notes: list[Note]) -> FileRows:
    if is_workbook(data):
        return read_table(_in_workbook(data, notes), notes)
    text = text_of(data)
    table = _in_text(text, strict=True)
    if table is None:
        raise CatalogError("its headings cannot be read; save it again as UTF-8.")
    part = (
        _as_luna_means_it(table, notes) if "instance" in table.columns else read_table(table, notes)
    )
    if (found := _MNE_START.search(text[:2000])) and (origin := times.as_moment(found[1])):
        rows = [row._replace(start_s=origin.time_s + row.start_s) for row in part.rows]
        return FileRows("clock", rows, start_dates=times.dates_meant(origin.date))
    return part


FORMAT = row_format(
    "table",
    "Noxturnal's event grid, tables of onset, duration and label",
    _SUFFIXES,
    _recognises,
    _read,
    _claims,
)
