"""Where a scoring's clock jumps while the signal runs on: at summer time, or after a pause.

Holes in a scoring are ordinary, so a jump needs a witness. That is the rows' epoch numbers, or else
a step of exactly one hour between two epochs, at an hour when clocks are changed.
"""

import calendar
import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.formats.edf.fields import TIME_DECIMALS
from catalog.formats.scoring.rows.file_rows import TimedRow
from catalog.formats.scoring.rows.times import HOUR_S, MINUTE_S, clock_text
from catalog.formats.scoring.stage_runs import STANDARD_EPOCH_S
from catalog.sleep.intervals import intersection, total_s
from catalog.sleep.stage_names import read_stage_name
from catalog.sleep.study import DAY_S, Recording

_EPOCH_LENGTHS_S = (STANDARD_EPOCH_S, 20, 60, 15, 10, 5, 4, 2, 1)  # the likeliest first
_NEAR_S = 2 * STANDARD_EPOCH_S  # times that differ by no more are taken to agree
_MOST_JUMPS = 10  # with more, a column is not the epochs' numbers
# Clocks are changed between these times of day, by the clock before or after.
_CHANGES_FROM_S = 1 * HOUR_S
_CHANGES_UNTIL_S = 4 * HOUR_S
# The Sundays on which they are changed, by month: 1 is its first, and -1 its last. Europe has the
# last in March and October, North America the second in March and the first in November, and
# Australia and New Zealand the others.
_SUNDAYS_OF_CHANGE = {3: (2, -1), 4: (1,), 9: (-1,), 10: (1, -1), 11: (1,)}


class UnplacedJump(CatalogError):
    """The error for a jump of which a file does not show the size, or whether the signal has it."""


class _Jump(NamedTuple):
    """From the `row` of this index on, the clock is `seconds` further ahead, or else behind."""

    row: int
    seconds: float
    is_exact: bool


class RemovedJump(NamedTuple):
    """A jump of `seconds`, which came between two times that the file's clock showed."""

    shown_before_s: float
    shown_after_s: float
    seconds: float


class Numbering(NamedTuple):
    """How a file numbers its epochs: when epoch 1 starts on the signal, and its first row."""

    origin_s: float
    first: TimedRow

    def begins_at(self, origin_s: float) -> bool:
        """Return whether epoch 1 starts at a time, as nearly as the first row can tell."""
        if is_stage(self.first):
            return abs(self.origin_s - origin_s) <= _NEAR_S
        return -_NEAR_S - self.first.duration_s <= self.origin_s - origin_s <= _NEAR_S


class Corrected(NamedTuple):
    """A file's rows at their times on the signal, and the jumps that were taken out for that."""

    rows: list[TimedRow]
    jumps: Sequence[RemovedJump] = ()
    numbering: Numbering | None = None


def without_clock_jumps(rows: list[TimedRow], recording: Recording, notes: list[Note]) -> Corrected:
    """Take out of the rows' times each jump of the clock that the signal does not have.

    That gives a warning. Where nothing shows whether the signal has the jump, the file is refused.
    """
    length_s = None
    if all(row.epoch is not None for row in rows):
        rows = sorted(rows, key=lambda row: row.epoch or 0)
        length_s = _length_of_numbered_epochs_s(rows)
    if length_s:
        jumps = _jumps_by_epoch_numbers(rows, length_s, recording)
    else:
        jumps = _jumps_of_an_hour(rows, recording)
    jumps = _unexplained_by_gaps(jumps, rows, recording)
    shifted = _shifted(rows, jumps)
    numbering = Numbering(_ahead_s(shifted[0], length_s), shifted[0]) if length_s else None
    if not jumps:
        return Corrected(rows, numbering=numbering)

    what = _describe(jumps[0], rows, recording)
    fits_without = _ends_with_the_signal(shifted, recording)
    if jumps[0].seconds > 0 and _ends_with_the_signal(rows, recording) and not fits_without:
        text = "The scoring's clock jumps, and is followed, since the signal has that time too"
        notes.append(Note(text, what, code="clock_jump_followed"))
        return Corrected(rows)
    is_by_an_hour = all(abs(jump.seconds) == HOUR_S for jump in jumps)
    goes_back = all(jump.seconds < 0 for jump in jumps)
    date = recording.start.plus(hour_of_change_s(recording)).date
    has_a_witness = length_s is not None or (date is not None and is_night_of_change(date))
    is_proved = goes_back or fits_without or (is_by_an_hour and has_a_witness)
    is_placed = all(jump.is_exact for jump in jumps) and (length_s or _are_in_order(shifted))
    if not (is_proved and is_placed):
        remedy = "write its times in seconds from the first sample"
        if length_s:
            remedy += ", or if the clock is right, write 'epoch = none' under [scoring_columns]"
        raise UnplacedJump(f"{what}, and the recording has no such gap; {remedy}.")
    text = "The scoring's clock jumps while the signal runs on, so its epochs are counted instead"
    notes.append(Note(text, what, "warning", code="clock_jump_removed"))
    removed = [
        RemovedJump(rows[row - 1].start_s if row else 0, rows[row].start_s, seconds)
        for row, seconds, _is_exact in jumps
    ]
    return Corrected(shifted, removed, numbering)


