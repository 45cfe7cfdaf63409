"""Array tools that the methods share: masks, filters and means. A missing sample is NaN."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from catalog.base.types import Floats, Mask
from catalog.sleep.intervals import SLACK_S, Interval

# Keeps a time that falls on a sample from being moved to its neighbour by a rounding error.
SLACK_SAMPLES = 1e-6
# A signal that spans no more than this many digital steps is flat: only its last bits flicker.
FLAT_STEPS = 2.5


def runs_of(mask: Mask) -> NDArray[np.intp]:
    """Return a row (first, stop) for each run of True. `stop` is the index after its last."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    changes = np.flatnonzero(padded[1:] != padded[:-1])
    return changes.reshape(-1, 2)


def stretches(values: Floats, shortest: int = 1) -> list[slice]:
    """Return the parts between gaps that have at least `shortest` samples."""
    recorded = runs_of(~np.isnan(values)).tolist()
    return [slice(first, stop) for first, stop in recorded if stop - first >= shortest]


def mask_of(intervals: Iterable[Interval], length: int, rate_hz: float) -> Mask:
    """Return a mask of `length` samples that is True for those taken within the intervals."""

    def first_sample_from(time_s: float) -> int:
        return max(0, math.ceil(time_s * rate_hz - SLACK_SAMPLES))

    mask = np.zeros(length, bool)
    for start_s, stop_s in intervals:
        mask[first_sample_from(start_s) : first_sample_from(stop_s)] = True
    return mask


def touched_units(
    starts_s: Floats, length_s: float | Floats, spans_s: Sequence[Interval] | Floats
) -> Mask:
    """Tell for each unit of time whether any span reaches into it.

    A span that only borders on a unit does not. One of no length touches the unit that it is in.

    >>> touched_units(np.array([0.0, 2, 4, 6]), 2, [(2, 4), (6, 6)]).tolist()
    [False, True, False, True]
    """
    span_starts_s, span_stops_s = np.reshape(spans_s, (-1, 2)).T
    span_stops_s = np.maximum(span_stops_s, span_starts_s + 2 * SLACK_S)
    begun = np.searchsorted(np.sort(span_starts_s), starts_s + length_s - SLACK_S)
    over = np.searchsorted(np.sort(span_stops_s), starts_s + SLACK_S)
    return np.asarray(begun > over)


def spread(values: Floats) -> float:
    """Return the highest value minus the lowest."""
    return float(np.nanmax(values) - np.nanmin(values))


def zero_phase(values: Floats, sos: Floats, padding: int | None = None) -> Floats:
    """Filter forwards and backwards, and never across a gap.

    `sos` is the filter, as second-order sections. Each end is extended by `padding` samples, or by
    SciPy's usual number. A stretch that is no longer than that becomes NaN.
    """
    from scipy.signal import sosfiltfilt

    scipys_padding = 3 * (2 * len(sos) + 1)
    parts = stretches(values, shortest=(padding or scipys_padding) + 1)
    if parts == [slice(0, len(values))]:  # without a gap, a copy of the signal can be spared
        return sosfiltfilt(sos, values, padlen=padding)
    filtered = np.full(len(values), np.nan)
    for part in parts:
        filtered[part] = sosfiltfilt(sos, values[part], padlen=padding)
    return filtered


def band_pass(
    values: Floats,
    rate_hz: float,
    band_hz: tuple[float, float],
    order: int,
    padding: int | None = None,
) -> Floats:
    """Apply a zero-phase Butterworth band-pass of this design order.

    If the sampling rate leaves nothing above the band, a high-pass is enough.
    """
    from scipy.signal import butter

    low_hz, high_hz = band_hz
    if high_hz >= rate_hz / 2:
        sos = butter(order, low_hz, "highpass", fs=rate_hz, output="sos")
    else:
        sos = butter(order, band_hz, "bandpass", fs=rate_hz, output="sos")
    return zero_phase(values, sos, padding)


def centred_mean(values: Floats, half: int) -> Floats:
    """Return the mean of each sample and the `half` samples on either side of it.

    The window shrinks at the ends of the signal. `values` must have no gap.
    """
    length = len(values)
    window = 2 * half + 1

    # The running total, as if there were zeros before and after the signal.
    totals = np.zeros(length + window)
    np.cumsum(values, out=totals[half + 1 : half + 1 + length])
    totals[half + 1 + length :] = totals[half + length]
    means = totals[window:] - totals[:-window]
    means /= window

    # Those zeros are no samples, so the means near the ends were divided by too much.
    near_ends = np.union1d(np.arange(min(half, length)), np.arange(max(0, length - half), length))
    first = np.maximum(near_ends - half, 0)
    last = np.minimum(near_ends + half, length - 1)
    means[near_ends] *= window / (last - first + 1)
    return means
