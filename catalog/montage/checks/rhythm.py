"""Whether a muscle's activity comes with the breaths: by its own rhythm, or by the flow.

A figure is NaN where too little is scored to judge.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from catalog.base.types import Floats, Mask
from catalog.formats.edf.samples import Digital

ENVELOPE_HZ = 4
# It takes many breaths to tell a rhythm from chance, so these stretches are longer.
STRETCH_S = 120
FLOW_STRETCH_S = 300
_BREATH_S = (2.5, 7)
_LEAST_CLEAN_S = 50
_LEAST_CLEAN_FOR_FLOW_S = 150
_SEGMENT_S = 20
_DIFFERENCE_S = 0.008
_EXTREME_SHARE = 0.15
_LEAST_SWING = 0.15  # of the envelope's logarithm; less cannot move a score


def frame_means(values: Floats | Digital, seconds: int) -> Floats:
    """Return the mean of each quarter of a second, in a row for each second."""
    edges = np.arange(seconds * ENVELOPE_HZ + 1) * len(values) // (seconds * ENVELOPE_HZ)
    sums: Floats = np.add.reduceat(values, edges[:-1], dtype=np.float64)
    sums /= np.diff(edges).clip(min=1)
    return sums.reshape(seconds, ENVELOPE_HZ)


def envelope_of(seconds: Floats) -> Floats:
    """Return the logarithm of the RMS of each quarter of a second.

    Two steps keep the heartbeat out: the difference over 8 ms favours the muscle's band, and each
    value is the median of three neighbours.
    """
    values = seconds.reshape(-1)
    lag = max(1, round(_DIFFERENCE_S * seconds.shape[1]))
    powers = frame_means((values[lag:] - values[:-lag]) ** 2, len(seconds))
    before, now, after = np.roll(powers, 1), powers, np.roll(powers, -1)
    medians = np.clip(now, np.minimum(before, after), np.maximum(before, after))
    envelope: Floats = np.log(medians + np.finfo(float).tiny) / 2
    return envelope


def _swings(frames: Floats, is_clean: Mask) -> Floats:
    """Return the frames in one row, less their mean, and 0 in the seconds that are not scored.

    The extremes are cut off, so that a few bursts at even distances are no rhythm.
    """
    ordered = np.sort(frames[is_clean], axis=None)
    extreme = round(_EXTREME_SHARE * len(ordered))
    frames = frames.clip(ordered[extreme], ordered[-1 - extreme])
    return np.where(is_clean[:, None], frames - frames[is_clean].mean(), 0).ravel()


def _is_steady(swings: Floats, is_clean: Mask) -> bool:
    return bool(swings @ swings <= _LEAST_SWING**2 * ENVELOPE_HZ * np.count_nonzero(is_clean))


def rhythm(envelope: Floats, is_clean: Mask) -> float:
    """Return how well the envelope repeats after 2.5 to 7 s, from 0 to 1.

    That is half the rise of its autocorrelation, from half a period to a whole one.
    """
    if np.count_nonzero(is_clean) < _LEAST_CLEAN_S:
        return math.nan
    swings = _swings(envelope, is_clean)
    if _is_steady(swings, is_clean):
        return 0.0
    shortest, longest = (round(period_s * ENVELOPE_HZ) for period_s in _BREATH_S)
    products = np.correlate(np.append(swings, np.zeros(longest)), swings)
    periods = np.arange(shortest, longest + 1)
    period = periods[(products[periods] - products[periods // 2]).argmax()]
    if _has_a_peak(products[1 : period - 1], products[period]):
        return 0.0
    rise = products[period] - products[period // 2]
    return max(float(min(rise / 2, products[period]) / products[0]), 0.0)


def _has_a_peak(products: Floats, height: float) -> bool:
    """Tell whether the envelope repeats sooner, and nearly as well, as quick jerks do."""
    is_peak = (products[1:-1] > products[:-2]) & (products[1:-1] >= products[2:])
    return bool((products[1:-1][is_peak] > height / 2).any())


def flow_coherence(envelope: Floats, flow: Floats, is_clean: Mask) -> float:
    """Return the squared coherence of the envelope with the flow, where the flow has most power."""
    if np.count_nonzero(is_clean) < _LEAST_CLEAN_FOR_FLOW_S:
        return math.nan
    both = np.array([_swings(envelope, is_clean), _swings(flow, is_clean)])
    if _is_steady(both[0], is_clean):
        return 0.0
    length = _SEGMENT_S * ENVELOPE_HZ
    segments = sliding_window_view(both, length, axis=1)[:, :: length // 2]
    segments = segments - segments.mean(axis=2, keepdims=True)
    frequencies_hz = np.fft.rfftfreq(length, 1 / ENVELOPE_HZ)
    is_breath = (1 / _BREATH_S[1] <= frequencies_hz) & (frequencies_hz <= 1 / _BREATH_S[0])
    of_emg, of_flow = np.fft.rfft(segments * np.hanning(length))[..., is_breath]

    flow_powers = (np.abs(of_flow) ** 2).sum(axis=0)
    at = flow_powers.argmax()
    powers = flow_powers[at] * (np.abs(of_emg[:, at]) ** 2).sum()
    return float(abs(np.vdot(of_flow[:, at], of_emg[:, at])) ** 2 / powers) if powers else math.nan
