"""Bringing a signal to 256 Hz as RBDtector does: by the cubic spline through its samples.

There is no low-pass, so a higher rate aliases.
"""

import numpy as np

from catalog.base.types import Floats
from catalog.formats.rbdtector.inputs import RATE_HZ

SPLINE_REACH_SAMPLES = 64  # further than this from a signal's end, the end has no effect


def resampled(values: Floats, rate_hz: int, *, needs_exact_ends: bool) -> Floats:
    """Bring a signal that lasts whole seconds from `rate_hz` to 256 Hz.

    Without `needs_exact_ends`, values within SPLINE_REACH_SAMPLES of either end are not to be used.
    """
    if rate_hz % RATE_HZ == 0:  # every new sample falls on an old one
        return values[:: rate_hz // RATE_HZ]
    if needs_exact_ends:
        return _by_not_a_knot_spline(values, rate_hz)
    return _by_b_spline(values, rate_hz)


def _by_not_a_knot_spline(values: Floats, rate_hz: int) -> Floats:
    """Resample by SciPy's usual cubic spline, which is right up to both ends."""
    from scipy.interpolate import CubicSpline

    seconds = len(values) // rate_hz
    positions = np.arange(seconds * RATE_HZ) * rate_hz / RATE_HZ
    return CubicSpline(np.arange(len(values)), values)(positions)


def _by_b_spline(values: Floats, rate_hz: int) -> Floats:
    """Resample by a B-spline, which is quicker, and the same curve except near the ends.

    Each new sample is a weighted sum of the spline's four nearest coefficients. The new samples
    fall at the same positions in every second, so one set of weights serves all seconds.
    """
    from scipy.ndimage import spline_filter1d

    # A new sample needs one coefficient before the old sample that it follows, and two after.
    coefficients = np.pad(spline_filter1d(values, order=3), (1, 2), mode="edge")
    positions = np.arange(RATE_HZ) * rate_hz / RATE_HZ
    sample_before = np.floor(positions).astype(np.intp)
    t = positions - sample_before  # from 0 to 1, between two old samples
    # The four pieces of the cubic B-spline, as textbooks give them.
    weights = (
        (1 - t) ** 3 / 6,
        (4 - 6 * t**2 + 3 * t**3) / 6,
        (1 + 3 * (t + t**2 - t**3)) / 6,
        t**3 / 6,
    )
    result = np.zeros((len(values) // rate_hz, RATE_HZ))
    for shift, weight in enumerate(weights):
        by_second = coefficients[shift : shift + len(values)].reshape(-1, rate_hz)
        result += by_second.take(sample_before, axis=1) * weight
    return result.reshape(-1)
