"""Tables of start, duration and name: Noxturnal's event grid, BIDS, Snooz, MNE, Polyman, Luna."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError, listed
from catalog.base.files import head_of, read_limited
from catalog.base.outcomes import Note
from catalog.formats.scoring import unsupported
from catalog.formats.scoring.format import ScoringFormat
from catalog.formats.scoring.rows import times
from catalog.formats.scoring.rows.columns import (
    ColumnTable,
    StatedColumns,
    name_in,
    table_in,
    table_in_text,
)
from catalog.formats.scoring.rows.file_rows import FileRows
from catalog.formats.scoring.rows.reading import head_text, row_format, text_of
from catalog.formats.scoring.rows.rival_columns import rivals
from catalog.formats.scoring.rows.stages import is_digits
from catalog.formats.scoring.rows.table_rows import read_table
from catalog.formats.scoring.stage_runs import SLACK_S
from catalog.formats.sheets.cells import is_workbook, read_workbook
from catalog.sleep.event_names import families_like_name, kind_of_name
from catalog.sleep.stage_names import read_stage_name

_FIRST_UNCOMMENTED_LINE = re.compile(r"(?m)^[^#\n].*")
_LUNA_HEADINGS = "class\tinstance\tchannel\tstart\tstop\tmeta"
_LUNA_ROW = re.compile(r"(?:[^\t#][^\t]*\t){3}(?:[\d.:]+\t)[\d.:+]+\t[^\t]+")
_LUNA_METADATA = ("start_hms", "duration_hms", "duration_sec", "epoch_sec")
_LUNA_UNSCORED = ("L", "U", "M")  # lights on, unscored, movement
_MNE_ORIGIN = re.compile(r"(?m)^# ?orig_time ?: ?(?P<time>.+)")
_MNE_PREAMBLE_CHARACTERS = 2000
_GRASS_SHEET = "GraphData"
_SHEETS_SEARCHED = 5
_LINES_SAMPLED = 100  # to judge whether a table is a scoring

# Starts rise if this share of them, less a few exceptions, come after the one before.
_RISING_SHARE = 0.9
_RISING_EXCEPTIONS = 2
_FEWEST_RISES = 2


def is_noxturnal_grid(path: Path) -> bool:
    """Return whether a file is Noxturnal's event grid, which has units under its headings."""
    table = _glance({}, path)
    return table is not None and table.has_units


def _recognises(stated: StatedColumns, head: bytes) -> bool:
    return is_workbook(head) or _in_text(head_text(head), stated, strict=False) is not None


def _claims(stated: StatedColumns, path: Path) -> bool:
    table = _glance(stated, path)
    return table is not None and _is_scoring(table)


def _glance(stated: StatedColumns, path: Path) -> ColumnTable | None:
    """Return the table in a workbook or in a text file's first bytes, and None on any fault."""
    head = head_of(path)
    try:
        if is_workbook(head):
            return _in_workbook(read_limited(path, limits.SHEET_BYTES, "a sheet"), stated, notes=[])
        return _in_text(head_text(head), stated, strict=False)
    except (CatalogError, OSError):
        return None


def _in_text(text: str, stated: StatedColumns, *, strict: bool) -> ColumnTable | None:
    """Return the table in a text. Luna's headings are supplied where it has left them out."""
    if table := table_in_text(text, stated, strict=strict):
        return table
    first_line = _FIRST_UNCOMMENTED_LINE.search(text)
    if not first_line or not _LUNA_ROW.fullmatch(first_line.group()):
        return None
    table = table_in_text(f"{_LUNA_HEADINGS}\n{text}", {}, strict=strict)
    if table is None:
        return None
    numbered_as_in_file = [line._replace(number=line.number - 1) for line in table.lines]
    return table._replace(lines=numbered_as_in_file)


def _in_workbook(data: bytes, stated: StatedColumns, notes: list[Note]) -> ColumnTable:
    """Return the first table of a workbook that looks like a scoring, or else its first table."""
    tables = _tables_by_sheet(data, stated)
    if not tables:
        raise CatalogError(
            "no sheet of it has columns for a start and an event or stage, so it is no scoring; "
            "check the file."
        )
    scoring_sheets = [name for name, table in tables.items() if _is_scoring(table)]
    chosen, *others = scoring_sheets or list(tables)
    if others:
        text = "Only one sheet of a workbook is read; save each of the others as a file"
        detail = f"{chosen}, not {listed(others)}"
        notes.append(Note(text, detail, "warning", code="scoring_sheets_unread"))
    return tables[chosen]


