"""The REM atonia index, after Ferri and colleagues (2008 and 2010)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from catalog.analysis.arrays import band_pass
from catalog.base.types import Floats
from catalog.sleep.statistics import ratio

BAND_HZ = (10, 100)
_WINDOW_S = 61


def amplitudes(microvolts: Floats, rate_hz: int) -> Floats:
    """The mean of the band-passed, rectified signal in each second."""
    filtered = band_pass(microvolts, rate_hz, BAND_HZ, order=4)
    means: Floats = np.abs(filtered, out=filtered).reshape(-1, rate_hz).mean(axis=1)
    return means


def atonia_index_2008(seconds: Floats) -> float | None:
    atonic, active = int((seconds <= 1).sum()), int((seconds > 2).sum())
    return ratio(atonic, atonic + active)


def atonia_index(seconds: Floats) -> float | None:
    """The same, less the noise: the lowest of the 61 seconds around each."""
    if not len(seconds):
        return None
    lowest = sliding_window_view(seconds, min(_WINDOW_S, len(seconds))).min(axis=1)
    nearest = np.arange(len(seconds)) - _WINDOW_S // 2
    return atonia_index_2008(seconds - lowest.take(nearest, mode="clip"))
