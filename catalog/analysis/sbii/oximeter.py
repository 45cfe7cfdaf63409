"""A study's SpO2 channel: reading it as percent, and judging whether it can be trusted."""

import numpy as np

from catalog.analysis.arrays import runs_of, spread
from catalog.analysis.sbii.method import at_one_hz
from catalog.analysis.sensor import SPO2, SensorSignal
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.types import Floats, Mask

STUCK_S = 3600  # an oximeter that gives one value for so long is not measuring
MUCH_REPAIRED_PCT = 20  # if more of the recording is artifact or missing, the user is warned
_PERCENT_UNITS = ("%", "", "percent", "pct")


def spo2_in_percent(signal: SensorSignal) -> Floats:
    """Return the SpO2 in percent at 1 Hz, with a note if the channel has another unit."""
    channel = signal.channel
    spo2 = at_one_hz(signal.values, signal.rate_hz)
    top_of_range = max(channel.physical_min or 0, channel.physical_max or 0)
    if channel.unit != "%" and top_of_range == 1:
        text = "SpO2 has a range up to 1, and is read as a fraction"
        signal.notes.append(Note(text, code="spo2_as_fraction"))
        return 100 * spo2
    if channel.unit.lower() not in _PERCENT_UNITS:
        text = "SpO2 has another unit than %, and is read as percent all the same"
        signal.notes.append(Note(text, channel.unit, "warning", code="spo2_unit_unknown"))
    return spo2


def check_spo2(signal: SensorSignal, repaired: Floats, is_artifact: Mask, asleep: Mask) -> None:
    """Refuse SpO2 that is too short or dead, and warn of SpO2 that is doubtful.

    It is judged in sleep where there is enough of that, since the indices are per hour of sleep.
    """
    is_judged = ~is_artifact
    if asleep.sum() >= SPO2.least_s:
        is_judged &= asleep
    valid = repaired[is_judged]
    if len(valid) < SPO2.least_s:
        raise CatalogError(
            f"the channel {signal.channel.label!r} has only {len(valid)} s of valid SpO2 in sleep; "
            "choose another with --channel."
        )

    if spread(valid) == 0:
        if len(valid) >= STUCK_S:
            raise signal.dead()
        text = "SpO2 never changes; check the sensor"
        signal.notes.append(Note(text, level="warning", code="spo2_stuck"))
    elif _longest_unchanged_s(valid) > STUCK_S:
        text = "SpO2 is stuck for over an hour; check the sensor"
        signal.notes.append(Note(text, level="warning", code="spo2_stuck"))

    repaired_pct = 100 * is_artifact.mean()
    if repaired_pct > MUCH_REPAIRED_PCT:
        text = "Much of the SpO2 is artifact or missing, so SBII is unreliable"
        detail = f"{repaired_pct:.0f}%"
        signal.notes.append(Note(text, detail, "warning", code="spo2_much_artifact"))


def _longest_unchanged_s(spo2: Floats) -> int:
    firsts, stops = runs_of(np.diff(spo2) == 0).T
    return int((stops - firsts).max(initial=0))
