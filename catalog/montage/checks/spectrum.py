"""Hum and drift, as shares of the power in each second.

Each second counts the same, so that a few loud bursts do not hide what lifts the baseline.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft
from scipy.signal import get_window

from catalog.base.types import Floats, Mask
from catalog.montage.cleaning.mains import MAINS_HZ, lines_hz_of

Spectra = NDArray[np.complex64]  # a row for each second, and a column for each Hz from 0
Powers = NDArray[np.float32]

_BAND_HZ = (10, 100)
_IN_LINE_HZ = np.array([-1, 0, 1])  # the window spreads a line over these
_BESIDE_LINE_HZ = np.array([-4, -3, -2, 2, 3, 4])
_MUSCLE_FROM_HZ = 35  # above EEG, eye movements and most of the heartbeat
_LEAST_MUSCLE_SHARE = 0.03


def spectra_of(seconds: Floats) -> Spectra:
    """Return the spectrum of each row, which is one second, less the offset that they share."""
    offset = np.median(seconds.mean(axis=1))
    windowed = np.multiply(seconds - offset, _window(seconds.shape[1]), dtype=np.float32)
    return rfft(windowed).astype(np.complex64, copy=False)


@lru_cache
def _window(length: int) -> Floats:
    window: Floats = get_window("hann", length)
    return window


def powers_of(spectra: Spectra) -> Powers:
    """Return the power at each Hz."""
    return spectra.real**2 + spectra.imag**2


def drift_shares(powers: Powers) -> Floats:
    """Return for each second the share of its power that lies below 10 Hz."""
    below = powers[:, 0] / 2 + powers[:, 1 : _BAND_HZ[0]].sum(axis=1)  # 0 Hz has no negative twin
    return _shares(below, below + powers[:, _BAND_HZ[0] :].sum(axis=1))


def hum_shares(powers: Powers, rate_hz: int) -> list[Floats]:
    """Return for each mains frequency that the rate can hold the share of hum in each second.

    That is what its lines have above the spectrum beside them, of all power at 10 to 100 Hz and
    in the lines.
    """
    shares = []
    for mains_hz in MAINS_HZ:
        if lines_hz_of(mains_hz, rate_hz):
            of_hum, of_all = _hum_weights(mains_hz, rate_hz)
            shares.append(_shares(np.vecdot(powers, of_hum), np.vecdot(powers, of_all)))
    return shares


@lru_cache
def _hum_weights(mains_hz: int, rate_hz: int) -> tuple[Powers, Powers]:
    """Return how much each Hz of a spectrum counts for the hum, and for the whole."""
    of_hum, of_all = np.zeros((2, rate_hz // 2 + 1), np.float32)
    of_all[_BAND_HZ[0] : _BAND_HZ[1] + 1] = 1
    for line_hz in lines_hz_of(mains_hz, rate_hz):
        in_line, beside = line_hz + _IN_LINE_HZ, line_hz + _BESIDE_LINE_HZ
        in_line, beside = in_line[in_line < len(of_hum)], beside[beside < len(of_hum)]
        of_hum[in_line] += 1
        of_hum[beside] -= len(in_line) / len(beside)
        of_all[in_line] = 1
    return of_hum, of_all


def muscle_band(spectra: Spectra) -> Spectra:
    """Return the frequencies that are muscle's alone. Below 70 Hz of sampling there are none."""
    frequencies_hz = np.arange(_MUSCLE_FROM_HZ, min(_BAND_HZ[1] - 2, spectra.shape[1]))
    from_mains_hz = np.abs(frequencies_hz[:, None] - MAINS_HZ).min(axis=1)
    band: Spectra = spectra.take(frequencies_hz[from_mains_hz > 2], axis=1)
    return band


def holds_muscle(powers: Powers, band: Spectra) -> Mask:
    """Tell for each second whether the muscle's `band` has more than a trace of its power."""
    above_drift = powers[:, _BAND_HZ[0] :].sum(axis=1)
    return np.asarray(powers_of(band).sum(axis=1) > _LEAST_MUSCLE_SHARE * above_drift)


def _shares(parts: Floats | Powers, wholes: Floats | Powers) -> Floats:
    shares: Floats = np.divide(parts, wholes, out=np.zeros(len(parts)), where=wholes > 0)
    return shares
