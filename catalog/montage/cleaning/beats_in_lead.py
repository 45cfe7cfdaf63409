"""Finding the heartbeats in an ECG lead, and sorting them by their shape."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import butter, find_peaks, sosfilt

from catalog.base.types import Floats
from catalog.montage.cleaning.beats import (
    SHORTEST_INTERVAL_S,
    BeatKinds,
    Indices,
    all_times,
    largest_group,
    peak_times_s,
    windows_at,
)

_BAND_HZ = (8, 30)
_FRAME_S = 2  # holds a beat at any pulse over 30
_TYPICAL_FRAMES = 5
_NOISE_SAMPLES = 128  # of a frame, which are enough for their median
_LEAST_SHARE_OF_TYPICAL = 0.35
_LEAST_OVER_NOISE = 5.5  # times the median size of the samples; noise seldom reaches that
_FEWEST_BEATS = 10

_SHAPE_REACH_S = 0.1
_ALIKE = 0.85  # the correlation of two beats of one kind
_MOST_KINDS = 4
_FEWEST_OF_A_KIND = 3
_LEAST_SHARE_SORTED = 0.5

_MISSED_BEAT = 1.6  # an interval of this many usual ones
_LONGEST_INTERVAL_S = 2


class Lead(NamedTuple):
    """Some seconds of an ECG, in any unit. Its first sample lies `start_s` into those seconds."""

    values: Floats
    rate_hz: float
    start_s: float


def beats_in_best_lead(leads: Iterable[Lead]) -> BeatKinds:
    """Return the beats of the first lead that lacks none, or else of the one with the most."""
    best: BeatKinds = []
    for lead in leads:
        kinds = [times_s + lead.start_s for times_s in beats_in_lead(lead.values, lead.rate_hz)]
        if not may_lack_beats(kinds, len(lead.values) / lead.rate_hz):
            return kinds
        if len(all_times(kinds)) > len(all_times(best)):
            best = kinds
    return best


def beats_in_lead(ecg: Floats, rate_hz: float) -> BeatKinds:
    """Return the beats of an ECG. There are none where it is dead, or holds only noise."""
    frame = round(_FRAME_S * rate_hz)
    if len(ecg) < _TYPICAL_FRAMES * frame:
        return []
    sos = _band_pass(rate_hz)
    # Both ways, from rest. That is quicker than with padding, and does for finding beats.
    band = np.ascontiguousarray(sosfilt(sos, sosfilt(sos, ecg - ecg[0])[::-1])[::-1])
    frames = band[: len(band) // frame * frame].reshape(-1, frame)
    highs, lows = frames.max(axis=1), -frames.min(axis=1)
    if np.count_nonzero(lows > highs) > len(frames) / 2:
        band, highs = -band, lows

    typical = median_filter(highs, _TYPICAL_FRAMES, mode="mirror")
    some = np.abs(frames[:, :: max(1, frame // _NOISE_SAMPLES)])
    noise = np.sort(some)[:, some.shape[1] // 2]
    least = np.maximum(_LEAST_SHARE_OF_TYPICAL * typical, _LEAST_OVER_NOISE * noise)
    least_by_sample = np.repeat(np.append(least, least[-1]), frame)[: len(band)]
    peaks, _ = find_peaks(band, height=least_by_sample, distance=SHORTEST_INTERVAL_S * rate_hz)
    if len(peaks) < _FEWEST_BEATS or np.median(np.diff(peaks)) > _LONGEST_INTERVAL_S * rate_hz:
        return []
    return [peak_times_s(band, kind, rate_hz) for kind in _by_shape(band, peaks, rate_hz)]


@lru_cache
def _band_pass(rate_hz: float) -> Floats:
    sos: Floats = butter(2, _BAND_HZ, "bandpass", fs=rate_hz, output="sos")
    return sos


def _by_shape(band: Floats, peaks: Indices, rate_hz: float) -> list[Indices]:
    """Sort peaks into kinds that are alike. The few that are like no other join the first kind."""
    reach = round(_SHAPE_REACH_S * rate_hz)
    shapes = windows_at(band, peaks, reach, 2 * reach + 1)
    kind_of_peak = np.zeros(len(peaks), int)
    unsorted = np.arange(len(peaks))
    for kind in range(_MOST_KINDS):
        if len(unsorted) < _FEWEST_OF_A_KIND:
            break
        is_member = largest_group(shapes[unsorted], _ALIKE)
        if is_member.sum() < _FEWEST_OF_A_KIND:
            break
        kind_of_peak[unsorted[is_member]] = kind
        unsorted = unsorted[~is_member]
    if len(unsorted) >= (1 - _LEAST_SHARE_SORTED) * len(peaks):
        return []
    return [peaks[kind_of_peak == kind] for kind in np.unique(kind_of_peak)]


def may_lack_beats(kinds: BeatKinds, duration_s: float) -> bool:
    """Tell whether these beats leave a pause in which one may have been missed."""
    times_s = all_times(kinds)
    if len(times_s) < _FEWEST_OF_A_KIND:
        return True
    intervals_s = np.diff(times_s)
    usual_s = float(np.sort(intervals_s)[len(intervals_s) // 2])
    longest_s = min(_MISSED_BEAT * usual_s, _LONGEST_INTERVAL_S)
    return bool(max(times_s[0], duration_s - times_s[-1], intervals_s.max()) > longest_s)
