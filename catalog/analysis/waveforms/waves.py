"""Finding slow waves by rule, and the candidates for K-complexes.

A *wave* is a negative half-wave and the positive one after it. Its *keypoint* is the upward zero
crossing between them. docs/waveforms.md has the rules.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalog.analysis.arrays import band_pass, stretches
from catalog.analysis.waveforms import trace_image
from catalog.analysis.waveforms.descriptor import DESCRIPTOR_LENGTH, Patch
from catalog.analysis.waveforms.sparse import Descriptors, describe_waves
from catalog.base.types import Floats, Mask
from catalog.sleep.intervals import Interval, is_within

# Slow waves. Each pair is the lowest and the highest value, both allowed.
SLOW_WAVE_BAND_HZ = (0.3, 2)
NEGATIVE_HALF_S = (0.3, 1.5)
TROUGH_UV = (-300, -30)
POSITIVE_HALF_S = (0.1, 1)
CREST_UV = (20, 150)
PEAK_TO_PEAK_UV = (75, 400)
SLOW_WAVE_PATCH_S = 2.0  # our choice

# Candidates for K-complexes.
CANDIDATE_BAND_HZ = (0.3, 4)
LEAST_CANDIDATE_HEIGHT_UV = 40
K_COMPLEX_PATCH_S = 1.26

FILTER_ORDER = 4  # our choice
SHORTEST_STRETCH_S = 3  # less signal between two gaps is not searched
_ROUNDING_SLACK = 1e-9

_TIME_FIELDS = ("start_s", "keypoint_s", "stop_s")
WAVE = np.dtype([(name, float) for name in (*_TIME_FIELDS, "trough_uv", "crest_uv")])
Waves = NDArray[Any]  # of WAVE, in order of time


def heights_uv(waves: Waves) -> Floats:
    """Return each wave's height from peak to peak."""
    heights: Floats = waves["crest_uv"] - waves["trough_uv"]
    return heights


def durations_s(waves: Waves) -> Floats:
    """Return each wave's length, of both halves together."""
    durations: Floats = waves["stop_s"] - waves["start_s"]
    return durations


def half_wave_pairs(signal: Floats, rate_hz: float) -> Waves:
    """Return every whole wave of a filtered signal, whatever its size."""
    crossings = np.flatnonzero(np.diff(signal < 0)) + 1  # the first sample of each half-wave
    if len(crossings) and signal[crossings[0]] >= 0:
        crossings = crossings[1:]
    downward, upward = crossings[0::2], crossings[1::2]
    count = max(0, len(downward) - 1)  # a wave reaches from one downward crossing to the next
    waves = np.zeros(count, WAVE)
    if count:
        waves["start_s"] = downward[:-1] / rate_hz
        waves["keypoint_s"] = upward[:count] / rate_hz
        waves["stop_s"] = downward[1:] / rate_hz
        # `reduceat` gives a value for each half-wave, and those alternate in sign.
        waves["trough_uv"] = np.minimum.reduceat(signal, crossings)[0::2][:count]
        waves["crest_uv"] = np.maximum.reduceat(signal, crossings)[1::2][:count]
    return waves


def _is_between(values: Floats, limits: tuple[float, float]) -> Mask:
    lowest, highest = limits
    return (lowest - _ROUNDING_SLACK <= values) & (values <= highest + _ROUNDING_SLACK)


def _is_slow_wave(waves: Waves) -> Mask:
    return (
        _is_between(waves["keypoint_s"] - waves["start_s"], NEGATIVE_HALF_S)
        & _is_between(waves["trough_uv"], TROUGH_UV)
        & _is_between(waves["stop_s"] - waves["keypoint_s"], POSITIVE_HALF_S)
        & _is_between(waves["crest_uv"], CREST_UV)
        & _is_between(heights_uv(waves), PEAK_TO_PEAK_UV)
    )


def _is_candidate(waves: Waves) -> Mask:
    return heights_uv(waves) >= LEAST_CANDIDATE_HEIGHT_UV


@dataclass(frozen=True)
class Kind:
    """A kind of wave: the band that it is looked for in, its rule, and the patch to describe it."""

    band_hz: tuple[float, float]
    rule: Callable[[Waves], Mask]
    patch: Patch


SLOW_WAVE = Kind(SLOW_WAVE_BAND_HZ, _is_slow_wave, Patch(length_s=SLOW_WAVE_PATCH_S))
CANDIDATE = Kind(CANDIDATE_BAND_HZ, _is_candidate, Patch(length_s=K_COMPLEX_PATCH_S))


@dataclass(frozen=True)
class _Stretch:
    """EEG between two gaps, at about 200 Hz: unfiltered, and filtered as it is plotted."""

    start_s: float
    rate_hz: float
    resampled: Floats
    plotted: Floats

    def sample_at(self, time_s: Any) -> Any:
        """Return the nearest sample to a time of the recording, or to each of an array of times."""
        return np.rint((time_s - self.start_s) * self.rate_hz).astype(int)

    def has(self, samples: NDArray[Any]) -> Mask:
        """Return which of the samples lie within this stretch."""
        return (samples >= 0) & (samples < len(self.plotted))


class Eeg:
    """The EEG of a recording, in which waves can be found and described.

    `microvolts` has NaN in gaps. No wave reaches across one.
    """

    def __init__(self, microvolts: Floats, rate_hz: float) -> None:
        self._stretches = []
        for part in stretches(microvolts, shortest=int(SHORTEST_STRETCH_S * rate_hz)):
            resampled, new_rate_hz = trace_image.resample(microvolts[part], rate_hz)
            plotted = band_pass(
                resampled, new_rate_hz, trace_image.BAND_HZ, order=trace_image.FILTER_ORDER
            )
            self._stretches.append(_Stretch(part.start / rate_hz, new_rate_hz, resampled, plotted))

    def find(self, kind: Kind, within: Sequence[Interval] | None = None) -> Waves:
        """Return the waves of this kind: all, or those whose keypoint lies `within` these times."""
        by_stretch = [np.zeros(0, WAVE)]
        for stretch in self._stretches:
            filtered = band_pass(stretch.resampled, stretch.rate_hz, kind.band_hz, FILTER_ORDER)
            waves = half_wave_pairs(filtered, stretch.rate_hz)
            waves = waves[kind.rule(waves)]
            for name in _TIME_FIELDS:
                waves[name] += stretch.start_s
            by_stretch.append(waves)
        waves = np.concatenate(by_stretch)
        if within is not None:
            is_wanted = [is_within(keypoint_s, within) for keypoint_s in waves["keypoint_s"]]
            waves = waves[np.array(is_wanted, bool)]
        return waves

    def describe(self, waves: Waves, patch: Patch) -> Descriptors:
        """Return the descriptor of each wave."""
        descriptors = np.zeros((len(waves), DESCRIPTOR_LENGTH), np.float32)
        for stretch in self._stretches:
            keypoints = stretch.sample_at(waves["keypoint_s"])
            is_here = stretch.has(keypoints)
            if is_here.any():
                descriptors[is_here] = describe_waves(stretch.plotted, keypoints[is_here], patch)
        return descriptors

    def around(self, keypoint_s: float, half_s: float) -> Floats:
        """Return the plotted signal for `half_s` on both sides of a keypoint, with 0 in gaps."""
        begun = [stretch for stretch in self._stretches if stretch.start_s <= keypoint_s]
        stretch = begun[-1]
        half = round(half_s * trace_image.RATE_HZ)
        samples = stretch.sample_at(keypoint_s) + np.arange(-half, half + 1)
        return np.where(stretch.has(samples), stretch.plotted.take(samples, mode="clip"), 0)