def is_stage(row: TimedRow) -> bool:
    """Return whether a row is a stage, as far as its column or its name tells."""
    return bool(row.is_stage or (row.is_stage is None and read_stage_name(row.name).code))


def _length_of_numbered_epochs_s(rows: Sequence[TimedRow]) -> float | None:
    """Return the length at which the epoch numbers keep step with the clock, if any does."""
    readings = {length_s: _jumps_at_length(rows, length_s) for length_s in _EPOCH_LENGTHS_S}
    best_s = min(readings, key=lambda s: sum(abs(jump.seconds) != HOUR_S for jump in readings[s]))
    return best_s if len(readings[best_s]) <= _MOST_JUMPS else None


def _jumps_by_epoch_numbers(
    rows: Sequence[TimedRow], length_s: float, recording: Recording
) -> list[_Jump]:
    """Return where the clock and the epoch numbers part."""
    jumps = _jumps_at_length(rows, length_s)
    # All rows may lie after the change. Then the first is an hour off its epoch of the signal.
    ahead_s = _ahead_s(rows[0], length_s)
    if abs(abs(ahead_s) - HOUR_S) <= _NEAR_S and hour_of_change_s(recording) < rows[0].start_s:
        return [_Jump(0, HOUR_S if ahead_s > 0 else -HOUR_S, is_exact=True), *jumps]
    return jumps


def _ahead_s(row: TimedRow, length_s: float) -> float:
    """Return how far a row's time is after the start of its epoch, if epoch 1 starts at 0."""
    return row.start_s - ((row.epoch or 0) - 1) * length_s


def _jumps_at_length(rows: Sequence[TimedRow], length_s: float) -> list[_Jump]:
    """Compare each row with the last stage, since an event may lie anywhere in its epoch."""
    jumps: list[_Jump] = []
    reference = rows[0]
    stage_before_jump = None  # while the last jump still waits for a stage that gives its size
    for index, row in enumerate(rows):
        step_s = _ahead_s(row, length_s) - _ahead_s(reference, length_s)
        are_stages = is_stage(row) and is_stage(reference)
        # A long event may have the number of the epoch in which it ends.
        events_s = [each.duration_s for each in (row, reference) if not is_stage(each)]
        slack_s = 2 * length_s + max(events_s, default=0)
        if abs(step_s) > (length_s - 0.5 if are_stages else slack_s):
            is_an_hour = abs(abs(step_s) - HOUR_S) <= (1 if are_stages else slack_s)
            seconds = (HOUR_S if step_s > 0 else -HOUR_S) if is_an_hour else step_s
            jumps.append(_Jump(index, seconds, is_exact=is_an_hour or are_stages))
            stage_before_jump = reference if is_stage(reference) and not are_stages else None
            reference = row
        elif is_stage(row):
            if stage_before_jump:
                seconds = _ahead_s(row, length_s) - _ahead_s(stage_before_jump, length_s)
                jumps[-1] = jumps[-1]._replace(seconds=round(seconds, 1), is_exact=True)
            stage_before_jump = None
            reference = row
    return jumps