def _tables_by_sheet(data: bytes, stated: StatedColumns) -> dict[str, ColumnTable]:
    first = read_workbook(data)
    if _GRASS_SHEET in first.names:
        raise CatalogError(unsupported.GRASS)
    others = [read_workbook(data, name) for name in first.names[1:_SHEETS_SEARCHED]]
    tables = {}
    for sheet in (first, *others):
        if table := table_in(sheet.lines, stated):
            sheet_name = sheet.names[0]
            tables[sheet_name] = table
    return tables


def _is_scoring(table: ColumnTable) -> bool:
    """Return whether a table's content is a scoring's.

    Its headings do not tell: a sheet of participants can have name, onset and stage too.
    """
    starts_s = _first_starts_s(table)
    if "label" not in table.columns and _most_steps_are_fractional(starts_s):
        return False  # such as a list of spindles, each with its stage
    names = {name_in(table, line).text for line in table.lines}
    for other in rivals(table, "label"):  # reading the table will ask which is meant
        names |= {str(line.at(other)) for line in table.lines}
    if any(map(_is_stage_or_event, names - {"?"})):
        return table.has_durations or bool(table.stated_roles) or _are_rising(starts_s)
    if table.has_units:
        return True
    return any(map(is_digits, names)) and _are_rising(starts_s)


def _is_stage_or_event(name: str) -> bool:
    return bool(read_stage_name(name).code or kind_of_name(name) or families_like_name(name))


def _first_starts_s(table: ColumnTable) -> list[float]:
    """Return the starts of the first lines, with 0 for any that cannot be read."""
    starts_s = []
    for line in table.lines[:_LINES_SAMPLED]:
        text = table.text(line, "start") or table.text(line, "clock") or table.text(line, "epoch")
        starts_s.append(times.clock_or_number(text) or 0)
    return starts_s


def _most_steps_are_fractional(starts_s: Sequence[float]) -> bool:
    """Return whether most starts are not whole seconds apart, which those of epochs are."""
    steps_s = [later_s - earlier_s for earlier_s, later_s in pairwise(starts_s)]
    fractional = sum(abs(step_s - round(step_s)) > SLACK_S for step_s in steps_s)
    return fractional > len(steps_s) / 2


def _are_rising(starts_s: Sequence[float]) -> bool:
    rises = sum(earlier_s < later_s for earlier_s, later_s in pairwise(starts_s))
    return rises >= max(_FEWEST_RISES, _RISING_SHARE * len(starts_s) - _RISING_EXCEPTIONS)


def _read(stated: StatedColumns, data: bytes, notes: list[Note]) -> FileRows:
    if is_workbook(data):
        return read_table(_in_workbook(data, stated, notes), notes)
    text = text_of(data)
    table = _in_text(text, stated, strict=True)
    if table is None:
        raise CatalogError("its headings cannot be read; save it again as UTF-8.")
    is_lunas = "instance" in table.columns
    file_rows = _read_lunas_table(table, notes) if is_lunas else read_table(table, notes)
    if origin := _mne_origin(text):
        rows = [row._replace(start_s=origin.time_s + row.start_s) for row in file_rows.rows]
        dates = times.dates_meant(origin.date)
        return FileRows(
            "clock",
            rows,
            start_dates=dates,
            is_automatic=file_rows.is_automatic,
            is_from_seconds=True,
        )
    return file_rows


def _read_lunas_table(table: ColumnTable, notes: list[Note]) -> FileRows:
    """Read a table without Luna's rows of metadata, and with ? for its unscored epochs."""
    lines = [line for line in table.lines if table.text(line, "label") not in _LUNA_METADATA]
    file_rows = read_table(table._replace(lines=lines), notes)
    rows = [row._replace(name="?") if row.name in _LUNA_UNSCORED else row for row in file_rows.rows]
    return file_rows._replace(rows=rows)


def _mne_origin(text: str) -> times.Moment | None:
    """Return the moment from which MNE's onsets count, if the file gives one."""
    match = _MNE_ORIGIN.search(text[:_MNE_PREAMBLE_CHARACTERS])
    return times.as_moment(match["time"]) if match else None


def with_columns(stated: StatedColumns) -> ScoringFormat:
    """Return the format, for a lab that has stated some columns in [scoring_columns]."""
    return row_format(
        name="table",
        title="Noxturnal's event grid, tables of onset, duration and label",
        suffixes=(".txt", ".csv", ".tsv", ".annot", ".xlsx", ".xls"),
        recognises=partial(_recognises, stated),
        read=partial(_read, stated),
        claims=partial(_claims, stated),
    )


FORMAT = with_columns({})
