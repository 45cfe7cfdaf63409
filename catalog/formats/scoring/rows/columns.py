"""A table whose columns are found by their headings.

Each column has a *role*, such as start, clock, duration, label or stage. The vocabulary lists the
roles, and the headings of each, under [columns]. What a lab states in [scoring_columns] goes first.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from catalog.base.text import fold
from catalog.formats.scoring.rows import times
from catalog.formats.sheets.cells import SheetLine, split_lines
from catalog.sleep import vocabulary

Columns = dict[str, int]  # each role's index among the cells
StatedColumns = Mapping[str, str]  # [scoring_columns]: a heading, a number from 1, or none
STAGE_ROLES = ("human", "stage", "machine")  # a person's, anyone's, a machine's; the best first

_UNIT_OF_TIME = re.compile(  # at the end of a heading: [s], (in sec.), [hh:mm:ss], in seconds
    r"[(\[] ?(?:in )?(s|se[ck]\w*\.?|hh[:.]mm[:.]ss[^\])]*) ?[)\]]$|( in)? seconds$"
)
_SECONDS_OF_UNIT = {  # that a stated column's heading may name
    "ms|msec|millisecond[es]*": 0.001,
    "min|mins|minut[eino]+s?": 60,
    "h|hrs?|hours?": 3600,
}
_ZERO_DECIMALS = re.compile(r"^(-?\d+)[.,]0*$")
_EMPTY_CELLS = ("", ".", "n/a", "na", "nan", "[]", "-")
_WORDS_FOR_STAGE = ("stage", "stages", "sleep stage", "epoch")
# For each key of [scoring_columns], the roles that it takes the place of. The first is its own.
_ROLES_OF_KEY = {
    "start": ("start", "clock"),
    "end": ("stop", "duration"),
    "duration": ("duration",),
    "label": ("label",),
    "stage": ("stage", "human", "machine"),
    "epoch": ("epoch",),
}
_DELIMITERS = "\t;,|"
_SEARCHED_LINES = 400  # for the headings
_MOST_SPACED_HEADINGS = 8  # a line with more words is prose


class ColumnTable(NamedTuple):
    """The lines of a table, and the roles of its columns."""

    columns: Columns
    lines: Sequence[SheetLine]  # those under the headings
    headings: Sequence[str]  # up to the last; all are empty in a table that has none
    has_units: bool = False  # in its second row, as Noxturnal writes them
    stated_roles: Collection[str] = ()

    @property
    def width(self) -> int:
        """The number of its columns."""
        return len(self.headings)

    def text(self, line: SheetLine, role: str) -> str:
        """Return a line's cell in the column with some role, or "" if there is nothing."""
        cell = line.at(self.columns[role]) if role in self.columns else None
        if cell is None or str(cell).lower() in _EMPTY_CELLS:
            return ""
        return str(cell)

    def unit_s(self, role: str) -> float:
        """Return the seconds that 1 stands for in a column, as 60 under `Start (min)`."""
        heading = heading_key(self.headings[self.columns[role]])
        for unit, seconds in _SECONDS_OF_UNIT.items():
            if re.search(rf"[ (\[_]({unit})\.?[)\]]?$", heading):
                return seconds
        return 1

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


def table_in(lines: Sequence[SheetLine], stated: StatedColumns) -> ColumnTable | None:
    """Return the table under the first line that has headings, if any has.

    Failing that, the lines are a table with no headings if the stated numbers fit them.
    """
    lines = [line for line in lines if any(cell is not None for cell in line.cells)]
    for index, line in enumerate(lines[:_SEARCHED_LINES]):
        if table := _table_under(line, lines[index + 1 :], stated):
            return table
    return _table_by_numbers(lines, stated)


def table_in_text(text: str, stated: StatedColumns, *, strict: bool = True) -> ColumnTable | None:
    """Return the table in a text, if it has one. With `strict`, a stray quote is refused.

    The delimiter is the one that makes headings of a line. Failing all, it is spaces.
    """
    lines = text.split("\n")
    for index, line in enumerate(lines[:_SEARCHED_LINES]):
        if delimiter := _delimiter_of_headings(line, stated):
            # Empty lines stand in for the preamble, so that the others keep their numbers.
            table_text = "\n" * index + "\n".join(lines[index:])
            return table_in(split_lines(table_text, delimiter, strict=strict), stated)
        words = line.lstrip("# ").split()
        if len(words) <= _MOST_SPACED_HEADINGS and _has_headings(words, stated):
            return table_in(_split_at_spaces(words, index + 1, lines[index + 1 :]), stated)
    for delimiter in _DELIMITERS if any(map(str.isdecimal, stated.values())) else ():
        if _table_by_numbers(split_lines(text, delimiter, strict=False), stated):
            return _table_by_numbers(split_lines(text, delimiter, strict=strict), stated)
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


def _has_headings(cells: Sequence[object], stated: StatedColumns) -> bool:
    columns, _stated_roles = _roles_of(cells, stated)
    return _is_complete(columns, stated)


