"""The method, as functions on arrays."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import stretches
from catalog.base.errors import CatalogError
from catalog.base.types import Floats, Mask
from catalog.sleep.statistics import ratio

LEAST_DEPTH = 3
_HIGHEST_VALID = 100.5
_TURN = 2
_LONGEST_S = 180
_REACH_S = 100
_SLACK = 1e-9


class Desaturation(NamedTuple):
    """`depth` is in points, and `area` in %·min."""

    start_s: float
    stop_s: float
    baseline: float
    depth: float
    area: float


class Impairment(NamedTuple):
    sbii: float | None
    sbii_x_tst: float
    pred_3p: float | None
    pred_3p_x_tst: float


def at_one_hz(values: Floats, rate_hz: float) -> Floats:
    """The sample in force at each whole second."""
    seconds = np.arange(math.ceil(len(values) / rate_hz - 1e-6))
    return np.take(values, (seconds * rate_hz + 1e-6).astype(np.intp), mode="clip")


def repair(spo2: Floats, lowest_valid: float = 20) -> tuple[Floats, Mask]:
    """Whole percent with artifacts bridged, and where the artifacts were. Gaps stay NaN."""
    valid = (spo2 >= lowest_valid) & (spo2 <= _HIGHEST_VALID)
    if not valid.any():
        raise CatalogError(
            f"no SpO2 value lies between {lowest_valid:g} and 100; check the channel and its unit."
        )
    repaired = np.full(len(spo2), np.nan)
    for part in stretches(spo2):
        if len(known := np.flatnonzero(valid[part])):
            whole = np.floor(spo2[part][known] + 0.5)
            repaired[part] = np.interp(np.arange(part.stop - part.start), known, whole)
    return repaired, ~valid


def _turns(values: list[float]) -> list[int]:
    """Alternating peaks and troughs, beginning with a peak. A tie goes to the latest sample."""
    turns: list[int] = []
    extreme, sign = 0, 1  # 1 while looking for a peak, -1 for a trough
    for index, value in enumerate(values):
        further = sign * (value - values[extreme])
        if further >= 0:
            extreme = index
        elif further <= -_TURN + _SLACK:
            turns.append(extreme)
            extreme, sign = index, -sign
    return [*turns, extreme]


def measure(spo2: Floats, start_s: float, stop_s: float, baseline: float) -> Desaturation:
    """The desaturation over these seconds, both ends included."""
    inside = spo2[max(0, math.ceil(start_s)) : max(0, math.floor(stop_s) + 1)]
    below = np.fmax(baseline - inside, 0)
    return Desaturation(
        start_s, stop_s, baseline, float(below.max(initial=0)), float(below.sum()) / 60
    )


def find_desaturations(spo2: Floats) -> list[Desaturation]:
    """Falls of 3 points or more in repaired SpO2. None reaches across a gap."""
    found = []
    for part in stretches(spo2):
        values = spo2[part].tolist()
        turns = _turns(values)
        for i in range(0, len(turns) - 1, 2):
            peak, trough, *following = turns[i : i + 3]
            level = min(values[turn] for turn in (peak, *following))
            last = min(peak + _LONGEST_S, len(values) - 1)
            stop = next((t for t in range(trough + 1, last) if values[t] >= level), last)
            found.append(measure(spo2, part.start + peak, part.start + stop, values[peak]))
    return [fall for fall in found if fall.depth >= LEAST_DEPTH - _SLACK]


def impairment(
    events: Sequence[tuple[float, float]],
    desaturations: Sequence[Desaturation],
    sleep_h: float | None,
    *,
    once: bool = False,
) -> Impairment:
    """`events` are (onset, duration) of apneas and hypopneas, in seconds.

    A desaturation belongs to every event that began up to 100 s before it; `once`, to the last.
    """
    events = sorted(events)
    onsets = [onset for onset, _ in events]
    areas: dict[int, float] = {}
    for fall in desaturations:
        owners = range(
            bisect_right(onsets, fall.start_s - _REACH_S), bisect_right(onsets, fall.start_s)
        )
        for owner in owners[-1:] if once else owners:
            areas[owner] = areas.get(owner, 0) + fall.area
    total = sum((events[owner][1] / 60 * area for owner, area in areas.items()), 0.0)
    hours = sum(events[owner][1] for owner in areas) / 3600
    return Impairment(ratio(total, sleep_h), total, ratio(100 * hours, sleep_h), hours)
