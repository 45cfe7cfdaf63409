"""The lines of a table, read as rows with a start, a duration and a name."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import parse_number
from catalog.formats.edf.fields import TIME_DECIMALS
from catalog.formats.scoring.rows import times
from catalog.formats.scoring.rows.columns import (
    ColumnTable,
    heading_key,
    name_in,
    without_zero_decimals,
)
from catalog.formats.scoring.rows.epoch_lines import with_stages_beside_events
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow, on_the_clock
from catalog.formats.scoring.rows.rival_columns import refuse_rival_columns
from catalog.formats.sheets.cells import SheetLine
from catalog.sleep import vocabulary
from catalog.sleep.event_kinds import CONCEPT, COUNTED_KINDS
from catalog.sleep.event_names import kind_of_name

_UNIX_DAY_0 = "1970-01-01"  # MNE counts from this day where it knows no start
_EARLIEST_SERIAL_DAY = 30_000  # in 1982, as a spreadsheet counts days
_LONGEST_SERIAL_SPAN_DAYS = 3
_WORDS_FOR_REJECTED = ("rejected", "deleted", "removed")
_MAYBE_THOUSANDS = re.compile(r"\d{1,2}[.,]\d{3}")


def read_table(table: ColumnTable, notes: list[Note]) -> FileRows:
    """Return the rows of a table, timed by the clock or in seconds as its starts are."""
    _check_one_rater(table)
    refuse_rival_columns(table)
    _warn_of_empty_stages(table, notes)
    _warn_of_rejected_rows(table, notes)
    if "label" not in table.columns:
        cells = ((line.number, str(cell)) for line in table.lines for cell in line.cells)
        notes += unread_event_notes(cells)
    if "start" not in table.columns and "clock" not in table.columns:
        return _by_epoch_numbers(table)
    table = _without_untimed_lines(table, notes)
    _check_durations(table, notes)
    file_rows = _timed_rows(table)
    if table.lines and (dates := times.dates_meant(table.text(table.lines[0], "date"))):
        file_rows = file_rows._replace(start_dates=dates)
    file_rows = file_rows._replace(rows=with_stages_beside_events(table, file_rows.rows, notes))
    has_stages = any(row.is_stage for row in file_rows.rows)
    if "machine" in table.columns and has_stages:
        notes += automatic_stage_notes(table.columns, table.stage_role)
        file_rows = file_rows._replace(is_automatic=table.stage_role == "machine")
    return file_rows


def automatic_stage_notes(roles: Collection[str], chosen_role: str) -> list[Note]:
    """Return a note on whether a machine's stages are used, if a column has any."""
    if chosen_role == "machine":
        text = "Automatic stages are used where no person has staged"
        return [Note(text, level="warning", code="stages_automatic")]
    if "machine" in roles:
        text = "A person's stages are used, and not the automatic ones beside them"
        return [Note(text, code="automatic_stages_unused")]
    return []


def unread_event_notes(cells: Iterable[tuple[int, str]]) -> list[Note]:
    """Return a warning if a table of stages names events too. Each cell comes with its line."""
    for number, cell in cells:
        if cell[:1].isalpha() and kind_of_name(cell) in COUNTED_KINDS:
            text = (
                "A column of events beside the stages is not read; give the table a column of "
                "times, and name that of the events as label under [scoring_columns]"
            )
            return [Note(text, f"line {number} has {cell!r}", "warning", "event_column_unread")]
    return []


def _warn_of_empty_stages(table: ColumnTable, notes: list[Note]) -> None:
    if table.stage_role not in table.columns:
        return
    empty = sum(name_in(table, line).text in ("", "?") for line in table.lines)
    if empty > len(table.lines) / 2:
        text = "Most lines have no stage, and are unstaged; if a stage goes on, write it in each"
        detail = f"{empty} of {len(table.lines)}"
        notes.append(Note(text, detail, "warning", code="stages_have_gaps"))


def _check_one_rater(table: ColumnTable) -> None:
    """Refuse a table that has the rows of several raters, people or nights."""
    for column, heading in enumerate(table.headings):
        noun = heading_key(heading).removesuffix(" name").removesuffix(" id")
        if noun in vocabulary.COLUMNS["whose"]:
            as_whose = table._replace(columns={"whose": column})
            _refuse_more_values(table, [as_whose.text(line, "whose") for line in table.lines], 1)
    dates = [" ".join(times.dates_meant(table.text(line, "date"))) for line in table.lines]
    _refuse_more_values(table, dates, 2)  # a night has one midnight


