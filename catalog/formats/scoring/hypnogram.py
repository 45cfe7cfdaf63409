"""A plain list of stages, a line each.

A first column may give each line's *position*: its epoch's number, its seconds or its time of day.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.text import fold, parse_number
from catalog.formats.scoring.rows import times
from catalog.formats.scoring.rows.columns import STAGE_ROLES, without_zero_decimals
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow
from catalog.formats.scoring.rows.reading import head_text, row_format, text_of, unquoted
from catalog.formats.scoring.rows.table_rows import automatic_stage_notes, unread_event_notes
from catalog.sleep import vocabulary
from catalog.sleep.stage_names import read_stage_name

_STAGE_HEADINGS = {name for role in STAGE_ROLES for name in vocabulary.COLUMNS[role]}
# DREAMS's [Hypnogram], Excel's sep=, and Visbrain's keys.
_PREAMBLE_LINE = re.compile(r"[\[*%]|sep=|(time_base|sampling_period|epoch_nb|epoch_list)\b")
_TAB_OR_SEMICOLON = re.compile(r"[\t;]")
_COMMA = re.compile(r",(?!\d{3}\b)")  # but not that of milliseconds, as in 23:24:30,000
_NUMBER_BESIDE_A_WORD = re.compile(r"[\d.,:-]+ |\S+ +[\d.-]+$")
_LOWEST_STAGE_NUMBER = -3
_HIGHEST_STAGE_NUMBER = 9
_FEWEST_LINES = 3
_EPOCH_DIVISOR_S = 10  # epochs of 30 s and of 20 s are a multiple of it apart
_CLEAR_MAJORITY = 0.7  # the share of lines that must have a stage, or a rising position


class _Line(NamedTuple):
    number: int
    cells: list[str]

    @property
    def is_empty(self) -> bool:
        """Whether nothing is written on it."""
        return self.cells == [""]

    def cell(self, column: int) -> str:
        """Return a cell's text, which is empty past the end of the line."""
        return self.cells[column] if column < len(self.cells) else ""


def _recognises(head: bytes) -> bool:
    _, lines = _headings_and_lines(head_text(head))
    lines = _filled(lines)
    if len(lines) < _FEWEST_LINES:
        return False
    column = _first_stage_column(lines)
    most_cells = column + 2  # the stage may have one more column after it
    if any(len(line.cells) > most_cells for line in lines):
        return False
    stages = sum(_is_stage(line.cell(column)) for line in lines)
    return stages > _CLEAR_MAJORITY * len(lines)


def _read(data: bytes, notes: list[Note]) -> FileRows:
    headings, lines = _headings_and_lines(text_of(data))
    notes += unread_event_notes((line.number, cell) for line in lines for cell in line.cells[1:])
    columns = _stage_columns(headings)
    if not columns:
        _check_one_stage_column(lines)
        return _as_file_rows(lines)
    role = next(iter(columns))
    notes += automatic_stage_notes(columns, role)
    lines = _with_only_stage_column(lines, columns[role])
    file_rows = _as_file_rows(lines)
    if headings[0] in vocabulary.COLUMNS["epoch"] and file_rows.timing == "seconds":
        _check_are_seconds(file_rows.rows)
    return file_rows._replace(is_automatic=role == "machine")


def _check_are_seconds(rows: Sequence[TimedRow]) -> None:
    """Refuse the numbers of only some epochs, which say neither their length nor where they end."""
    if any((row.start_s - rows[0].start_s) % _EPOCH_DIVISOR_S for row in rows):
        raise CatalogError(
            "it has the numbers of only some epochs, and no times; list every epoch, or give a "
            "column onset in seconds."
        )


def _is_stage(text: str) -> bool:
    number = parse_number(text)
    if number is not None:
        return number.is_integer() and _LOWEST_STAGE_NUMBER <= number <= _HIGHEST_STAGE_NUMBER
    return bool(read_stage_name(text).code or read_stage_name(f"stage {text}").code)


def _cells(text: str) -> list[str]:
    """Split a line at tabs and semicolons, else at commas, else at the space beside a number."""
    if _is_stage(text) and "," not in text:
        return [text]
    delimiter = _TAB_OR_SEMICOLON if _TAB_OR_SEMICOLON.search(text) else _COMMA
    cells = delimiter.split(text)
    if len(cells) == 1 and _NUMBER_BESIDE_A_WORD.match(text):
        cells = text.split(maxsplit=1)
    return [cell.strip().strip('"') for cell in cells]


def _is_heading(line: _Line) -> bool:
    """Return whether a line is a known heading or belongs to a known preamble.

    Never just any word: taken for a heading, an unknown stage would shift all the others.
    """
    if _PREAMBLE_LINE.match(line.cells[0]):
        return True
    headings = [fold(cell) for cell in line.cells]
    headings.append(headings[0].removeprefix("epoch "))  # "Epoch Stage" is read as one cell
    return not _STAGE_HEADINGS.isdisjoint(headings)


