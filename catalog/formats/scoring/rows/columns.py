"""A table whose columns are found by their headings.

Each column has a *role*, such as start, clock, duration, label or stage. The vocabulary lists the
roles, and the headings of each, under [columns].
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from catalog.base.text import fold
from catalog.formats.scoring.rows import times
from catalog.formats.sheets.cells import SheetLine, split_lines
from catalog.sleep import vocabulary

Columns = dict[str, int]  # each role's index among the cells
STAGE_ROLES = ("human", "stage", "machine")  # a person's, anyone's, a machine's; the best first

_UNIT_OF_TIME = re.compile(  # at the end of a heading: [s], (in sec.), [hh:mm:ss], in seconds
    r"[(\[] ?(?:in )?(s|se[ck]\w*\.?|hh[:.]mm[:.]ss[^\])]*) ?[)\]]$|( in)? seconds$"
)
_ZERO_DECIMALS = re.compile(r"^(-?\d+)[.,]0*$")
_EMPTY_CELLS = ("", ".", "n/a", "na", "nan", "[]", "-")
_WORDS_FOR_STAGE = ("stage", "stages", "sleep stage", "epoch")
_DELIMITERS = "\t;,|"
_SEARCHED_LINES = 400  # for the headings
_MOST_SPACED_HEADINGS = 8  # a line with more words is prose


class ColumnTable(NamedTuple):
    """The lines of a table, and the roles of its columns."""

    columns: Columns
    lines: Sequence[SheetLine]  # those under the headings
    width: int  # in cells, up to the last heading
    has_units: bool = False  # in its second row, as Noxturnal writes them

    def text(self, line: SheetLine, role: str) -> str:
        """Return a line's cell in the column with some role, or "" if there is nothing."""
        cell = line.at(self.columns[role]) if role in self.columns else None
        if cell is None or str(cell).lower() in _EMPTY_CELLS:
            return ""
        return str(cell)

    @property
    def stage_role(self) -> str:
        """The role of the column to take stages from. The table may have no such column."""
        for role in STAGE_ROLES:
            if role in self.columns:
                return role
        return "machine"

    @property
    def has_durations(self) -> bool:
        """Whether a column tells how long each row lasts."""
        return "duration" in self.columns or "stop" in self.columns


class RowName(NamedTuple):
    """What a line names. `is_stage` is None where the table does not say."""

    text: str
    is_stage: bool | None


def table_in(lines: Sequence[SheetLine]) -> ColumnTable | None:
    """Return the table under the first line that has headings, if any has."""
    lines = [line for line in lines if any(cell is not None for cell in line.cells)]
    for index, line in enumerate(lines[:_SEARCHED_LINES]):
        if columns := _columns_of(line.cells):
            return _table_under(line, columns, lines[index + 1 :])
    return None


def table_in_text(text: str, *, strict: bool = True) -> ColumnTable | None:
    """Return the table in a text, if it has one. With `strict`, a stray quote is refused.

    The delimiter is the one that makes headings of a line. Failing all, it is spaces.
    """
    lines = text.split("\n")
    for index, line in enumerate(lines[:_SEARCHED_LINES]):
        if delimiter := _delimiter_of_headings(line):
            # Empty lines stand in for the preamble, so that the others keep their numbers.
            table_text = "\n" * index + "\n".join(lines[index:])
            return table_in(split_lines(table_text, delimiter, strict=strict))
        words = line.lstrip("# ").split()
        if len(words) <= _MOST_SPACED_HEADINGS and _columns_of(words):
            return table_in(_split_at_spaces(words, index + 1, lines[index + 1 :]))
    return None


def name_in(table: ColumnTable, line: SheetLine) -> RowName:
    """Return what a line names, and whether that is a stage.

    Beside the name of an event, the stage column only says in which stage the event lies.
    """
    stage = table.text(line, table.stage_role)
    if "label" not in table.columns:
        return RowName(without_zero_decimals(stage) or "?", is_stage=True)
    label = table.text(line, "label")
    label_says_stage = fold(label) in _WORDS_FOR_STAGE
    if label_says_stage and not stage and table.columns.get("value") != table.columns["label"]:
        stage = table.text(line, "value")
    if stage and (label_says_stage or not label):
        return RowName(without_zero_decimals(stage), is_stage=True)
    if "group" in table.columns and fold(table.text(line, "group")) in _WORDS_FOR_STAGE:
        return RowName(without_zero_decimals(label), is_stage=True)
    return RowName(without_zero_decimals(label), is_stage=None)


def without_zero_decimals(name: str) -> str:
    """Return 2 for a stage that is written 2.0, and any other name as it is."""
    return _ZERO_DECIMALS.sub(r"\1", name)


def _columns_of(headings: Sequence[object]) -> Columns | None:
    """Return the roles of some headings, or None unless they have a start and a name."""
    keys = [_heading_key(heading) for heading in headings]
    columns: Columns = {}
    for role, names in vocabulary.COLUMNS.items():
        for name in names:  # of several headings for one role, the vocabulary's first wins
            if name in keys:
                columns[role] = keys.index(name)
                break
    has_name = any(role in columns for role in ("label", *STAGE_ROLES))
    has_start = "start" in columns or "clock" in columns
    return columns if has_name and has_start else None


def _heading_key(heading: object) -> str:
    """Return a heading as the vocabulary writes it: folded, and without a # or a unit of time."""
    text = fold(str(heading or "")).lstrip("# ")
    return _UNIT_OF_TIME.sub("", text).strip()


def _table_under(headings: SheetLine, columns: Columns, below: Sequence[SheetLine]) -> ColumnTable:
    lines = [line for line in below if _is_data(line, headings)]
    last_column = max(index for index, cell in enumerate(headings.cells) if cell is not None)
    has_units = bool(below) and _is_units(below[0])
    return ColumnTable(columns, lines, last_column + 1, has_units)


def _is_data(line: SheetLine, headings: SheetLine) -> bool:
    if line.cells == headings.cells or _is_units(line):
        return False
    return not times.is_comment(str(line.cells[0]))


def _is_units(line: SheetLine) -> bool:
    """Return whether most of a line's cells are in brackets, such as [s] and []."""
    cells = [str(cell) for cell in line.cells if cell is not None]
    in_brackets = sum(cell[0] == "[" and cell[-1] == "]" for cell in cells)
    return in_brackets > len(cells) / 2


def _delimiter_of_headings(line: str) -> str | None:
    """Return the delimiter that splits a line into headings, if any does."""
    for delimiter in _DELIMITERS:
        if delimiter in line and table_in(split_lines(line, delimiter, strict=False)):
            return delimiter
    return None


def _split_at_spaces(
    headings: Sequence[str], headings_number: int, below: Sequence[str]
) -> list[SheetLine]:
    """Return the headings and the lines below as cells. The last column may hold spaces."""
    lines = [SheetLine(headings_number, list(headings))]
    for number, text in enumerate(below, headings_number + 1):
        cells = text.strip().split(maxsplit=len(headings) - 1)
        lines.append(SheetLine(number, list(cells)))
    return lines
