"""Where a file's rows lie on a recording. Only the time of day counts, since dates mislead."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow
from catalog.sleep.study import DAY_S, Recording, Start

_STEPS_S = (30, 20, 5, 1)
_NEAR_S = 120


def clock_text(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s % DAY_S), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _is_inside(start_s: float, recording: Recording) -> bool:
    return -_NEAR_S <= start_s <= recording.duration_s + _NEAR_S


def _by_clock(part: FileRows, recording: Recording) -> list[float]:
    """Midnight is unwrapped row by row, from the day that puts most rows on the signal."""
    times = [row.start_s for row in part.rows]
    steps = (
        b - a if part.counts_days else math.remainder(b - a, DAY_S) for a, b in pairwise(times)
    )
    nearest = list(accumulate(steps, initial=Start(None, times[0]).since(recording.start)))

    def merit(days: int) -> tuple[int, bool]:
        inside = sum(_is_inside(start_s + days * DAY_S, recording) for start_s in nearest)
        return inside, str(recording.start.plus(nearest[0] + days * DAY_S).date) in part.dates

    days = max([*range(int(recording.duration_s / DAY_S + 1.5)), -1], key=merit)

    def on_the_signal(start_s: float) -> float:
        """Rows can be out of order, or more than 12 h apart."""
        choices = () if part.counts_days else (start_s, start_s + DAY_S, start_s - DAY_S)
        return next((s for s in choices if _is_inside(s, recording)), start_s)

    return [round(on_the_signal(start_s + days * DAY_S), 7) for start_s in nearest]


def _in_order(rows: Sequence[TimedRow], recording: Recording, notes: list[Note]) -> list[TimedRow]:
    number, signal_s = max(row.start_s for row in rows) + 1, recording.duration_s
    step_s = min(_STEPS_S, key=lambda step_s: abs(number * step_s - signal_s))
    if abs(number * step_s - signal_s) > max(2 * step_s, signal_s / 50):
        raise CatalogError(
            f"it has no times, and its {number:g} stages fit the recording's {signal_s:.10g} s at "
            "no step of 30, 20, 5 or 1 s; check that they belong together, or add a column onset."
        )
    text = "The stages have no times, so they start with the signal, at the step that fits it"
    notes.append(Note(text, f"{step_s} s"))
    return [row._replace(start_s=row.start_s * step_s, duration_s=step_s) for row in rows]


def fits_by_its_clock(part: FileRows, recording: Recording) -> bool:
    """Whether most of it lies on the signal, or it covers most of the signal."""
    if part.origin_s is not None:
        return abs(Start(None, part.origin_s).since(recording.start)) <= _NEAR_S
    if part.timing != "clock" or not part.rows:
        return part.timing == "clock"
    inside = [s for s in _by_clock(part, recording) if _is_inside(s, recording)]
    covered_s = max(inside, default=0) - min(inside, default=0)
    return 2 * len(inside) >= len(part.rows) or 2 * covered_s > recording.duration_s


def placed_rows(part: FileRows, recording: Recording, notes: list[Note]) -> list[TimedRow]:
    """In seconds from the recording's first sample."""
    rows = list(part.rows)
    if not rows:
        return rows
    if part.timing == "order":
        return _in_order(rows, recording, notes)
    if part.timing == "clock":
        starts = _by_clock(part, recording)
        rows = [row._replace(start_s=s) for row, s in zip(rows, starts, strict=True)]
        _check_clock(part, rows, recording, notes)
    elif part.origin_s is not None and not fits_by_its_clock(part, recording):
        text = "The scoring's clock is not the recording's, and only its seconds are used"
        notes.append(Note(text, f"it starts at {clock_text(part.origin_s)}", "warning"))
    for row in rows:
        limits.check_span(abs(row.start_s) + row.duration_s, f"line {row.line}")
    if not any(-row.duration_s - _NEAR_S < row.start_s < recording.duration_s for row in rows):
        start_s = recording.start.time_s
        first, signal = f"{rows[0].start_s:.10g} s", f"has {recording.duration_s:.10g} s"
        if part.timing == "clock":
            first = clock_text(part.rows[0].start_s)
            signal = (
                f"runs from {clock_text(start_s)} to {clock_text(start_s + recording.duration_s)}"
            )
        raise CatalogError(
            f"it lies outside the signal, which {signal}, while line {rows[0].line} is at {first}; "
            "check that they belong together, and their clocks."
        )
    return rows


def _check_clock(
    part: FileRows, rows: Sequence[TimedRow], recording: Recording, notes: list[Note]
) -> None:
    start, first = recording.start, rows[0]
    if part.may_be_elapsed and abs(first.start_s - part.rows[0].start_s) >= 1:
        as_elapsed, as_clock = (
            sum(_is_inside(row.start_s, recording) for row in each) for each in (part.rows, rows)
        )
        if part.rows[0].start_s == 0 or as_elapsed > as_clock:
            raise CatalogError(
                f"line {first.line} may give the time since the start, not the time of day; "
                "write its times in seconds, or with their dates."
            )
    if (early_s := -min(row.start_s for row in rows)) > _NEAR_S:
        text = "The scoring begins before the signal; check the clocks of both files"
        notes.append(Note(text, f"{early_s:.10g} s", "warning"))
    if part.counts_days and (
        late := [r for r in rows if r.start_s > recording.duration_s + DAY_S / 2]
    ):
        text = "The scoring goes on into another day, long after the signal"
        notes.append(Note(text, f"from line {late[0].line}", "warning"))
    is_dated = start.date and (start.date.month, start.date.day) != (1, 1)  # else anonymized
    days = {str(start.plus(first.start_s).date)} | (set() if part.dates else {str(start.date)})
    if is_dated and (dates := part.dates or part.start_dates) and days.isdisjoint(dates):
        text = "The scoring has another date than the recording; check that it is the same night"
        notes.append(Note(text, f"{' or '.join(dates)}, not {start.date}", "warning"))
