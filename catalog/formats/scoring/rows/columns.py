"""A table whose columns are found by their headings, as rows."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.text import fold, parse_number
from catalog.formats.scoring.rows import times
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow, on_the_clock
from catalog.formats.sheets.cells import SheetLine, split_lines
from catalog.sleep import vocabulary
from catalog.sleep.event_kinds import CONCEPT
from catalog.sleep.event_names import kind_of_name

Columns = dict[str, int]  # by role, as the vocabulary has them
_SECONDS = re.compile(
    r"[(\[] ?(?:in )?(s|se[ck]\w*\.?|hh[:.]mm[:.]ss[^\])]*) ?[)\]]$|( in)? seconds$"
)
_EMPTY = ("", ".", "n/a", "na", "nan", "[]", "-")
_STAGE_GROUPS = ("stage", "stages", "sleep stage", "epoch")
_SEARCHED_LINES = 400
_UNIX_DAY_0 = "1970-01-01"


class ColumnTable(NamedTuple):
    """`lines` are those under the headings. Noxturnal's `has_units` in its second row."""

    columns: Columns
    lines: Sequence[SheetLine]
    width: int
    has_units: bool = False

    def text(self, line: SheetLine, role: str) -> str:
        cell = line.at(self.columns[role]) if role in self.columns else None
        return "" if cell is None or str(cell).lower() in _EMPTY else str(cell)

    @property
    def stage_role(self) -> str:
        return next((role for role in ("human", "stage") if role in self.columns), "machine")


def columns_of(headings: Sequence[object]) -> Columns | None:
    """None unless there is a start and a name. Of several headings, the vocabulary's first."""
    keys = [_SECONDS.sub("", fold(str(text or "")).lstrip("# ")).strip() for text in headings]
    columns: Columns = {}
    for role, names in vocabulary.COLUMNS.items():
        if found := next((name for name in names if name in keys), None):
            columns[role] = keys.index(found)
    has_name = columns.keys() & {"label", "stage", "human", "machine"}
    return columns if has_name and columns.keys() & {"start", "clock"} else None


def _is_units(line: SheetLine) -> bool:
    cells = [str(cell) for cell in line.cells if cell is not None]
    return 2 * sum(cell[0] + cell[-1] == "[]" for cell in cells) > len(cells)


def table_in(lines: Sequence[SheetLine]) -> ColumnTable | None:
    lines = [line for line in lines if any(cell is not None for cell in line.cells)]
    for index, top in enumerate(lines[:_SEARCHED_LINES]):
        if columns := columns_of(top.cells):
            rest = lines[index + 1 :]
            data = [
                line
                for line in rest
                if line.cells != top.cells
                and not _is_units(line)
                and not times.is_comment(str(line.cells[0]))
            ]
            width = max(i for i, cell in enumerate(top.cells) if cell is not None) + 1
            return ColumnTable(columns, data, width, bool(rest) and _is_units(rest[0]))
    return None


def table_in_text(text: str, *, strict: bool = True) -> ColumnTable | None:
    """The delimiter is the one that makes headings of a line. Failing all, it is spaces."""
    lines = text.split("\n")
    for number, line in enumerate(lines[:_SEARCHED_LINES]):
        rest = lines[number:]
        for delimiter in (d for d in "\t;,|" if d in line):
            if table_in(split_lines(line, delimiter, strict=False)):
                table = "\n" * number + "\n".join(rest)
                return table_in(split_lines(table, delimiter, strict=strict))
        headings = line.lstrip("# ").split()
        if len(headings) <= 8 and columns_of(headings):
            cells = (text.lstrip("# " if i == 0 else " ") for i, text in enumerate(rest))
            split = (text.strip().split(None, len(headings) - 1) for text in cells)
            return table_in([SheetLine(i, list(row)) for i, row in enumerate(split, number + 1)])
    return None


def whole(name: str) -> str:
    """A stage may be written 2.0."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", name)


def name_in(table: ColumnTable, line: SheetLine) -> tuple[str, bool | None]:
    """What a line names, and whether that is a stage. A stage column may only describe events."""
    label, stage = table.text(line, "label"), table.text(line, table.stage_role)
    if "label" not in table.columns:
        return whole(stage) or "?", True
    if fold(label) in _STAGE_GROUPS and table.columns.get("value") != table.columns["label"]:
        stage = stage or table.text(line, "value")
    if stage and (not label or fold(label) in _STAGE_GROUPS):
        return whole(stage), True
    if group := table.text(line, "group"):
        return whole(label), True if fold(group) in _STAGE_GROUPS else None
    return whole(label), None


def _has_clock(table: ColumnTable, role: str) -> bool:
    """Else it has seconds. A spreadsheet's days are numbers too, and lie close together."""
    texts = [table.text(line, role) for line in table.lines]
    numbers = [n for n in map(parse_number, texts) if n is not None]
    if 2 * len(numbers) < len(texts):
        return True
    is_days = 30_000 < min(numbers) < max(numbers) < min(numbers) + 3
    return role == "clock" and (table.has_units or is_days)


def _seconds(table: ColumnTable, line: SheetLine, role: str) -> float:
    text = table.text(line, role)
    if (seconds := parse_number(text)) is not None:
        return seconds
    if role == "duration" and (elapsed := times.as_moment(text)) and not elapsed.date:
        return elapsed.time_s
    raise times.bad_cell(line.number, text, "a duration" if role == "duration" else "a time")


