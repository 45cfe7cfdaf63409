"""Checks of a scoring's files against each other and the signal, once each has been aligned."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.formats.scoring.rows.alignment import NEAR_S
from catalog.formats.scoring.rows.clock_jumps import (
    Numbering,
    RemovedJump,
    hour_of_change_s,
    is_night_of_change,
)
from catalog.formats.scoring.rows.file_rows import FileRows
from catalog.formats.scoring.rows.times import HOUR_S
from catalog.formats.scoring.stage_or_event import CodedStage
from catalog.formats.scoring.stage_runs import STANDARD_EPOCH_S
from catalog.sleep.event_kinds import COUNTED_KINDS
from catalog.sleep.event_names import kind_of_name
from catalog.sleep.intervals import intersection, total_s
from catalog.sleep.study import DAY_S, Event, Recording

_FEWEST_EVENTS = 5  # fewer may lie together by chance
_HOURS_OF_CHANGE = 3  # clocks are changed between 01:00 and 04:00


class FileContent(NamedTuple):
    """The stages and events of one file, in seconds from the recording's first sample.

    `jumps` are those that were taken out of its clock.
    """

    trace: str
    stages: Sequence[CodedStage]
    events: Sequence[Event]
    jumps: Sequence[RemovedJump] = ()
    numbering: Numbering | None = None

    @property
    def starts_s(self) -> list[float]:
        """The start of each stage and event."""
        annotations = [*(stage.annotation for stage in self.stages), *self.events]
        return [annotation.start_s for annotation in annotations]


class AlignedFile(NamedTuple):
    """A file of a scoring. `name` is empty if it is the only one."""

    name: str
    rows: FileRows
    content: FileContent


def check_set(files: Sequence[AlignedFile], recording: Recording, notes: list[Note]) -> None:
    """Refuse files whose times cannot be trusted together, and warn of doubtful ones."""
    for file in files:
        _refuse_rows_that_miss_the_signal(file, files, recording)
        notes += _notes_on_late_epochs(file, files, recording)
        notes += _notes_on_small_times(file, recording)
        notes += _notes_on_a_step_back(file)
    notes += _notes_on_dates(files, recording)
    notes += _notes_on_a_night_of_change(files, recording)


def are_of_other_nights(one: FileRows, other: FileRows) -> bool:
    """Return whether two files have dates, and those are over a day apart however they are read."""
    pairs = list(product(one.dates or one.start_dates, other.dates or other.start_dates))
    days_apart = [
        abs(dt.date.fromisoformat(first) - dt.date.fromisoformat(second)).days
        for first, second in pairs
    ]
    return min(days_apart, default=0) > 1


def _refuse_rows_that_miss_the_signal(
    file: AlignedFile, files: Sequence[AlignedFile], recording: Recording
) -> None:
    """Refuse a file with most of its rows off the signal, unless that is an excerpt of its night.

    It is an excerpt if the stages cover most of it.
    """
    staged = [stage.annotation for each in files for stage in each.content.stages]
    first_s, last_s = 0.0, recording.duration_s
    if staged:
        staged_from_s = min(stage.start_s for stage in staged)
        staged_until_s = max(stage.stop_s for stage in staged)
        if min(staged_until_s, last_s) - max(staged_from_s, first_s) > last_s / 2:
            first_s, last_s = min(first_s, staged_from_s), max(last_s, staged_until_s)
    starts_s = file.content.starts_s
    missing = sum(not first_s - NEAR_S <= start_s <= last_s + NEAR_S for start_s in starts_s)
    if missing > len(starts_s) / 2:
        raise CatalogError(
            f"{missing} of its {len(starts_s)} rows lie outside the signal; check that they belong "
            "together, their clocks, and that its times are in seconds.",
            file.name or None,
        )


def _notes_on_late_epochs(
    file: AlignedFile, files: Sequence[AlignedFile], recording: Recording
) -> Iterator[Note]:
    """Warn where a file's first row is later than its epoch number says, as after a pause.

    The numbers may as well begin late, which a row of epoch 1 proves.
    """
    numbering = file.content.numbering
    if numbering is None or numbering.origin_s < 0:
        return
    gaps_s = total_s(intersection(recording.gaps, [(0, numbering.first.start_s)]))
    numberings = [each.content.numbering for each in files if each.content.numbering]
    origins_s = [0, *(each.origin_s for each in numberings if (each.first.epoch or 0) <= 1)]
    if not any(numbering.begins_at(at_s + gap_s) for at_s in origins_s for gap_s in (0, gaps_s)):
        text = (
            "Times of day are later than their epoch numbers say, as after a pause; if the clock "
            "is right, write 'epoch = none' under [scoring_columns] in config.ini"
        )
        detail = f"by about {numbering.origin_s:.0f} s on line {numbering.first.line} {file.name}"
        yield Note(text, detail.rstrip(), "warning", code="epochs_behind_clock")


def _notes_on_small_times(file: AlignedFile, recording: Recording) -> Iterator[Note]:
    """Warn of events whose times are so small that they may be minutes or epoch numbers."""
    counted = [event for event in file.content.events if kind_of_name(event.name) in COUNTED_KINDS]
    if file.rows.timing != "seconds" or len(counted) < _FEWEST_EVENTS:
        return
    last_s = max(event.start_s for event in counted)
    if last_s <= recording.duration_s / STANDARD_EPOCH_S + 1:
        text = (
            "All events lie at the very start, as when their times are minutes or epoch numbers; "
            "they are taken as seconds"
        )
        detail = f"the last at {last_s:.10g} s of {recording.duration_s:.10g}"
        yield Note(text, detail, "warning", code="event_times_small")


def _notes_on_a_step_back(file: AlignedFile) -> Iterator[Note]:
    """Warn of times of day that are in order but for one step back, when clocks are changed."""
    if not file.rows.clock_may_jump or file.content.jumps or file.content.numbering:
        return
    steps_back = [
        (before, after)
        for before, after in pairwise(file.rows.rows)
        if math.remainder(after.start_s - before.start_s, DAY_S) < -NEAR_S
    ]
    if len(steps_back) == 1:
        before, after = (row.start_s % DAY_S // HOUR_S for row in steps_back[0])
        if before == after and 1 <= after <= _HOURS_OF_CHANGE:
            text = "Times of day go back once, as when the clocks are changed; they are followed"
            detail = f"line {steps_back[0][1].line} {file.name}".rstrip()
            yield Note(text, detail, "warning", code="clock_may_have_changed")


def _notes_on_dates(files: Sequence[AlignedFile], recording: Recording) -> Iterator[Note]:
    text = "The files of the scoring have different dates; check that they are of one night"
    longest_s = max(recording.duration_s, DAY_S / 2)
    for one, other in combinations(files, 2):
        if are_of_other_nights(one.rows, other.rows) or _apart_s(one.rows, other.rows) > longest_s:
            yield Note(text, f"{one.name} and {other.name}", "warning", code="scoring_date_differs")
            return


def _apart_s(one: FileRows, other: FileRows) -> float:
    """Return the least time between the first rows of two files, or 0 unless both have a date."""
    first_s, second_s = (
        [
            dt.date.fromisoformat(date).toordinal() * DAY_S + file.rows[0].start_s
            for date in file.dates
        ]
        for file in (one, other)
    )
    return min((abs(first - second) for first, second in product(first_s, second_s)), default=0)


def _notes_on_a_night_of_change(
    files: Sequence[AlignedFile], recording: Recording
) -> Iterator[Note]:
    """Warn of times of day on a night when clocks are changed, if nothing shows what these did."""
    change_s = hour_of_change_s(recording)
    by_clock = [file for file in files if file.rows.clock_may_jump]
    unchecked = [
        file
        for file in by_clock
        if max(file.content.starts_s, default=0) > change_s
        and not _would_show_a_jump(file, change_s, recording)
    ]
    date = recording.start.plus(change_s).date
    dates = [date] if date else []
    for file in by_clock:  # the recording's own date may have been made anonymous
        for written in map(dt.date.fromisoformat, file.rows.dates or file.rows.start_dates):
            dates += [written, written + dt.timedelta(days=1)] if not date or date.day == 1 else []
    if unchecked and any(map(is_night_of_change, dates)):
        text = (
            "Some countries change their clocks on this night; if yours did, times of day after "
            "the change may be an hour off"
        )
        detail = str(next(filter(is_night_of_change, dates)))
        yield Note(text, detail, "warning", code="clock_may_have_changed")


def _would_show_a_jump(file: AlignedFile, from_s: float, recording: Recording) -> bool:
    """Return whether a file has epoch numbers, or nearly all epochs of the hours of change."""
    if file.content.jumps or all(row.epoch is not None for row in file.rows.rows):
        return True
    until_s = min(from_s + _HOURS_OF_CHANGE * HOUR_S, recording.duration_s)
    listed = sum(from_s <= stage.annotation.start_s < until_s for stage in file.content.stages)
    return listed >= 0.9 * (until_s - from_s) / STANDARD_EPOCH_S
