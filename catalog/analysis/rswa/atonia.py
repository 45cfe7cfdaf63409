"""The REM atonia index, after Ferri and colleagues (2008 and 2010)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from catalog.analysis.arrays import band_pass
from catalog.base.types import Floats
from catalog.sleep.statistics import ratio

LOW_HZ = 10  # the chin's EMG is band-passed from this...
HIGH_HZ = 100  # ...to this
ATONIC_UV = 1  # a second of at most this amplitude is atonic...
ACTIVE_UV = 2  # ...and one of more than this is active. Those between do not count.
NOISE_WINDOW_S = 61  # a second's noise is the lowest amplitude of this many seconds around it
SOMAS_FACTOR = 2  # by which the program SOMAS multiplies the rectified signal
_FILTER_ORDER = 4  # our choice


def rate_reaches_band(rate_hz: int) -> bool:
    """Tell whether a signal of this rate can hold frequencies above the band's lower edge."""
    return rate_hz / 2 > LOW_HZ


def band_passed(microvolts: Floats, rate_hz: int) -> Floats:
    """Return the signal filtered with zero phase. A rate of 200 Hz or less gets no low-pass."""
    # The filter rings for well under a second, so that much padding keeps the ends clean.
    return band_pass(microvolts, rate_hz, (LOW_HZ, HIGH_HZ), _FILTER_ORDER, padding=rate_hz)


def amplitudes(microvolts: Floats, rate_hz: int) -> Floats:
    """Return the mean of the band-passed, rectified signal in each second."""
    rectified = np.abs(band_passed(microvolts, rate_hz))
    return np.asarray(rectified.reshape(-1, rate_hz).mean(axis=1))


def atonia_index_2008(amplitudes_uv: Floats) -> float | None:
    """Return atonic / (atonic + active), from the amplitudes of the seconds of REM."""
    atonic = int((amplitudes_uv <= ATONIC_UV).sum())
    active = int((amplitudes_uv > ACTIVE_UV).sum())
    return ratio(atonic, atonic + active)


def atonia_index(amplitudes_uv: Floats) -> float | None:
    """Return the index of 2010: the same, after the noise is taken from each second."""
    if len(amplitudes_uv) == 0:
        return None
    return atonia_index_2008(amplitudes_uv - _noise(amplitudes_uv))


def _noise(amplitudes_uv: Floats) -> Floats:
    """Return the minimum of the window centred on each second.

    Near either end, where no window can be centred, the first or the last window serves.
    """
    size = min(NOISE_WINDOW_S, len(amplitudes_uv))
    minimum_by_start = sliding_window_view(amplitudes_uv, size).min(axis=1)
    starts = np.arange(len(amplitudes_uv)) - NOISE_WINDOW_S // 2
    return np.asarray(minimum_by_start.take(starts, mode="clip"))