def _refuse_more_values(table: ColumnTable, values: Sequence[str], most: int) -> None:
    first_lines: dict[str, int] = {}
    for line, value in zip(table.lines, values, strict=True):
        if value:
            first_lines.setdefault(value, line.number)
    if len(first_lines) > most:
        numbers = sorted(first_lines.values())
        raise CatalogError(
            f"lines {numbers[0]} and {numbers[most]} are of different raters or people, or of "
            "different nights; keep one's rows."
        )


def _warn_of_rejected_rows(table: ColumnTable, notes: list[Note]) -> None:
    unread = [column for column in range(table.width) if column not in table.columns.values()]
    numbers = [
        line.number
        for line in table.lines
        if any(str(line.at(column)).lower() in _WORDS_FOR_REJECTED for column in unread)
    ]
    if numbers:
        text = "Rows that are marked as rejected count like the others; delete them from the file"
        notes.append(Note(text, f"lines {listed(numbers, 5)}", "warning", "rows_rejected"))


def _by_epoch_numbers(table: ColumnTable) -> FileRows:
    """Return the stages of a table that has no times. Its epochs count from 0 or from 1."""
    rows = []
    for line in table.lines:
        number = parse_number(table.text(line, "epoch"))
        if number is None:
            raise times.bad_cell(line.number, table.text(line, "epoch"), "an epoch's number")
        stage = without_zero_decimals(table.text(line, table.stage_role)) or "?"
        rows.append(TimedRow(line.number, number, 0, stage, is_stage=True))
    first_number = min([1, *(row.start_s for row in rows)])
    return FileRows("order", [row._replace(start_s=row.start_s - first_number) for row in rows])


def _without_untimed_lines(table: ColumnTable, notes: list[Note]) -> ColumnTable:
    """Leave out the lines whose onset is n/a, which BIDS allows for one that is not known."""
    start = table.columns.get("start")
    untimed = [line for line in table.lines if start is not None and line.at(start) == "n/a"]
    if not untimed:
        return table
    detail = listed((f"line {line.number}: {name_in(table, line).text}" for line in untimed), 5)
    notes.append(Note("Rows with no time are skipped", detail, "warning", "rows_without_time"))
    numbers = {line.number for line in untimed}
    return table._replace(lines=[line for line in table.lines if line.number not in numbers])


def _check_durations(table: ColumnTable, notes: list[Note]) -> None:
    if table.has_durations:
        return
    kinds = {kind_of_name(table.text(line, "label")) for line in table.lines}
    if kinds - {None, "lights_off", "lights_on"}:
        text = (
            "No column is known as the duration in seconds, so events last 0 s; name one under "
            "[scoring_columns]"
        )
        notes.append(Note(text, level="warning", code="event_durations_missing"))


def _timed_rows(table: ColumnTable) -> FileRows:
    """Return a row for each line, with what the starts tell of the file's timing."""
    if not table.lines:
        return FileRows("seconds", [])
    start_role = "start" if "start" in table.columns else "clock"
    has_clock = _has_clock(table, start_role)
    rows, starts = [], []
    for line in table.lines:
        line = _with_name_rejoined(table, line)
        start = _start(table, line, start_role, has_clock=has_clock)
        duration_s = _duration_s(table, line, start, has_clock=has_clock)
        row = _row(table, line, start.time_s, duration_s)
        rows.append(row._replace(epoch=_epoch_number(table, line)) if has_clock else row)
        starts.append(start)
    first_date = starts[0].date
    if has_clock and first_date != _UNIX_DAY_0:
        may_be_elapsed = not first_date and not table.has_units
        is_in_utc = times.is_in_utc(table.text(table.lines[0], start_role))
        return on_the_clock(rows, starts)._replace(
            may_be_elapsed=may_be_elapsed, is_in_utc=is_in_utc
        )
    _check_thousands(table, rows, start_role)
    origin_s = None if first_date else _origin_s(table, rows[0])
    return FileRows("seconds", rows, origin_s=origin_s)


def _epoch_number(table: ColumnTable, line: SheetLine) -> int | None:
    """Return a line's epoch number, if it has one. Noxturnal's do not keep to its clock."""
    number = None if table.has_units else parse_number(table.text(line, "epoch"))
    return None if number is None else int(number)


def _has_clock(table: ColumnTable, start_role: str) -> bool:
    """Return whether the starts are times of day, and not seconds."""
    cells = [parse_number(table.text(line, start_role)) for line in table.lines]
    numbers = [number for number in cells if number is not None]
    if len(numbers) < len(cells) / 2:
        return True
    # A spreadsheet's days are numbers too, but large ones that lie close together.
    lowest, highest = min(numbers), max(numbers)
    are_days = _EARLIEST_SERIAL_DAY < lowest < highest < lowest + _LONGEST_SERIAL_SPAN_DAYS
    return start_role == "clock" and (table.has_units or are_days)


