"""Finding heartbeats in the EMG itself, where no ECG lead shows them.

A heartbeat differs from muscle in three ways: its power lies under 35 Hz, it has the same shape
each time, and it comes as a pulse. All three are asked for, so that tremor and jerks are left.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from catalog.base.types import Floats, Mask
from catalog.montage.cleaning.beats import (
    SHORTEST_INTERVAL_S,
    BeatKinds,
    Indices,
    all_times,
    distance_to_nearest,
    largest_group,
    peak_times_s,
    windows_at,
)

LOWEST_RATE_HZ = 100  # under this, too little is left above the heartbeat's band
_HEART_BELOW_HZ = 35
_FRAME_S = 1 / 64
_SUSPECT_S = 0.06  # a suspect stands out for this long...
_MUSCLE_S = 0.2  # ...over the muscle's activity in this time around it
_LEAST_SUSPICION = 2

_SHAPE_REACH_S = 0.08
_ALIKE = 0.8
_LEAST_LOW_SHARE = 0.6  # of a shape's power, in the heartbeat's band
# The share of the power around a beat that goes when the shape is subtracted there.
_CLEAR_FIT = 0.55
_FEWEST_BEATS = 10
_MOST_KINDS = 3  # a turn in bed gives another shape, and so does an ectopic beat
_FEWEST_OF_ANOTHER_KIND = 3
_PAUSE = 1.3  # times the usual interval

_LONGEST_INTERVAL_S = 2
_SHORTEST_USUAL_INTERVAL_S = 0.42  # every second burst of a tremor at 5 Hz comes sooner
_REGULAR_WITHIN = 0.18  # of the usual interval
_LEAST_SHARE_REGULAR = 0.6
_SAME_BEAT_S = 0.1
_BESIDE_THE_LEAD_S = 0.45  # a beat that the lead has missed lies further from its others
_LEAST_AGREEING = 0.7
_MOST_MISSES = 3  # after this many beats that are not where they are due, the pulse is lost


class _Match(NamedTuple):
    """A shape, laid on each sample of a signal."""

    overlap: Floats  # their dot product
    fit: Floats
    clear: Indices  # the samples at which there is no doubt of a beat


def beats_in_emg(
    values: Floats, rate_hz: int, in_lead: BeatKinds, *, must_be_regular: bool = True
) -> BeatKinds:
    """Return the heartbeats in a high-passed EMG, where the beats `in_lead` do not deny them.

    Without `must_be_regular`, the pulse may be as uneven as in atrial fibrillation, or very fast.
    """
    if rate_hz < LOWEST_RATE_HZ:
        return []
    suspects = _suspects(values, rate_hz)
    matches: list[_Match] = []
    clear_s = np.empty(0)
    while len(matches) < _MOST_KINDS:
        fewest = _FEWEST_OF_ANOTHER_KIND if matches else _FEWEST_BEATS
        suspects = suspects[_is_in_a_pause(suspects / rate_hz, clear_s)]
        if len(suspects) < fewest:
            break
        shape = _commonest_shape(values, suspects, rate_hz)
        if shape is None:
            break
        match = _match(values, shape, rate_hz, taken_s=clear_s)
        if len(match.clear) < fewest:
            break
        matches.append(match)
        clear_s = all_times([clear_s, match.clear / rate_hz])

    interval_s = _usual_interval_s(clear_s, must_be_regular)
    if interval_s is None:
        return []
    kinds: BeatKinds = []
    for match in matches:
        taken_s = all_times([clear_s, *kinds])
        faint = _faint_beats(match, np.rint(taken_s * rate_hz), round(interval_s * rate_hz))
        kinds.append(peak_times_s(match.overlap, np.union1d(match.clear, faint), rate_hz))
    return [times_s for times_s in kinds if _agrees(times_s, all_times(in_lead))]


def _agrees(times_s: Floats, in_lead_s: Floats) -> bool:
    """Tell whether these beats are the lead's, wherever it has any. Jerks of a muscle are not."""
    distances_s = distance_to_nearest(times_s, in_lead_s)
    distances_s = distances_s[distances_s < _BESIDE_THE_LEAD_S]
    if len(distances_s) < _FEWEST_OF_ANOTHER_KIND:
        return True
    return bool(np.mean(distances_s < _SAME_BEAT_S) >= _LEAST_AGREEING)


