"""Where a file's rows lie on a recording. Only the time of day counts, since dates mislead."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.formats.edf.fields import TIME_DECIMALS
from catalog.formats.scoring.rows.clock_jumps import Corrected, is_stage, without_clock_jumps
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow, with_starts
from catalog.formats.scoring.rows.times import clock_text
from catalog.formats.scoring.stage_runs import STANDARD_EPOCH_S
from catalog.sleep.study import DAY_S, ClockTime, Recording

NEAR_S = 120  # a row that is no further from the signal counts as on it
_LONG_AFTER_S = DAY_S / 2
_SAME_START_S = 1  # two readings of a time that differ by less come to the same

# A list with no times has one of these steps. It must be as long as the signal to within two
# steps or a fiftieth (2%), whichever is more.
_LIST_STEPS_S = (30, 20, 5, 1)
_MISFIT_STEPS = 2
_MISFIT_DIVISOR = 50


def aligned_rows(
    file_rows: FileRows, recording: Recording, stated_times: str | None, notes: list[Note]
) -> Corrected:
    """Return a file's rows with their starts in seconds from the recording's first sample.

    `stated_times` is clock or elapsed, if the lab has said what times that fit both ways are.
    """
    rows = list(file_rows.rows)
    corrected = Corrected(rows)
    if not rows:
        return Corrected(rows)
    if file_rows.timing == "order":
        return Corrected(_at_fitting_step(rows, recording, notes))
    if file_rows.timing == "clock":
        by_clock = with_starts(rows, _starts_by_clock(file_rows, recording))
        if not _are_elapsed(file_rows, by_clock, recording, stated_times, notes):
            rows = by_clock
            _warn_of_another_date(file_rows, rows[0], recording.start, notes)
            if file_rows.is_in_utc and stated_times != "clock":
                _warn_of_another_zone(rows[0], notes)
            if file_rows.clock_may_jump:
                corrected = without_clock_jumps(rows, recording, notes)
                rows = corrected.rows
            _warn_of_distant_rows(file_rows, rows, recording, notes)
    elif file_rows.origin_s is not None and not fits_by_its_clock(file_rows, recording):
        text = "The scoring's clock is not the recording's, and only its seconds are used"
        detail = f"it starts at {clock_text(file_rows.origin_s)}"
        notes.append(Note(text, detail, "warning", code="scoring_clock_differs"))
    for row in rows:
        limits.check_span(abs(row.start_s) + row.duration_s, f"line {row.line}")
    _check_reaches_signal(file_rows, rows, recording)
    return corrected._replace(rows=rows)


def fits_by_its_clock(file_rows: FileRows, recording: Recording) -> bool:
    """Return whether a file's times of day say that it belongs to a recording.

    Its second 0 must be at the recording's start. Where it gives none, half of its rows must lie
    on the signal, or they must span most of the signal.
    """
    if file_rows.origin_s is not None:
        return abs(_since_start_s(file_rows.origin_s, recording)) <= NEAR_S
    if file_rows.timing != "clock":
        return False
    if not file_rows.rows:
        return True
    starts_s = _starts_by_clock(file_rows, recording)
    on_signal_s = [start_s for start_s in starts_s if _is_on_signal(start_s, recording)]
    if len(on_signal_s) >= len(starts_s) / 2:
        return True
    spanned_s = max(on_signal_s, default=0) - min(on_signal_s, default=0)
    return spanned_s > recording.duration_s / 2


def _since_start_s(time_of_day_s: float, recording: Recording) -> float:
    """Return the seconds from the recording's start to the nearest such time of day."""
    return ClockTime(None, time_of_day_s).since(recording.start)


def _is_on_signal(start_s: float, recording: Recording) -> bool:
    return -NEAR_S <= start_s <= recording.duration_s + NEAR_S


def _count_on_signal(starts_s: Iterable[float], recording: Recording) -> int:
    return sum(_is_on_signal(start_s, recording) for start_s in starts_s)