def _lines(text: str) -> list[_Line]:
    """Return the lines of a text, without comments and without the empty lines at its end."""
    lines = []
    for number, line_text in enumerate(map(unquoted, text.rstrip().split("\n")), 1):
        if not times.is_comment(line_text):
            lines.append(_Line(number, _cells(line_text)))
    while lines and lines[-1].is_empty:
        lines.pop()
    return lines


def _headings_and_lines(text: str) -> tuple[list[str], list[_Line]]:
    """Return the folded headings, and the lines from the first stage to the last, empty or not."""
    lines = _lines(text)
    headings: list[str] = []
    for index, line in enumerate(lines):
        if not line.is_empty and not _is_heading(line):
            return headings, lines[index:]
        if len(line.cells) > 1 and not _PREAMBLE_LINE.match(line.cells[0]):
            headings = [fold(cell) for cell in line.cells]
    return headings, []


def _filled(lines: Sequence[_Line]) -> list[_Line]:
    return [line for line in lines if not line.is_empty]


def _has_positions(filled: Sequence[_Line]) -> bool:
    """Return whether the first column rises from line to line, as numbers or times do."""
    positions = [times.clock_or_number(line.cells[0]) for line in filled if len(line.cells) > 1]
    rises = sum(
        before is not None and after is not None and before < after
        for before, after in pairwise(positions)
    )
    return rises > _CLEAR_MAJORITY * (len(filled) - 1)


def _first_stage_column(lines: Sequence[_Line]) -> int:
    return 1 if _has_positions(_filled(lines)) else 0


def _stage_columns(headings: Sequence[str]) -> dict[str, int]:
    """Return the columns that are headed as stages, by their role, the preferred one first."""
    columns = {}
    for role in STAGE_ROLES:
        for column, heading in enumerate(headings):
            if heading in vocabulary.COLUMNS[role]:
                columns[role] = column
    return columns


def _with_only_stage_column(lines: Sequence[_Line], column: int) -> list[_Line]:
    """Drop all cells but the position, if there is one, and the stage in `column`."""
    position_columns = _first_stage_column(lines)
    narrowed = []
    for line in lines:
        cells = line.cells[:position_columns] + line.cells[column : column + 1]
        narrowed.append(_Line(line.number, cells or [""]))
    return narrowed


def _check_one_stage_column(lines: Sequence[_Line]) -> None:
    """Refuse a list with no headings in which two columns give different stages."""
    column = _first_stage_column(lines)
    has_positions = column > 0
    for line in lines:
        other = line.cell(column + 1)
        if other == line.cell(column) or not _is_stage(other):
            continue
        # In a list without positions, a second column of digits is a flag, as for artifacts.
        if has_positions or parse_number(other) is None:
            raise CatalogError(
                f"line {line.number} has two columns that could be the stage; give the one to use "
                "the heading stage."
            )


def _as_file_rows(lines: Sequence[_Line]) -> FileRows:
    filled = _filled(lines)
    if not filled:
        return _by_order(lines)  # which names the first line that has no stage
    if not _has_positions(filled):
        is_double_spaced = len(lines) >= 2 * len(filled) - 1
        return _by_order(filled if is_double_spaced else lines)
    if first_moment := times.as_moment(filled[0].cells[0]):
        return _by_clock(filled, first_moment.date)
    return _by_numbers(filled)


def _stage_row(line: _Line, start: float, stage_column: int) -> TimedRow:
    name = line.cell(stage_column)
    if not name:
        raise CatalogError(
            f"line {line.number} has no stage, which may be a missing epoch; write ? there, or "
            "remove the line."
        )
    return TimedRow(line.number, start, 0, without_zero_decimals(name), is_stage=True)


def _by_order(lines: Sequence[_Line]) -> FileRows:
    rows = [_stage_row(line, index, stage_column=0) for index, line in enumerate(lines)]
    return FileRows("order", rows)


def _by_clock(lines: Sequence[_Line], first_date: str) -> FileRows:
    rows = []
    for line in lines:
        start = times.moment(line.cells[0], line.number)
        rows.append(_stage_row(line, start.time_s, stage_column=1))
    dates = times.dates_meant(first_date)
    return FileRows("clock", rows, dates=dates, may_be_elapsed=not first_date)


def _by_numbers(lines: Sequence[_Line]) -> FileRows:
    """Read lines that begin with a number: an epoch's if they mostly rise by 1, else seconds."""
    rows = []
    for line in lines:
        position = parse_number(line.cells[0])
        if position is None:
            raise times.bad_cell(line.number, line.cells[0], "an epoch's number or time")
        rows.append(_stage_row(line, position, stage_column=1))
    steps = [after.start_s - before.start_s for before, after in pairwise(rows)]
    if steps.count(1) < len(steps) / 2:
        return FileRows("seconds", rows)
    lowest = min(row.start_s for row in rows)
    first_number = min(1, lowest)  # epochs count from 0 or from 1
    return FileRows("order", [row._replace(start_s=row.start_s - first_number) for row in rows])


FORMAT = row_format(
    name="hypnogram",
    title="plain lists of stages",
    suffixes=(".txt", ".csv", ".tsv", ".hyp", ".eannot"),
    recognises=_recognises,
    read=_read,
)
