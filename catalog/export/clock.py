"""The clock of an export, which must suit how RBDtector cuts and dates epochs."""

import datetime as dt
from dataclasses import astuple, dataclass

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.formats.edf.fields import YEARS
from catalog.formats.rbdtector.inputs import EPOCH_S
from catalog.montage.grid import Grid, plan_grid
from catalog.settings.config import Config
from catalog.sleep.study import DAY_S, Recording, Scoring

NOON_S = DAY_S // 2
UNKNOWN_DATE = dt.date(1985, 1, 1)


@dataclass(frozen=True)
class Clock(Grid):
    """The export calls the start of its grid `start`."""

    start: dt.datetime
    shift_s: float


def _is_misdated(time_s: float, seconds: float) -> bool:
    """RBDtector knows of one midnight, and only for a start after noon."""
    return time_s + seconds >= (DAY_S + NOON_S if time_s >= NOON_S else DAY_S)


def plan_clock(recording: Recording, scoring: Scoring, config: Config, notes: list[Note]) -> Clock:
    cut_s, signal_s = astuple(plan_grid(recording, scoring))
    if signal_s > DAY_S:
        raise CatalogError(
            f"it lasts {signal_s / 3600:.5g} h, and RBDtector cannot date more than 24 h; "
            "split the recording."
        )
    if cut_s:
        text = "The signal's first seconds are cut, so that its grid is the epochs'"
        notes.append(Note(text, f"{cut_s:g} s"))
    recorded = recording.start.plus(cut_s)
    if config.is_on("align_clock"):
        time_s, text = recorded.time_s // EPOCH_S * EPOCH_S, "The clock is moved back to :00 or :30"
        if _is_misdated(time_s, signal_s):
            time_s, text = NOON_S, "The clock is moved to 12:00:00, or RBDtector would misdate it"
    else:
        time_s, text = recorded.time_s // 1, "The start loses its fraction of a second"
        advice = "set align_clock = yes"
        if time_s % EPOCH_S:
            problem = f"RBDtector will fail on a start that is not on :00 or :30; {advice}"
            notes.append(Note(problem, level="unscorable"))
        if time_s != NOON_S and _is_misdated(time_s, signal_s):
            problem = f"RBDtector will date the later epochs a day early; {advice}"
            notes.append(Note(problem, level="unscorable"))
    shift_s = round(time_s - recorded.time_s, 7)
    if shift_s:
        notes.append(Note(text, f"{shift_s:+.10g} s"))
    date = recorded.date
    if config.is_on("anonymize"):
        date = UNKNOWN_DATE
        text = "The header is anonymized, but the study is not renamed: check its folder's name"
        notes.append(Note(text))
    elif date is None or date.year not in YEARS:
        date = UNKNOWN_DATE
        notes.append(Note("The date is unknown or outside 1985 to 2084, and written as 01.01.1985"))
    start = dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=time_s)
    return Clock(cut_s, signal_s, start, shift_s)
