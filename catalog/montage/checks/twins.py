"""Two channels that are nearly the same signal. They are compared in the muscle's own band."""

import numpy as np

from catalog.base.types import Floats, Mask
from catalog.montage.checks.excerpts import stretch_means
from catalog.montage.checks.spectrum import Spectra, powers_of

_ACTIVE_POWER = 4  # times that of a quiet second: twice its RMS
_QUIET_PERCENTILE = 20
_FEWEST_ACTIVE_S = 3


def correlations(first: Spectra, second: Spectra, is_clean: Mask) -> Floats:
    """Return the correlation of two signals in each stretch of a run, without its sign."""
    overlap, first_power, second_power = stretch_means(_products(first, second), is_clean)
    powers = np.where(first_power * second_power > 0, first_power * second_power, np.nan)
    sizes: Floats = np.minimum(np.abs(overlap) / np.sqrt(powers), 1)
    return sizes


def _products(first: Spectra, second: Spectra) -> Floats:
    """Return three rows, with a column for each second: their overlap, and the power of each."""
    width = min(first.shape[1], second.shape[1])
    first, second = first[:, :width], second[:, :width]
    pairs = ((first, second), (first, first), (second, second))
    return np.array([np.vecdot(one, other).real for one, other in pairs], np.float64)


def correlation_of_lost_activity(first: Spectra, second: Spectra) -> float | None:
    """Return the correlation of two channels in the activity that their difference has lost.

    Two electrodes that share a large reference are alike too, but their difference keeps the
    bursts. The result is 0 if it keeps half of them, and None if there are none.
    """
    if first.size == 0:
        return None
    is_active = _is_active(first) & _is_active(second)
    if np.count_nonzero(is_active) < _FEWEST_ACTIVE_S:
        return None
    if np.count_nonzero(_is_active(first - second)) >= np.count_nonzero(is_active) / 2:
        return 0.0
    overlap, first_power, second_power = _products(first, second)[:, is_active].sum(axis=1)
    return min(float(overlap / np.sqrt(first_power * second_power)), 1.0)


def _is_active(spectra: Spectra) -> Mask:
    powers = powers_of(spectra).sum(axis=1)
    return np.asarray(powers > _ACTIVE_POWER * np.percentile(powers, _QUIET_PERCENTILE))