def _at_fitting_step(
    rows: Sequence[TimedRow], recording: Recording, notes: list[Note]
) -> list[TimedRow]:
    """Time a list that has no times, at the step that makes it as long as the signal."""
    stages = max(row.start_s for row in rows) + 1  # a start is still an index here
    signal_s = recording.duration_s

    def misfit_s(step_s: int) -> float:
        return abs(stages * step_s - signal_s)

    step_s = min(_LIST_STEPS_S, key=misfit_s)
    if misfit_s(step_s) > max(_MISFIT_STEPS * step_s, signal_s / _MISFIT_DIVISOR):
        raise CatalogError(
            f"it has no times, and its {stages:g} stages fit the recording's {signal_s:.10g} s at "
            "no step of 30, 20, 5 or 1 s; check that they belong together, or add a column onset."
        )
    text = "The stages have no times, so they start with the signal, at the step that fits it"
    notes.append(Note(text, f"{step_s} s", code="stages_without_times"))
    return [row._replace(start_s=row.start_s * step_s, duration_s=step_s) for row in rows]


def _starts_by_clock(file_rows: FileRows, recording: Recording) -> list[float]:
    """Return the rows' times of day as seconds from the first sample."""
    unwrapped_s = _unwrapped_starts(file_rows, recording)
    shift_s = DAY_S * _best_shift_days(unwrapped_s, file_rows.dates, recording)
    starts_s = [start_s + shift_s for start_s in unwrapped_s]
    if not file_rows.counts_days:
        # Undated rows can be out of order, or more than 12 h apart, which unwrapping gets wrong.
        starts_s = [_moved_onto_signal(start_s, recording) for start_s in starts_s]
    return [round(start_s, TIME_DECIMALS) for start_s in starts_s]


def _unwrapped_starts(file_rows: FileRows, recording: Recording) -> list[float]:
    """Put the first row within 12 h of the recording's start, and count on past each midnight."""
    start_s = _since_start_s(file_rows.rows[0].start_s, recording)
    starts_s = [start_s]
    for before, row in pairwise(file_rows.rows):
        step_s = row.start_s - before.start_s
        if not file_rows.counts_days:
            step_s = math.remainder(step_s, DAY_S)  # the shorter way round the clock
        start_s += step_s
        starts_s.append(start_s)
    return starts_s


def _best_shift_days(starts_s: Sequence[float], dates: Sequence[str], recording: Recording) -> int:
    """Return the days to add that put most rows on the signal. The file's date settles a tie."""

    def merit(days: int) -> tuple[int, bool]:
        shift_s = days * DAY_S
        on_signal = _count_on_signal((start_s + shift_s for start_s in starts_s), recording)
        first_date = recording.start.plus(starts_s[0] + shift_s).date
        return on_signal, str(first_date) in dates

    # The first row may be half a day early, so the shifts reach that far past the signal's end.
    later_days = range(int(recording.duration_s / DAY_S + 1.5))
    return max([*later_days, -1], key=merit)


def _moved_onto_signal(start_s: float, recording: Recording) -> float:
    """Move a start by a day, if that brings it onto the signal."""
    for candidate_s in (start_s, start_s + DAY_S, start_s - DAY_S):
        if _is_on_signal(candidate_s, recording):
            return candidate_s
    return start_s


