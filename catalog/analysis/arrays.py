"""What the methods share: runs, masks and filters. NaN marks missing samples throughout."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from catalog.base.types import Floats, Mask
from catalog.sleep.intervals import Interval


def runs_of(mask: Mask) -> NDArray[np.intp]:
    """A row (first, stop) for each run of True."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def stretches(values: Floats, shortest: int = 1) -> list[slice]:
    """The parts between gaps that have at least `shortest` samples."""
    runs = runs_of(~np.isnan(values)).tolist()
    return [slice(first, stop) for first, stop in runs if stop - first >= shortest]


def mask_of(intervals: Iterable[Interval], length: int, rate_hz: float) -> Mask:
    """True for the samples that are taken within these times."""
    mask = np.zeros(length, bool)
    for interval in intervals:
        first, stop = (max(0, math.ceil(seconds * rate_hz - 1e-6)) for seconds in interval)
        mask[first:stop] = True
    return mask


def zero_phase(values: Floats, sos: Floats) -> Floats:
    """Filter forwards and backwards, and never across a gap."""
    from scipy.signal import sosfiltfilt

    parts = stretches(values, shortest=6 * len(sos) + 4)  # what SciPy needs to pad the ends
    if parts == [slice(0, len(values))]:
        return sosfiltfilt(sos, values)
    filtered = np.full(len(values), np.nan)
    for part in parts:
        filtered[part] = sosfiltfilt(sos, values[part])
    return filtered


def band_pass(values: Floats, rate_hz: float, band_hz: tuple[float, float], order: int) -> Floats:
    """Zero-phase Butterworth. Only a high-pass where the rate leaves nothing above the band."""
    from scipy.signal import butter

    if band_hz[1] >= rate_hz / 2:
        return zero_phase(values, butter(order, band_hz[0], "highpass", fs=rate_hz, output="sos"))
    return zero_phase(values, butter(order, band_hz, "bandpass", fs=rate_hz, output="sos"))


def centred_mean(values: Floats, half: int) -> Floats:
    """The mean over 2 * half + 1 samples, shrinking at the ends. For values without gaps."""
    size, length = 2 * half + 1, len(values)
    sums = np.zeros(length + size)
    np.cumsum(values, out=sums[half + 1 : half + 1 + length])
    sums[half + 1 + length :] = sums[half + length]
    means = sums[size:] - sums[:-size]
    means /= size
    ends = np.unique(np.r_[0 : min(half, length), max(0, length - half) : length])
    means[ends] *= size / (np.minimum(ends + half, length - 1) - np.maximum(ends - half, 0) + 1)
    return means
