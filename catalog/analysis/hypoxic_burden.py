"""Hypoxic burden, after Azarbarzin and colleagues (2019), from SpO2 at 1 Hz."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.base.types import Floats, Mask
from catalog.sleep.statistics import ratio

DEFAULT_WINDOW = (-5, 45)
_AROUND_S = 120
_LOOK_BACK_S = 100
_SLACK = 0.01  # a stored 100 can read as 100.004


class Burden(NamedTuple):
    """`per_hour` is in %·min/h, and `window` in seconds from the end of an event."""

    per_hour: float | None
    window: tuple[int, int]


def _average_response(spo2: Floats, ends: Sequence[int]) -> Floats | None:
    """The smoothed mean of SpO2 from 120 s before the ends of events to 120 s after."""
    from scipy.signal import filtfilt, firwin

    padded = np.pad(spo2, _AROUND_S, constant_values=np.nan)
    around = padded[np.add.outer(ends, np.arange(2 * _AROUND_S + 1))]
    counts = (~np.isnan(around)).sum(axis=0)
    if not counts.any():
        return None
    known = np.flatnonzero(counts)
    mean = np.interp(
        np.arange(len(counts)), known, np.nansum(around, axis=0)[known] / counts[known]
    )
    smooth: Floats = filtfilt(firwin(31, 0.1, window="hamming", fs=1), [1.0], mean)
    return smooth


def _window(
    spo2: Floats, events: Sequence[tuple[float, float]], ends: Sequence[int]
) -> tuple[int, int]:
    from scipy.signal import find_peaks

    response = _average_response(spo2, ends) if len(events) > 1 else None
    if response is None:
        return DEFAULT_WINDOW
    onsets, durations = np.transpose(events)
    before = min(_AROUND_S, math.ceil(durations.mean()))
    after = min(90, math.ceil(np.diff(onsets).mean()))
    kept = response[_AROUND_S - before : _AROUND_S + after + 1]
    minima, maxima = find_peaks(-kept)[0], find_peaks(kept)[0]
    if not len(minima):
        return DEFAULT_WINDOW
    nadir = minima[kept[minima].argmin()]
    bounds = []
    for side in (maxima[maxima < nadir][::-1], maxima[maxima > nadir]):  # the nearest first
        rises = kept[side] - kept[nadir]
        high = side[rises > 0.75 * rises.max(initial=0)]
        if not len(high):
            return DEFAULT_WINDOW
        bounds.append(int(high[0]) - before)
    return bounds[0], bounds[1]


def hypoxic_burden(spo2: Floats, events: Sequence[tuple[float, float]], asleep: Mask) -> Burden:
    """`events` are (onset, duration) in seconds, and `asleep` has a value for each second."""
    spo2 = np.where((spo2 >= 50 - _SLACK) & (spo2 <= 100 + _SLACK), spo2, np.nan)
    events = sorted(event for event in events if 0 <= sum(event) < len(spo2) - 0.5)
    ends = [math.floor(onset + duration + 0.5) for onset, duration in events]
    first, last = _window(spo2, events, ends)
    counted = np.zeros(len(spo2), bool)
    total = 0.0
    for end in ends:
        if min(end - _LOOK_BACK_S, end + first) < 0 or end + last >= len(spo2):
            continue
        baseline = np.fmax.reduce(spo2[end - _LOOK_BACK_S : end + 1])
        if not np.isnan(baseline):
            window = slice(end + first, end + last + 1)
            total += float(np.fmax(baseline - spo2[window], 0)[~counted[window]].sum())
            counted[window] = True
    sleep_h = int((asleep & ~np.isnan(spo2)).sum()) / 3600
    return Burden(ratio(total / 60, sleep_h), (first, last))
