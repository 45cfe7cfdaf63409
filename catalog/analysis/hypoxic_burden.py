"""Hypoxic burden, after Azarbarzin and colleagues (2019).

docs/analyses.md describes the method, and says which parts are our choice.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.base.types import Floats, Mask
from catalog.sleep.statistics import ratio

__all__ = ["DEFAULT_WINDOW", "Burden", "hypoxic_burden"]

# SpO2 outside these limits is missing.
LOWEST_VALID_PCT = 50
HIGHEST_VALID_PCT = 100
STORAGE_SLACK_PCT = 0.01  # ours: stored in 16 bits, 100 can read as 100.004

# The average response: SpO2 on either side of the events' ends, smoothed by a Hamming low-pass.
RESPONSE_HALF_S = 120
SMOOTHING_TAPS = 31
SMOOTHING_CUTOFF_HZ = 0.1

# The search window, in seconds from the end of an event.
LATEST_WINDOW_STOP_S = 90
PEAK_RISE_SHARE = 0.75  # a peak ends the window if it has over this share of its side's top rise
DEFAULT_WINDOW = (-5, 45)  # where the average response gives no window

# An event's baseline is the highest SpO2 in this time up to its end.
BASELINE_LOOK_BACK_S = 100


class Burden(NamedTuple):
    """The hypoxic burden of a night, and the search window that it was measured in.

    Attributes
    ----------
    per_hour : float or None
        The burden, in %·min per hour of sleep. None if there is no sleep with valid SpO2.
    window : tuple of int
        The first and the last second of the window, counted from the end of an event.

    Examples
    --------
    >>> from catalog.analysis.hypoxic_burden import Burden
    >>> first_s, last_s = Burden(per_hour=2.0, window=(-5, 45)).window
    >>> last_s - first_s
    50
    """

    per_hour: float | None
    window: tuple[int, int]


def hypoxic_burden(spo2: Floats, events: Sequence[tuple[float, float]], asleep: Mask) -> Burden:
    """Return the area of the desaturations that follow breathing events, per hour of sleep.

    Parameters
    ----------
    spo2 : numpy.ndarray
        SpO2 in percent at 1 Hz, neither rounded nor repaired. Values outside 50 to 100 are missing.
    events : sequence of (float, float)
        The onset and the duration of each apnea and hypopnea, in seconds.
    asleep : numpy.ndarray of bool
        For each second of `spo2`, whether it is sleep.

    Returns
    -------
    Burden
        The burden in %·min/h, and the search window.

    Examples
    --------
    One event is followed by 15 s at 4 points under the baseline. That is 1 %·min, in half an hour.

    >>> import numpy as np
    >>> from catalog.analysis.hypoxic_burden import hypoxic_burden
    >>> spo2 = np.full(1800, 96.0)
    >>> spo2[205:220] = 92
    >>> hypoxic_burden(spo2, events=[(180, 20)], asleep=np.ones(1800, bool))
    Burden(per_hour=2.0, window=(-5, 45))
    """
    lowest_pct = LOWEST_VALID_PCT - STORAGE_SLACK_PCT
    highest_pct = HIGHEST_VALID_PCT + STORAGE_SLACK_PCT
    spo2 = np.where((spo2 >= lowest_pct) & (spo2 <= highest_pct), spo2, np.nan)

    # An event's end is rounded to the second, and must then lie in the recording.
    events = sorted(
        (onset_s, duration_s)
        for onset_s, duration_s in events
        if 0 <= onset_s + duration_s < len(spo2) - 0.5
    )
    ends_s = [math.floor(onset_s + duration_s + 0.5) for onset_s, duration_s in events]

    window = _search_window(spo2, events, ends_s)
    area_pct_min = _total_area_pct_s(spo2, ends_s, window) / 60
    sleep_h = int((asleep & ~np.isnan(spo2)).sum()) / 3600
    return Burden(ratio(area_pct_min, sleep_h), window)


def _search_window(
    spo2: Floats, events: Sequence[tuple[float, float]], ends_s: Sequence[int]
) -> tuple[int, int]:
    """Return the seconds of the peaks on both sides of the nadir of the average response."""
    from scipy.signal import find_peaks

    if len(events) <= 1:
        return DEFAULT_WINDOW
    response = _average_response(spo2, ends_s)
    if response is None:
        return DEFAULT_WINDOW

    # Look from where the mean event starts to the mean time between two onsets after its end.
    onsets_s, durations_s = np.transpose(events)
    before_s = min(RESPONSE_HALF_S, math.ceil(durations_s.mean()))
    after_s = min(LATEST_WINDOW_STOP_S, math.ceil(np.diff(onsets_s).mean()))
    response = response[RESPONSE_HALF_S - before_s : RESPONSE_HALF_S + after_s + 1]

    troughs, _ = find_peaks(-response)
    peaks, _ = find_peaks(response)
    if not len(troughs):
        return DEFAULT_WINDOW
    nadir = troughs[response[troughs].argmin()]
    high_before = _high_peaks(response, peaks[peaks < nadir], nadir)
    high_after = _high_peaks(response, peaks[peaks > nadir], nadir)
    if not len(high_before) or not len(high_after):
        return DEFAULT_WINDOW
    # On each side, the high peak that is nearest to the nadir.
    return int(high_before[-1]) - before_s, int(high_after[0]) - before_s


def _average_response(spo2: Floats, ends_s: Sequence[int]) -> Floats | None:
    """Return the smoothed mean of SpO2 around the ends of the events, or None if all is missing."""
    from scipy.signal import filtfilt, firwin

    offsets = np.arange(2 * RESPONSE_HALF_S + 1)
    padded = np.pad(spo2, RESPONSE_HALF_S, constant_values=np.nan)
    around_ends = padded[np.add.outer(ends_s, offsets)]  # a row for each event
    counts = (~np.isnan(around_ends)).sum(axis=0)
    if not counts.any():
        return None
    known = np.flatnonzero(counts)
    known_means = np.nansum(around_ends, axis=0)[known] / counts[known]
    means = np.interp(offsets, known, known_means)  # bridges the seconds that every event lacks
    low_pass = firwin(SMOOTHING_TAPS, SMOOTHING_CUTOFF_HZ, window="hamming", fs=1)
    smoothed: Floats = filtfilt(low_pass, [1.0], means)
    return smoothed


def _high_peaks(response: Floats, peaks: NDArray[np.intp], nadir: int) -> NDArray[np.intp]:
    """Return those of one side's peaks that rise nearly as far above the nadir as its highest."""
    rises = response[peaks] - response[nadir]
    high: NDArray[np.intp] = peaks[rises > PEAK_RISE_SHARE * rises.max(initial=0)]
    return high


def _total_area_pct_s(spo2: Floats, ends_s: Sequence[int], window: tuple[int, int]) -> float:
    """Add up the area under each event's baseline in its window, counting each second once."""
    window_start_s, window_stop_s = window
    is_counted = np.zeros(len(spo2), bool)
    area_pct_s = 0.0
    for end_s in ends_s:
        look_back_from_s = end_s - BASELINE_LOOK_BACK_S
        first_s = end_s + window_start_s
        last_s = end_s + window_stop_s
        if look_back_from_s < 0 or first_s < 0 or last_s >= len(spo2):
            continue
        baseline_pct = np.fmax.reduce(spo2[look_back_from_s : end_s + 1])  # fmax skips NaN
        if np.isnan(baseline_pct):
            continue
        seconds = slice(first_s, last_s + 1)
        depths_pct = np.fmax(baseline_pct - spo2[seconds], 0)
        area_pct_s += float(depths_pct[~is_counted[seconds]].sum())
        is_counted[seconds] = True
    return area_pct_s
