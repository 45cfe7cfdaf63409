"""Bringing a signal to 256 Hz as RBDtector does: by the cubic spline through its samples.

There is no low-pass, so a higher rate aliases.
"""

import numpy as np

from catalog.base.types import Floats
from catalog.formats.rbdtector.inputs import RATE_HZ

SPLINE_REACH = 64  # samples, after which a cubic spline has forgotten how its signal ends


def resampled(values: Floats, rate_hz: int, *, needs_exact_ends: bool) -> Floats:
    """Return whole seconds of a signal at 256 Hz.

    Without `needs_exact_ends`, values within SPLINE_REACH samples of either end are not to be used.
    """
    if rate_hz % RATE_HZ == 0:  # every new sample falls on an old one
        return values[:: rate_hz // RATE_HZ]
    if needs_exact_ends:
        return _by_not_a_knot_spline(values, rate_hz)
    return _by_b_spline(values, rate_hz)


def _by_not_a_knot_spline(values: Floats, rate_hz: int) -> Floats:
    from scipy.interpolate import CubicSpline

    seconds = len(values) // rate_hz
    positions = np.arange(seconds * RATE_HZ) * rate_hz / RATE_HZ
    return CubicSpline(np.arange(len(values)), values)(positions)


def _by_b_spline(values: Floats, rate_hz: int) -> Floats:
    """Away from the ends this is the same curve, and it is quicker to work out.

    Each new sample is a weighted sum of the spline's four nearest coefficients. The new samples
    fall at the same positions in every second, so one set of weights serves all seconds.
    """
    from scipy.ndimage import spline_filter1d

    coefficients = np.pad(spline_filter1d(values, order=3), (1, 2), mode="edge")
    positions = np.arange(RATE_HZ) * rate_hz / RATE_HZ
    sample_before = np.floor(positions).astype(np.intp)
    t = positions - sample_before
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