def _with_name_rejoined(table: ColumnTable, line: SheetLine) -> SheetLine:
    """Put cells past the headings back into a name in the last column, or refuse the line."""
    extra_cells = [cell for cell in line.cells[table.width :] if cell is not None]
    if not extra_cells:
        return line
    last_column = table.width - 1
    last_cell = line.cells[last_column]
    if table.columns.get("label") != last_column or parse_number(str(last_cell)) is not None:
        raise CatalogError(
            f"line {line.number} has more cells than there are headings, as decimal commas "
            "among commas give; correct it, or export it again."
        )
    name = ", ".join(str(cell) for cell in (last_cell, *extra_cells) if cell is not None)
    return line._replace(cells=[*line.cells[:last_column], name])


def _start(table: ColumnTable, line: SheetLine, role: str, *, has_clock: bool) -> times.Moment:
    text = table.text(line, role)
    if not has_clock:
        return times.Moment(_seconds(text, line.number) * table.unit_s(role))
    if role == "clock":
        return times.moment_or_serial(text, line.number)
    return times.moment(text, line.number)


def _duration_s(
    table: ColumnTable, line: SheetLine, start: times.Moment, *, has_clock: bool
) -> float:
    """Return a line's duration, or else the time until its stop, or else 0."""
    duration = table.text(line, "duration")
    stop = table.text(line, "stop")
    if duration:
        duration_s = _stated_duration_s(duration, table.unit_s("duration"), line.number)
    elif not stop:
        duration_s = 0
    elif stop.startswith("+"):  # +30 is Luna's way to give a duration
        duration_s = _seconds(stop, line.number)
    elif has_clock:
        if 2 <= (parse_number(stop) or 0) < _EARLIEST_SERIAL_DAY:  # seconds, and no count of days
            raise times.bad_cell(line.number, stop, "the time of day at which it ends")
        stop_moment = times.moment_or_serial(stop, line.number)
        duration_s = times.seconds_between(start, stop_moment, line.number)
    else:
        duration_s = _seconds(stop, line.number) * table.unit_s("stop") - start.time_s
    if duration_s < 0:
        raise times.ends_before_it_starts(line.number)
    return round(duration_s, TIME_DECIMALS)


def _seconds(text: str, line_number: int) -> float:
    seconds = parse_number(text)
    if seconds is None:
        raise times.bad_cell(line_number, text, "a time")
    return seconds


def _stated_duration_s(text: str, unit_s: float, line_number: int) -> float:
    """Read a duration that is written as a number or as hh:mm:ss."""
    number = parse_number(text)
    if number is not None:
        return number * unit_s
    elapsed = times.as_moment(text)
    if elapsed is None or elapsed.date:
        raise times.bad_cell(line_number, text, "a duration")
    return elapsed.time_s


def _row(table: ColumnTable, line: SheetLine, start_s: float, duration_s: float) -> TimedRow:
    name, is_stage = name_in(table, line)
    is_cut_short = len(line.cells) < table.width
    if not name and is_cut_short:
        raise times.bad_cell(line.number, "", "a stage or an event")
    channel = table.text(line, "channel").strip("[]'")  # it may be written ['C3'], as a list
    group = table.text(line, "group")
    details: dict[str, object] | None = {CONCEPT: group} if group and not is_stage else None
    return TimedRow(line.number, start_s, duration_s, name, is_stage, channel or None, details)


def _check_thousands(table: ColumnTable, rows: Sequence[TimedRow], start_role: str) -> None:
    """Refuse starts such as 990 and then 1,020, of which the second was read as 1.02."""
    for (before, row), line in zip(pairwise(rows), table.lines[1:], strict=True):
        text = table.text(line, start_role)
        if not _MAYBE_THOUSANDS.fullmatch(text):
            continue
        falls_far_back = 100 * row.start_s < before.start_s
        follows_as_thousands = before.start_s <= 1000 * row.start_s < 2 * before.start_s
        if falls_far_back and follows_as_thousands:
            raise CatalogError(
                f"line {row.line} has {text!r}, which seems to have a thousands separator; "
                "save the times without it."
            )


def _origin_s(table: ColumnTable, first_row: TimedRow) -> float | None:
    """Return the time of day of second 0, if a clock stands beside the seconds, as in Polyman."""
    clock = times.as_moment(table.text(table.lines[0], "clock"))
    if clock is None:
        return None
    return clock.time_s - first_row.start_s