def _duration_s(
    table: ColumnTable, line: SheetLine, start: times.Moment, *, has_clock: bool
) -> float:
    stop = table.text(line, "stop")
    if table.text(line, "duration"):
        duration_s = _seconds(table, line, "duration")
    elif stop.startswith("+") or (stop and not has_clock):  # +30 is Luna's way to give a duration
        duration_s = _seconds(table, line, "stop") - (0 if stop[0] == "+" else start.time_s)
    elif stop:
        duration_s = times.between(start, times.from_serial(stop, line.number), line.number)
    else:
        duration_s = 0
    if duration_s < 0:
        raise times.ends_before_it_starts(line.number)
    return round(duration_s, 7)


def _with_its_commas(table: ColumnTable, line: SheetLine) -> SheetLine:
    """Cells past the headings belong to a name in the last column, or else the line is broken."""
    last, *extra = line.cells[table.width - 1 :] or [None]
    if not (extra := [cell for cell in extra if cell is not None]):
        return line
    if table.columns.get("label") != table.width - 1 or parse_number(str(last)) is not None:
        raise CatalogError(
            f"line {line.number} has more cells than there are headings, as decimal commas "
            "among commas give; correct it, or export it again."
        )
    return line._replace(
        cells=[*line.cells[: table.width - 1], ", ".join(map(str, [last, *extra]))]
    )


def _rows(
    table: ColumnTable, role: str, *, has_clock: bool
) -> Iterator[tuple[TimedRow, times.Moment]]:
    for line in (_with_its_commas(table, line) for line in table.lines):
        if has_clock:
            read = times.from_serial if role == "clock" else times.moment
            start = read(table.text(line, role), line.number)
        else:
            start = times.Moment(_seconds(table, line, role))
        duration_s = _duration_s(table, line, start, has_clock=has_clock)
        name, is_stage = name_in(table, line)
        if not name and len(line.cells) < table.width:
            raise times.bad_cell(line.number, "", "a stage or an event")
        group, channel = table.text(line, "group"), table.text(line, "channel").strip("[]'")
        details: dict[str, object] | None = {CONCEPT: group} if group and not is_stage else None
        row = TimedRow(
            line.number, start.time_s, duration_s, name, is_stage, channel or None, details
        )
        yield row, start


def _check_thousands(rows: Sequence[TimedRow], table: ColumnTable, role: str) -> None:
    for (before, row), line in zip(pairwise(rows), table.lines[1:], strict=True):
        is_grouped = re.fullmatch(r"\d{1,2}[.,]\d{3}", text := table.text(line, role))
        if (
            is_grouped
            and 100 * row.start_s < before.start_s <= 1000 * row.start_s < 2 * before.start_s
        ):
            raise CatalogError(
                f"line {row.line} has {text!r}, which seems to have a mark for thousands; "
                "save the times without it."
            )


def _origin_s(table: ColumnTable, first: TimedRow) -> float | None:
    """Polyman gives the time of day beside the seconds."""
    moment = times.as_moment(table.text(table.lines[0], "clock"))
    return moment and moment.time_s - first.start_s


def _with_stages_beside_events(table: ColumnTable, rows: Sequence[TimedRow]) -> list[TimedRow]:
    """In a table with a row for each epoch, one that names an event has its stage too."""
    epochs = [row for row in rows if row.is_stage]
    taken, more = {row.start_s for row in epochs}, []
    for row, line in zip(rows, table.lines, strict=True) if epochs else ():
        stage, length_s = table.text(line, table.stage_role), epochs[0].duration_s
        is_an_epoch = (
            row.duration_s == length_s and (row.start_s - epochs[0].start_s) % (length_s or 30) == 0
        )
        if stage and is_an_epoch and row.start_s not in taken:
            more.append(row._replace(name=whole(stage), is_stage=True))
    return [*rows, *more]


def _check_columns(table: ColumnTable, notes: list[Note]) -> None:
    owners = {table.text(line, "whose"): line.number for line in reversed(table.lines)}
    if len(lines := sorted(number for owner, number in owners.items() if owner)) > 1:
        raise CatalogError(
            f"lines {lines[0]} and {lines[1]} are of different raters or people; keep one's rows."
        )
    has_events = any(kind_of_name(table.text(line, "label")) for line in table.lines)
    if has_events and table.columns.keys().isdisjoint({"duration", "stop"}):
        text = (
            "No column is known as the duration in seconds, so events last 0 s; name one duration"
        )
        notes.append(Note(text, level="warning"))


def machine_notes(roles: Collection[str], chosen: str) -> list[Note]:
    if chosen == "machine":
        return [Note("Automatic stages are used where no person has staged", level="warning")]
    return [Note("A person's stages are used, and not the automatic ones beside them")] * (
        "machine" in roles
    )


def read_table(table: ColumnTable, notes: list[Note]) -> FileRows:
    _check_columns(table, notes)
    role = "start" if "start" in table.columns else "clock"
    has_clock = bool(table.lines) and _has_clock(table, role)
    found = list(_rows(table, role, has_clock=has_clock))
    rows, date = [row for row, _ in found], found[0][1].date if found else ""
    if has_clock and date != _UNIX_DAY_0:  # MNE counts from that day where it knows no start
        part = on_the_clock(rows, [start for _, start in found])
        part = part._replace(may_be_elapsed=not date and not table.has_units)
    else:
        _check_thousands(rows, table, role)
        part = FileRows(
            "seconds", rows, origin_s=_origin_s(table, rows[0]) if rows and not date else None
        )
    has_machine = "machine" in table.columns and any(row.is_stage for row in rows)
    notes += machine_notes(table.columns, table.stage_role) if has_machine else []
    return part._replace(
        rows=_with_stages_beside_events(table, part.rows),
        is_automatic=has_machine and table.stage_role == "machine",
    )
