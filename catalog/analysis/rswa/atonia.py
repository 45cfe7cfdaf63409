"""The REM atonia index, after Ferri and colleagues (2008 and 2010)."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from catalog.base.types import Floats
from catalog.sleep.statistics import ratio

BAND_HZ = (10, 100)
_ORDER, _WINDOW_S = 4, 61


def amplitudes(microvolts: Floats, rate_hz: int) -> Floats:
    """The mean of the band-passed, rectified signal in each second."""
    filtered = band_passed(microvolts, rate_hz)
    means: Floats = np.abs(filtered, out=filtered).reshape(-1, rate_hz).mean(axis=1)
    return means


def band_passed(values: Floats, rate_hz: int) -> Floats:
    """A Butterworth filter run forwards and backwards, as a product of spectra.

    Loading SciPy's filters takes longer than scoring two nights does.
    """
    size = 2 ** math.ceil(math.log2(32 * rate_hz))
    step, blocks = size - 2 * rate_hz, math.ceil(len(values) / (size - 2 * rate_hz))
    ends = (rate_hz, rate_hz + blocks * step - len(values))  # it rings for well under a second
    padded = np.pad(values, ends, "reflect", reflect_type="odd")
    spectra = np.fft.rfft(sliding_window_view(padded, size)[::step])
    spectra *= _gain(np.linspace(0, 0.5, size // 2 + 1), rate_hz)
    return np.fft.irfft(spectra)[:, rate_hz:-rate_hz].reshape(-1)[: len(values)]


def _gain(cycles_a_sample: Floats, rate_hz: int) -> Floats:
    warped = np.tan(np.pi * cycles_a_sample)
    low, high = (math.tan(math.pi * hz / rate_hz) for hz in BAND_HZ)
    has_top = BAND_HZ[1] < rate_hz / 2
    inside, outside = (warped * (high - low), warped**2 - low * high) if has_top else (warped, low)
    gain: Floats = inside ** (2 * _ORDER) / (inside ** (2 * _ORDER) + outside ** (2 * _ORDER))
    return gain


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