def _is_complete(columns: Columns, stated: StatedColumns) -> bool:
    """Return whether some roles give each row a name and a time."""
    has_name = any(role in columns for role in ("label", *STAGE_ROLES))
    lists_epochs = {"epoch", "stage"} <= columns.keys() & stated.keys()
    return has_name and ("start" in columns or "clock" in columns or lists_epochs)


def _roles_of(headings: Sequence[object], stated: StatedColumns) -> tuple[Columns, set[str]]:
    """Return the roles of some headings, and which of them the lab has stated."""
    keys = [heading_key(heading) for heading in headings]
    columns: Columns = {}
    for role, names in vocabulary.COLUMNS.items():
        for name in names:  # of several headings for one role, the vocabulary's first wins
            if name in keys:
                columns[role] = keys.index(name)
                break
    indices = _stated_indices(keys, stated)
    for key, value in stated.items():
        if value == "none":
            columns.pop(_ROLES_OF_KEY[key][0], None)
    chosen: Columns = {}
    for key, index in indices.items():
        roles = _ROLES_OF_KEY[key]
        # A heading of "clock" or "machine" says more than the key does.
        is_special = key != "end" and keys[index] in vocabulary.COLUMNS[roles[-1]]
        chosen[roles[-1] if is_special else roles[0]] = index
        columns = {role: at for role, at in columns.items() if role not in roles and at != index}
    return columns | chosen, set(chosen)


def _stated_indices(keys: Sequence[str], stated: StatedColumns) -> dict[str, int]:
    """Return the index of each stated column that a table has, by its key in the config.

    One config serves several systems. So numbers count only under headings of which one is known,
    and none is known as something else.
    """
    by_heading, by_number = {}, {}
    for key, value in stated.items():
        if key in _ROLES_OF_KEY and value.isdecimal():
            by_number[key] = int(value) - 1
        elif key in _ROLES_OF_KEY and heading_key(value) in keys:
            by_heading[key] = keys.index(heading_key(value))
    is_known = bool(by_heading) or any(_roles_of_heading(key) for key in keys)
    for key, index in by_number.items():
        roles = _roles_of_heading(keys[index]) if index < len(keys) else set()
        is_a_heading = index < len(keys) and any(map(str.isalpha, keys[index]))
        if not is_known or not is_a_heading or (roles and roles.isdisjoint(_ROLES_OF_KEY[key])):
            return by_heading
    return by_heading | by_number


def _roles_of_heading(key: str) -> set[str]:
    return {role for role, names in vocabulary.COLUMNS.items() if key in names}


def heading_key(heading: object) -> str:
    """Return a heading as the vocabulary writes it: folded, and without a # or a unit of time."""
    text = fold(str(heading or "")).lstrip("# ")
    return _UNIT_OF_TIME.sub("", text).strip()


def _table_under(
    headings: SheetLine, below: Sequence[SheetLine], stated: StatedColumns
) -> ColumnTable | None:
    columns, stated_roles = _roles_of(headings.cells, stated)
    if not _is_complete(columns, stated):
        return None
    lines = [line for line in below if _is_data(line, headings)]
    last_column = max(index for index, cell in enumerate(headings.cells) if cell is not None)
    texts = [str(cell or "") for cell in headings.cells[: last_column + 1]]
    has_units = bool(below) and _is_units(below[0])
    return ColumnTable(columns, lines, texts, has_units, stated_roles)


def _table_by_numbers(lines: Sequence[SheetLine], stated: StatedColumns) -> ColumnTable | None:
    """Return a table whose columns are stated by number, if its rows have times where stated.

    A first line that has no time there is taken for headings that we do not know.
    """
    columns = {
        _ROLES_OF_KEY[key][0]: int(value) - 1 for key, value in stated.items() if value.isdecimal()
    }
    if not _is_complete(columns, stated):
        return None
    time_column = columns.get("start", columns.get("epoch", 0))

    def is_a_row(line: SheetLine) -> bool:
        has_a_time = times.clock_or_number(str(line.at(time_column))) is not None
        return has_a_time and len(line.cells) > max(columns.values())

    filled = [line for line in lines if any(cell is not None for cell in line.cells)]
    rows = [line for line in filled if not times.is_comment(str(line.cells[0]))]
    if rows and not is_a_row(rows[0]):
        rows = rows[1:]
    if not rows or not is_a_row(rows[0]):
        return None
    width = max(len(line.cells) for line in rows)
    return ColumnTable(columns, rows, [""] * width, stated_roles=set(columns))


def _is_data(line: SheetLine, headings: SheetLine) -> bool:
    if line.cells == headings.cells or _is_units(line):
        return False
    return not times.is_comment(str(line.cells[0]))


def _is_units(line: SheetLine) -> bool:
    """Return whether most of a line's cells are in brackets, such as [s] and []."""
    cells = [str(cell) for cell in line.cells if cell is not None]
    in_brackets = sum(cell[0] == "[" and cell[-1] == "]" for cell in cells)
    return in_brackets > len(cells) / 2


def _delimiter_of_headings(line: str, stated: StatedColumns) -> str | None:
    """Return the delimiter that splits a line into headings, if any does."""
    for delimiter in _DELIMITERS:
        split = split_lines(line, delimiter, strict=False) if delimiter in line else []
        if split and _has_headings(split[0].cells, stated):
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
