"""A study's SpO2 channel: reading it as percent, and judging whether it can be trusted."""

from itertools import pairwise

import numpy as np

from catalog.analysis.arrays import runs_of, spread
from catalog.analysis.sbii.method import at_one_hz
from catalog.analysis.sensor import SPO2, SensorSignal
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.types import Floats, Mask

STUCK_S = 3600  # an oximeter that gives one value for so long is not measuring
MUCH_REPAIRED_PCT = 20  # if more of the recording is artifact or missing, the user is warned
SLIP_POINTS_PER_S = 5  # beside an artifact, a steeper slope is the probe's
_LONGEST_HOLD_S = 4  # for which an oximeter repeats a value, until it has the next
_LONGEST_SLOPE_S = 40
_SUDDEN_POINTS, _SUDDEN_S = 15, 3  # no blood loses so much so fast
_SUSPECT_S = 1200  # one value for so long is suspect, if that is much of the sleep
_SUSPECT_SHARE = 0.25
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
    else:
        signal.notes += notes_on_stuck_spo2(valid)
    is_slip = slopes_of_slips(repaired, is_artifact) | (sudden_falls(repaired) & ~is_artifact)
    is_slip &= asleep[: len(repaired)]
    if is_slip.any():
        text = "The probe slips at times, and those falls count as desaturations"
        detail = f"first at {is_slip.argmax()} s"
        signal.notes.append(Note(text, detail, "warning", code="spo2_probe_slipped"))

    repaired_pct = 100 * is_artifact.mean()
    if repaired_pct > MUCH_REPAIRED_PCT:
        text = "Much of the SpO2 is artifact or missing, so SBII is unreliable"
        detail = f"{repaired_pct:.0f}%"
        signal.notes.append(Note(text, detail, "warning", code="spo2_much_artifact"))


def unchanged_runs(spo2: Floats) -> list[tuple[int, int]]:
    """Return the first second of each run of one value, and the second after its last."""
    return [(first, stop + 1) for first, stop in runs_of(np.diff(spo2) == 0).tolist()]


def notes_on_stuck_spo2(valid_in_sleep: Floats) -> list[Note]:
    """Return a warning if long runs of one value fill an hour, or a good part of a short sleep."""
    lengths_s = [stop - first for first, stop in unchanged_runs(valid_in_sleep)]
    stuck_s = sum(length_s for length_s in lengths_s if length_s >= _SUSPECT_S)
    if stuck_s < min(STUCK_S, max(_SUSPECT_S, _SUSPECT_SHARE * len(valid_in_sleep))):
        return []
    text = "SpO2 keeps one value for a long time; check the sensor"
    return [Note(text, f"{stuck_s / 60:.0f} min", "warning", code="spo2_stuck")]


def sudden_falls(spo2: Floats) -> Mask:
    """Tell which seconds end a fall that is faster than blood can make.

    >>> sudden_falls(np.array([94.0, 94, 94, 84, 74, 74, 74, 74])).nonzero()[0].tolist()
    [4, 5]
    """
    is_sudden = np.zeros(len(spo2), bool)
    for seconds in range(1, _SUDDEN_S + 1):
        is_sudden[seconds:] |= spo2[:-seconds] - spo2[seconds:] >= _SUDDEN_POINTS
    return is_sudden


def slopes_of_slips(spo2: Floats, is_artifact: Mask) -> Mask:
    """Tell which seconds are on a steep slope down into an artifact, or up out of one.

    >>> spo2 = np.array([94.0, 94, 70, 0, 0, 55, 80, 94, 93])
    >>> spo2[slopes_of_slips(spo2, spo2 < 50)].tolist()
    [70.0, 55.0, 80.0]
    """
    is_slope = np.zeros(len(spo2), bool)
    for first, stop in runs_of(is_artifact).tolist():
        before = max(first - _LONGEST_SLOPE_S, 0)
        for side in (np.arange(before, first)[::-1], np.arange(stop, stop + _LONGEST_SLOPE_S)):
            seconds = side[side < len(spo2)]
            values = np.where(is_artifact[seconds], np.nan, spo2[seconds])
            is_slope[seconds[: _steep_rise_s(values.tolist())]] = True
    return is_slope


def _steep_rise_s(values: list[float]) -> int:
    """Return for how many seconds some values rise steeply from their first, in steps or not."""
    risen_s = 0
    for second, (value, following) in enumerate(pairwise(values), start=1):
        if following - value > SLIP_POINTS_PER_S:
            risen_s = second
        elif following != value or second - risen_s >= _LONGEST_HOLD_S:
            break
    return risen_s
