"""Finding slow waves by rule, and candidates for K-complexes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalog.analysis.arrays import band_pass, stretches
from catalog.analysis.waveforms.descriptor import Patch
from catalog.analysis.waveforms.sparse import Descriptors, describe_waves
from catalog.analysis.waveforms.trace_image import BAND_HZ, RATE_HZ, resample
from catalog.base.types import Floats, Mask
from catalog.sleep.intervals import Interval, is_within

# A negative half-wave and the positive one after it. `key_s` is the upward crossing between them.
WAVE = np.dtype([(name, float) for name in ("start_s", "key_s", "stop_s", "trough", "crest")])
Waves = NDArray[Any]
_SHORTEST_S = 3


def height(waves: Waves) -> Floats:
    heights: Floats = waves["crest"] - waves["trough"]
    return heights


def half_wave_pairs(signal: Floats, rate_hz: float) -> Waves:
    crossings = np.flatnonzero(np.diff(signal < 0)) + 1
    if len(crossings) and signal[crossings[0]] >= 0:
        crossings = crossings[1:]
    waves = np.zeros(max(0, (len(crossings) - 1) // 2), WAVE)
    if len(waves):
        for offset, name in enumerate(("start_s", "key_s", "stop_s")):
            waves[name] = crossings[offset::2][: len(waves)] / rate_hz
        waves["trough"] = np.minimum.reduceat(signal, crossings)[0::2][: len(waves)]
        waves["crest"] = np.maximum.reduceat(signal, crossings)[1::2][: len(waves)]
    return waves


def _is_slow_wave(waves: Waves) -> Mask:
    rules = [
        (waves["key_s"] - waves["start_s"], 0.3, 1.5),
        (waves["trough"], -300, -30),
        (waves["stop_s"] - waves["key_s"], 0.1, 1),
        (waves["crest"], 20, 150),
        (height(waves), 75, 400),
    ]
    met: Mask = np.all([(low - 1e-9 <= x) & (x <= high + 1e-9) for x, low, high in rules], axis=0)
    return met


@dataclass(frozen=True)
class Kind:
    """The band that a kind of wave is looked for in, its rule, and the patch that describes it."""

    band_hz: tuple[float, float]
    rule: Callable[[Waves], Mask]
    patch: Patch


SLOW_WAVE = Kind((0.3, 2), _is_slow_wave, Patch(length_s=2.0))
CANDIDATE = Kind((0.3, 4), lambda waves: height(waves) >= 40, Patch(length_s=1.26))


@dataclass(frozen=True)
class _Stretch:
    start_s: float
    rate_hz: float
    resampled: Floats
    plotted: Floats

    def sample_at(self, seconds: Any) -> Any:
        return np.rint((seconds - self.start_s) * self.rate_hz).astype(int)


class Eeg:
    """A night's EEG in µV, with NaN in gaps, ready to have waves found and described."""

    def __init__(self, microvolts: Floats, rate_hz: float) -> None:
        self._stretches = []
        for part in stretches(microvolts, shortest=int(_SHORTEST_S * rate_hz)):
            values, new_hz = resample(microvolts[part], rate_hz)
            plotted = band_pass(values, new_hz, BAND_HZ, order=4)
            self._stretches.append(_Stretch(part.start / rate_hz, new_hz, values, plotted))

    def find(self, kind: Kind, within: Sequence[Interval] | None = None) -> Waves:
        """In order of time; with `within`, only the waves whose keypoint lies in those runs."""
        found = [np.zeros(0, WAVE)]
        for stretch in self._stretches:
            narrow = band_pass(stretch.resampled, stretch.rate_hz, kind.band_hz, order=4)
            waves = half_wave_pairs(narrow, stretch.rate_hz)
            found.append(waves[kind.rule(waves)])
            for name in ("start_s", "key_s", "stop_s"):
                found[-1][name] += stretch.start_s
        waves = np.concatenate(found)
        if within is not None:
            waves = waves[np.array([is_within(key_s, within) for key_s in waves["key_s"]], bool)]
        return waves

    def describe(self, waves: Waves, patch: Patch) -> Descriptors:
        descriptors = np.zeros((len(waves), 128), np.float32)
        for stretch in self._stretches:
            keypoints = stretch.sample_at(waves["key_s"])
            here = (keypoints >= 0) & (keypoints < len(stretch.plotted))
            if here.any():
                descriptors[here] = describe_waves(stretch.plotted, keypoints[here], patch)
        return descriptors

    def around(self, key_s: float, half_s: float) -> Floats:
        """The plotted signal with `key_s` in its middle; zero where nothing was recorded."""
        stretch = next(s for s in reversed(self._stretches) if s.start_s <= key_s)
        half = round(half_s * RATE_HZ)
        at = stretch.sample_at(key_s) + np.arange(-half, half + 1)
        return np.where(
            (at >= 0) & (at < len(stretch.plotted)), stretch.plotted.take(at, mode="clip"), 0
        )