def _are_elapsed(
    file_rows: FileRows,
    by_clock: Sequence[TimedRow],
    recording: Recording,
    stated_times: str | None,
    notes: list[Note],
) -> bool:
    """Return whether undated times such as 01:30:00 count from the start, and not from midnight.

    An epoch's number can prove it, or else the lab must say. Until it has, times that fit
    better that way are refused, and those that fit equally well get a warning.
    """
    first = file_rows.rows[0]
    if not file_rows.may_be_elapsed or abs(by_clock[0].start_s - first.start_s) < _SAME_START_S:
        return False
    if first.epoch is not None and first.epoch > 1:
        epoch_s = (first.epoch - 1) * STANDARD_EPOCH_S
        readings = [0 <= row.start_s - epoch_s < STANDARD_EPOCH_S for row in (first, by_clock[0])]
        if readings.count(True) == 1:
            return readings[0]
    fit_as_elapsed = _count_on_signal((row.start_s for row in file_rows.rows), recording)
    fit_as_clock = _count_on_signal((row.start_s for row in by_clock), recording)
    begins_with_signal = is_stage(first) and abs(by_clock[0].start_s) <= STANDARD_EPOCH_S
    is_likelier = first.start_s == 0 or (fit_as_elapsed > fit_as_clock and not begins_with_signal)
    is_tie = fit_as_elapsed == fit_as_clock > 0 and not begins_with_signal
    if not is_likelier and not is_tie:
        return False
    if stated_times:
        return stated_times == "elapsed"
    if is_likelier:
        raise CatalogError(
            f"line {first.line} may give the time since the start, not the time of day; under "
            "[scoring_columns] in config.ini write 'times = elapsed' or 'times = clock'."
        )
    text = (
        "Times are taken as the time of day, but fit as the time since the start too; under "
        "[scoring_columns] in config.ini write 'times = clock' or 'times = elapsed'"
    )
    detail = f"line {first.line} has {clock_text(first.start_s)}"
    notes.append(Note(text, detail, "warning", code="times_fit_both_ways"))
    return False


def _warn_of_another_zone(first: TimedRow, notes: list[Note]) -> None:
    """Warn of times in UTC, since a recording's clock has no zone, unless both start together."""
    if not is_stage(first) or abs(first.start_s) > NEAR_S:
        text = (
            "Times are marked as UTC, and taken as those of the recording's clock; if they are, "
            "write 'times = clock' under [scoring_columns] in config.ini"
        )
        notes.append(Note(text, f"line {first.line}", "warning", code="times_in_utc"))


def _warn_of_distant_rows(
    file_rows: FileRows, aligned: Sequence[TimedRow], recording: Recording, notes: list[Note]
) -> None:
    early_s = -min(row.start_s for row in aligned)
    if early_s > NEAR_S:
        text = "The scoring begins before the signal; check the clocks of both files"
        notes.append(Note(text, f"{early_s:.10g} s", "warning", code="scoring_starts_early"))
    if not file_rows.counts_days:
        return
    late_rows = [row for row in aligned if row.start_s > recording.duration_s + _LONG_AFTER_S]
    if late_rows:
        text = "The scoring goes on into another day, long after the signal"
        detail = f"from line {late_rows[0].line}"
        notes.append(Note(text, detail, "warning", code="scoring_spans_days"))


def _warn_of_another_date(
    file_rows: FileRows, first_aligned: TimedRow, start: ClockTime, notes: list[Note]
) -> None:
    written_dates = file_rows.dates or file_rows.start_dates
    if not written_dates or start.date is None:
        return
    is_anonymized = start.date.month == 1 and start.date.day == 1
    if is_anonymized:
        return
    fitting_dates = {str(start.plus(first_aligned.start_s).date)}
    if not file_rows.dates:  # a header's date may be the recording's, before midnight
        fitting_dates.add(str(start.date))
    if fitting_dates.isdisjoint(written_dates):
        text = "The scoring has another date than the recording; check that it is the same night"
        detail = f"{' or '.join(written_dates)}, not {start.date}"
        notes.append(Note(text, detail, "warning", code="scoring_date_differs"))


def _check_reaches_signal(
    file_rows: FileRows, aligned: Sequence[TimedRow], recording: Recording
) -> None:
    """Refuse a file whose rows all end well before the signal, or start after it."""
    if any(-row.duration_s - NEAR_S < row.start_s < recording.duration_s for row in aligned):
        return
    if file_rows.timing == "clock":
        start_s = recording.start.time_s
        stop_s = start_s + recording.duration_s
        signal = f"runs from {clock_text(start_s)} to {clock_text(stop_s)}"
        first = clock_text(file_rows.rows[0].start_s)
    else:
        signal = f"has {recording.duration_s:.10g} s"
        first = f"{aligned[0].start_s:.10g} s"
    raise CatalogError(
        f"it lies outside the signal, which {signal}, while line {aligned[0].line} is at {first}; "
        "check that they belong together, and their clocks."
    )
