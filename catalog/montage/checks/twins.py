"""Two channels that are nearly the same signal. They are compared in the muscle's own band."""

import numpy as np

from catalog.base.types import Mask
from catalog.montage.checks.spectrum import Spectra, powers_of

_ACTIVE_POWER = 4  # times that of a quiet second: twice its RMS
_QUIET_PERCENTILE = 20
_FEWEST_ACTIVE_S = 3


def correlation(first: Spectra, second: Spectra) -> float | None:
    """Return the correlation of two signals in the same seconds, without its sign."""
    width = min(first.shape[1], second.shape[1])
    first, second = first[:, :width], second[:, :width]
    powers = float(powers_of(first).sum()) * float(powers_of(second).sum())
    overlap = float((first.real * second.real + first.imag * second.imag).sum())
    return min(abs(overlap) / powers**0.5, 1.0) if powers else None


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
    return correlation(first[is_active], second[is_active])


def _is_active(spectra: Spectra) -> Mask:
    powers = powers_of(spectra).sum(axis=1)
    return np.asarray(powers > _ACTIVE_POWER * np.percentile(powers, _QUIET_PERCENTILE))
