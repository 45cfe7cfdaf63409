"""What the finders and the remover of heartbeats share. A beat's time is in seconds."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from catalog.base.types import Floats, Mask

Indices = NDArray[np.intp]
# The times of the beats of each shape: the normal ones first, and then such as the ectopic.
BeatKinds = list[Floats]

SHORTEST_INTERVAL_S = 0.3  # a pulse of 200
_MOST_MODELS = 20


def windows_at(values: Floats, samples: Indices, before: int, length: int) -> Floats:
    """Return `length` values for each sample, from `before` it. Outside the signal, they are 0.

    With a row of `values` for each muscle, the result has the axes sample, muscle and value.
    """
    *muscles, count = values.shape
    padded = np.zeros((*muscles, before + count + length))
    padded[..., before : before + count] = values
    windows: Floats = sliding_window_view(padded, length, axis=-1).swapaxes(0, -2)[samples]
    return windows


def peak_times_s(values: Floats, peaks: Indices, rate_hz: float) -> Floats:
    """Return the times of peaks to a fraction of a sample, by a parabola through three samples."""
    before, top, after = values[peaks - 1], values[peaks], values[peaks + 1]
    curvature = before - 2 * top + after
    shift = np.divide(before - after, 2 * curvature, out=np.zeros(len(peaks)), where=curvature < 0)
    times_s: Floats = (peaks + shift.clip(-1, 1)) / rate_hz
    return times_s


def distance_to_nearest(times_s: Floats, others_s: Floats) -> Floats:
    """Return how far each time lies from the nearest of the others, which are in order."""
    bounded = np.concatenate([[-np.inf], others_s, [np.inf]])
    after = np.searchsorted(bounded, times_s)
    distances: Floats = np.minimum(bounded[after] - times_s, times_s - bounded[after - 1])
    return distances


def all_times(kinds: BeatKinds) -> Floats:
    """Return the times of the beats of every kind, in order."""
    return np.sort(np.concatenate([np.empty(0), *kinds]))


def dot(first: Floats, second: Floats) -> Floats:
    """Return the dot products along the last axis."""
    products: Floats = np.vecdot(first, second)
    return products


def largest_group(shapes: Floats, least_correlation: float) -> Mask:
    """Return the most rows that are all like one of them. Some rows are tried as that model."""
    lengths = np.sqrt(dot(shapes, shapes))
    directions = shapes / np.where(lengths > 0, lengths, 1)[:, None]
    models = directions[:: 1 + len(directions) // _MOST_MODELS]
    is_alike = models @ directions.T > least_correlation
    group: Mask = is_alike[is_alike.sum(axis=1).argmax()]
    return group