def _jumps_of_an_hour(rows: Sequence[TimedRow], recording: Recording) -> list[_Jump]:
    """Return where one epoch follows another an hour late or early, as the clocks are changed."""
    jumps = []
    stages = [index for index, row in enumerate(rows) if is_stage(row)]
    for earlier, before, after in zip([None, *stages], stages, stages[1:], strict=False):
        step_s = None if earlier is None else round(rows[before].start_s - rows[earlier].start_s, 1)
        if not rows[before].duration_s and step_s != STANDARD_EPOCH_S:
            continue  # in a list of changes, a stage may well last an hour
        expected_s = rows[before].start_s + (rows[before].duration_s or STANDARD_EPOCH_S)
        seconds = round(rows[after].start_s - expected_s, 1)
        time_s = recording.start.plus(rows[after].start_s).time_s
        is_at_a_change = _CHANGES_FROM_S <= time_s - time_s % HOUR_S <= _CHANGES_UNTIL_S
        if abs(seconds) == HOUR_S and is_at_a_change and time_s % HOUR_S < MINUTE_S:
            # Events between the two epochs may lie on either side of the change.
            near_s = rows[after].start_s
            between = range(before + 1, after + 1)
            first = next(i for i in between if abs(rows[i].start_s - near_s) < HOUR_S / 2)
            jumps.append(_Jump(first, seconds, is_exact=True))
    return jumps


def _unexplained_by_gaps(
    jumps: Sequence[_Jump], rows: Sequence[TimedRow], recording: Recording
) -> list[_Jump]:
    """Leave out the jumps that are gaps of the recording, whose samples keep their time."""
    unexplained: list[_Jump] = []
    for jump in jumps:
        earlier_s = sum(earlier.seconds for earlier in unexplained)
        from_s = rows[jump.row - 1].start_s - earlier_s if jump.row else 0
        span = from_s - _NEAR_S, rows[jump.row].start_s - earlier_s + _NEAR_S
        gaps_s = total_s(intersection(recording.gaps, [span])) if span[0] < span[1] else 0
        if not gaps_s or abs(jump.seconds - gaps_s) > _NEAR_S:
            is_exact = jump.is_exact and (not gaps_s or abs(jump.seconds) == HOUR_S)
            unexplained.append(jump._replace(is_exact=is_exact))
    return unexplained


def _shifted(rows: Sequence[TimedRow], jumps: Sequence[_Jump]) -> list[TimedRow]:
    shifted = []
    for index, row in enumerate(rows):
        ahead_s = sum(jump.seconds for jump in jumps if jump.row <= index)
        shifted.append(row._replace(start_s=round(row.start_s - ahead_s, TIME_DECIMALS)))
    return shifted


def _ends_with_the_signal(rows: Sequence[TimedRow], recording: Recording) -> bool:
    """Return whether a file has stages, and its last row ends where the signal does."""
    end_s = max(row.start_s + row.duration_s for row in rows)
    return any(map(is_stage, rows)) and abs(end_s - recording.duration_s) <= _NEAR_S


def _are_in_order(rows: Sequence[TimedRow]) -> bool:
    """Return whether the rows follow each other in time, so that their place tells their hour."""
    return all(after.start_s > before.start_s - _NEAR_S for before, after in pairwise(rows))


def _describe(jump: _Jump, rows: Sequence[TimedRow], recording: Recording) -> str:
    row = rows[jump.row]
    way = "ahead" if jump.seconds > 0 else "back"
    if abs(jump.seconds) == HOUR_S:
        size = "1 h, as when the clocks are changed,"
    else:
        size = f"about {abs(jump.seconds):.0f} s, as after a pause,"
    time = clock_text(recording.start.plus(row.start_s).time_s)
    return f"its clock jumps {way} by {size} before {time} on line {row.line}"


def hour_of_change_s(recording: Recording) -> float:
    """Return the first time on the signal at which the clocks could be changed."""
    start_s = recording.start.time_s
    return 0 if _CHANGES_FROM_S <= start_s < _CHANGES_UNTIL_S else (HOUR_S - start_s) % DAY_S


def is_night_of_change(date: dt.date) -> bool:
    """Return whether some country changes its clocks early on this day.

    >>> is_night_of_change(dt.date(2021, 3, 28)), is_night_of_change(dt.date(2021, 3, 21))
    (True, False)
    """
    days_left = calendar.monthrange(date.year, date.month)[1] - date.day
    places = {(date.day - 1) // 7 + 1, -1 - days_left // 7}
    is_sunday = date.weekday() == calendar.SUNDAY
    return is_sunday and not places.isdisjoint(_SUNDAYS_OF_CHANGE.get(date.month, ()))
