"""The clock of an export, which must suit how RBDtector cuts and dates epochs."""

import datetime as dt
from dataclasses import dataclass

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.formats.edf.fields import YEARS
from catalog.formats.rbdtector.inputs import EPOCH_S
from catalog.montage.grid import Grid, plan_grid
from catalog.settings.config import Config
from catalog.sleep.study import DAY_S, Recording, Scoring

NOON_S = DAY_S // 2
UNKNOWN_DATE = dt.date(1985, 1, 1)  # the earliest date that an EDF header can state
_HOUR_S = 3600
_SHIFT_DECIMALS = 7  # finer differences are the noise of floats


@dataclass(frozen=True)
class Clock(Grid):
    """The exported part of a recording, and the date and time that the export gives it.

    `start` is what the files call their first sample. `shift_s` is the exported clock minus the
    recorded one.
    """

    start: dt.datetime
    shift_s: float


def plan_clock(recording: Recording, scoring: Scoring, config: Config, notes: list[Note]) -> Clock:
    """Choose the export's start, and note how it differs from the recording's."""
    grid = plan_grid(recording, scoring)
    if grid.signal_s > DAY_S:
        raise CatalogError(
            f"it lasts {grid.signal_s / _HOUR_S:.5g} h, and RBDtector cannot date more than 24 h; "
            "split the recording."
        )
    if grid.cut_s:
        text = "The signal's first seconds are cut, so that its grid is the epochs'"
        notes.append(Note(text, f"{grid.cut_s:g} s", code="export_start_cut"))

    recorded = recording.start.plus(grid.cut_s)
    if config.is_on("align_clock"):
        time_s = recorded.time_s // EPOCH_S * EPOCH_S
        shift_text = "The clock is moved back to :00 or :30"
        if _is_misdated(time_s, grid.signal_s):
            time_s = NOON_S
            shift_text = "The clock is moved to 12:00:00, or RBDtector would misdate it"
    else:
        time_s = recorded.time_s // 1
        shift_text = "The start loses its fraction of a second"
        _check_unaligned_start(time_s, grid.signal_s, notes)
    shift_s = round(time_s - recorded.time_s, _SHIFT_DECIMALS)
    if shift_s:
        notes.append(Note(shift_text, f"{shift_s:+.10g} s", code="export_clock_moved"))

    midnight = dt.datetime.combine(_exported_date(recorded.date, config, notes), dt.time())
    return Clock(grid.cut_s, grid.signal_s, midnight + dt.timedelta(seconds=time_s), shift_s)


def _is_misdated(start_time_s: float, signal_s: float) -> bool:
    """Return whether RBDtector would give the later epochs a wrong date.

    It knows of one midnight, and only for a start after noon. So such a recording must end before
    the next noon, and any other before midnight.
    """
    limit_s = DAY_S + NOON_S if start_time_s >= NOON_S else DAY_S
    return start_time_s + signal_s >= limit_s


def _check_unaligned_start(start_time_s: float, signal_s: float, notes: list[Note]) -> None:
    """Note how RBDtector will fail on a start that the config leaves as it was recorded."""
    advice = "set align_clock = yes"
    if start_time_s % EPOCH_S:
        text = f"RBDtector will fail on a start that is not on :00 or :30; {advice}"
        notes.append(Note(text, level="unscorable", code="export_clock_unaligned"))
    if start_time_s != NOON_S and _is_misdated(start_time_s, signal_s):
        text = f"RBDtector will date the later epochs a day early; {advice}"
        notes.append(Note(text, level="unscorable", code="export_clock_unaligned"))


def _exported_date(recorded: dt.date | None, config: Config, notes: list[Note]) -> dt.date:
    if config.is_on("anonymize"):
        text = "The header is anonymized, but the study is not renamed: check its folder's name"
        notes.append(Note(text, code="export_anonymized"))
        return UNKNOWN_DATE
    if recorded is None or recorded.year not in YEARS:
        text = "The date is unknown or outside 1985 to 2084, and written as 01.01.1985"
        notes.append(Note(text, code="export_date_replaced"))
        return UNKNOWN_DATE
    return recorded
