"""Checks of a scoring's files against each other and the signal, once each has been aligned."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.formats.scoring.rows.alignment import NEAR_S
from catalog.formats.scoring.rows.clock_jumps import hour_of_change_s, is_night_of_change
from catalog.formats.scoring.rows.file_rows import FileRows
from catalog.formats.scoring.rows.times import HOUR_S
from catalog.formats.scoring.stage_or_event import CodedStage
from catalog.formats.scoring.stage_runs import STANDARD_EPOCH_S
from catalog.sleep.study import Event, Recording

_HOURS_OF_CHANGE = 3  # clocks are changed between 01:00 and 04:00


class FileContent(NamedTuple):
    """The stages and events of one file, in seconds from the recording's first sample.

    `jump_s` is the time after which a jump of its clock was taken out, if one was.
    """

    trace: str
    stages: Sequence[CodedStage]
    events: Sequence[Event]
    jump_s: float | None = None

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
        _refuse_clock_that_hides_a_jump(file, files)
    notes += _notes_on_dates(files)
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


def _refuse_clock_that_hides_a_jump(file: AlignedFile, files: Sequence[AlignedFile]) -> None:
    """Refuse a file with only a clock, if another file has shown that the clock jumps."""
    if not file.rows.clock_may_jump or file.content.jump_s is not None or _is_numbered(file):
        return
    for other in files:
        jump_s = other.content.jump_s
        # After a change back, the clock shows the hour before the jump a second time.
        if jump_s is not None and max(file.content.starts_s, default=0) > jump_s - HOUR_S:
            raise CatalogError(
                f"the clock jumps in {other.name}, as when the clocks are changed or after a "
                "pause, and this file has no epoch numbers to place its rows by; add them, or "
                "write its times in seconds from the first sample.",
                file.name,
            )


def _is_numbered(file: AlignedFile) -> bool:
    return all(row.epoch is not None for row in file.rows.rows)


def _notes_on_dates(files: Sequence[AlignedFile]) -> Iterator[Note]:
    text = "The files of the scoring have different dates; check that they are of one night"
    for one, other in combinations(files, 2):
        if are_of_other_nights(one.rows, other.rows):
            yield Note(text, f"{one.name} and {other.name}", "warning", code="scoring_date_differs")
            return


def _notes_on_a_night_of_change(
    files: Sequence[AlignedFile], recording: Recording
) -> Iterator[Note]:
    """Warn of times of day on a night when clocks are changed, if nothing shows what these did."""
    change_s = hour_of_change_s(recording)
    by_clock = [file for file in files if file.rows.clock_may_jump]
    unchecked = [
        file
        for file in by_clock
        if not _is_numbered(file) and max(file.content.starts_s, default=0) > change_s
    ]
    date = recording.start.plus(change_s).date
    dates = [date] if date else []
    for file in by_clock:  # the recording's own date may have been made anonymous
        for written in map(dt.date.fromisoformat, file.rows.dates or file.rows.start_dates):
            dates += [written, written + dt.timedelta(days=1)] if not date or date.day == 1 else []
    is_checked = any(_lists_every_epoch(file.content, change_s, recording) for file in by_clock)
    if unchecked and not is_checked and any(map(is_night_of_change, dates)):
        text = (
            "Some countries change their clocks on this night; if yours did, times of day after "
            "the change may be an hour off"
        )
        detail = str(next(filter(is_night_of_change, dates)))
        yield Note(text, detail, "warning", code="clock_may_have_changed")


def _lists_every_epoch(content: FileContent, from_s: float, recording: Recording) -> bool:
    """Return whether a file has nearly all epochs of the hours of change, so a jump would show."""
    until_s = min(from_s + _HOURS_OF_CHANGE * HOUR_S, recording.duration_s)
    listed = sum(from_s <= stage.annotation.start_s < until_s for stage in content.stages)
    return content.jump_s is not None or listed >= 0.9 * (until_s - from_s) / STANDARD_EPOCH_S