def _suspects(values: Floats, rate_hz: int) -> Indices:
    """Return the samples at which the low band stands out while the high band does not.

    The mean of a frame is the low band, and what varies within it is the high one.
    """
    frame = round(_FRAME_S * rate_hz)
    by_place = values[: len(values) // frame * frame].reshape(-1, frame).T.copy()
    low = by_place.mean(axis=0) ** 2
    low_power = uniform_filter1d(low, round(_SUSPECT_S / _FRAME_S))
    high_power = uniform_filter1d((by_place**2).mean(axis=0) - low, round(_MUSCLE_S / _FRAME_S))
    usual = float(np.sort(low_power[::8])[len(low_power) // 16])  # the median
    if usual <= 0:
        return np.empty(0, np.intp)
    suspicion = low_power / (usual + 2 * high_power)
    distance = SHORTEST_INTERVAL_S * rate_hz / frame
    peaks, _ = find_peaks(suspicion, height=_LEAST_SUSPICION, distance=distance)
    samples: Indices = peaks * frame + frame // 2
    return samples


def _commonest_shape(values: Floats, suspects: Indices, rate_hz: int) -> Floats | None:
    """Return the mean of the largest group of suspects that are alike, if it is a heartbeat's."""
    reach = round(_SHAPE_REACH_S * rate_hz)
    # Line the suspects up by their largest swing, up or down.
    near = windows_at(values, suspects, reach // 2, reach + 1)
    near = uniform_filter1d(near, 2 * int(_FRAME_S * rate_hz / 2) + 1)
    centres = (suspects - reach // 2 + np.abs(near).argmax(axis=1)).clip(0, len(values) - 1)
    shapes = windows_at(values, centres, reach, 2 * reach + 1)
    is_member = largest_group(shapes, _ALIKE)
    if is_member.sum() < _FEWEST_OF_ANOTHER_KIND:
        return None
    shape: Floats = np.median(shapes[is_member], axis=0)
    powers = np.abs(np.fft.rfft(shape, rate_hz)) ** 2  # one for each Hz
    if powers[: _HEART_BELOW_HZ + 1].sum() < _LEAST_LOW_SHARE * powers.sum():
        return None
    return shape


def _match(values: Floats, shape: Floats, rate_hz: int, taken_s: Floats) -> _Match:
    """Find where the signal has this shape at about its size, in the pauses of `taken_s`."""
    overlap = np.correlate(values, shape, "same")
    around = uniform_filter1d(values**2, len(shape)) * len(shape)
    own = float(shape @ shape)
    fit = (2 * overlap - own) / np.maximum(around, own / 4)
    peaks, _ = find_peaks(fit, height=_CLEAR_FIT, distance=SHORTEST_INTERVAL_S * rate_hz)
    return _Match(overlap, fit, peaks[_is_in_a_pause(peaks / rate_hz, taken_s)])


def _is_in_a_pause(times_s: Floats, beats_s: Floats) -> Mask:
    """Tell which times lie where the beats lack one, as an ectopic beat does, or a new shape."""
    if len(beats_s) == 0:
        return np.ones(len(times_s), bool)
    intervals_s = np.diff(beats_s, prepend=-np.inf, append=np.inf)
    is_pause = intervals_s > _PAUSE * np.median(intervals_s)
    is_apart = distance_to_nearest(times_s, beats_s) > SHORTEST_INTERVAL_S
    return np.asarray(is_pause[np.searchsorted(beats_s, times_s)] & is_apart)


def _usual_interval_s(times_s: Floats, must_be_regular: bool) -> float | None:
    """Return the usual time from beat to beat, or None if these beats are no pulse."""
    if len(times_s) < _FEWEST_BEATS:
        return None
    intervals_s = np.diff(times_s)
    usual_s = float(np.median(intervals_s))
    if usual_s > _LONGEST_INTERVAL_S:
        return None
    if not must_be_regular:
        return usual_s
    # A beat that muscle hides makes an interval twice as long, which is no irregularity.
    in_beats = intervals_s / usual_s
    is_regular = np.abs(in_beats - np.rint(in_beats).clip(1, None)) < _REGULAR_WITHIN
    if usual_s < _SHORTEST_USUAL_INTERVAL_S or is_regular.mean() < _LEAST_SHARE_REGULAR:
        return None
    return usual_s


def _faint_beats(match: _Match, taken: Floats, interval: int) -> Indices:
    """Follow the pulse from the clear beats into each pause, where muscle may hide it."""
    bounds = np.concatenate([[0], taken, [len(match.fit)]]).astype(int)
    is_own = np.isin(bounds, match.clear)
    found: list[int] = []
    for index in np.flatnonzero(np.diff(bounds) > interval * (1 + _REGULAR_WITHIN)):
        first, stop = bounds[index], bounds[index + 1]
        if is_own[index]:
            forwards = _followed(match, first, stop, interval)
            found += forwards
            first = max([first, *forwards])
        if is_own[index + 1]:
            found += _followed(match, stop, first, -interval)
    return np.array(found, np.intp)


def _followed(match: _Match, start: int, end: int, step: int) -> list[int]:
    """Return the beats that follow one another from the sample `start` towards `end`."""
    reach = round(abs(step) * _REGULAR_WITHIN)
    found: list[int] = []
    misses = 0
    due = start + step
    while misses < _MOST_MISSES and (end - due) / step > 0.5:
        best = due - reach + int(match.overlap[due - reach : due + reach + 1].argmax())
        if match.fit[best] > 0:
            found.append(best)
            due, misses = best + step, 0
        else:
            due, misses = due + step, misses + 1
    return found
