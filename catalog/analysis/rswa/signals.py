"""Each muscle's samples in REM, as RBDtector would get them from an export."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.rswa import atonia
from catalog.analysis.rswa.timeline import Timeline
from catalog.base.types import Floats, Mask
from catalog.formats.edf.samples import Digital, Samples
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.montage.digital import digital_values, second_blocks
from catalog.montage.grid import Grid
from catalog.montage.tracks import Track

_SPLINE_REACH = 64  # source samples, after which a cubic spline has forgotten an end
_FILTER_REACH_S = 2


class _Piece(NamedTuple):
    """A run of REM with its margins, in whole seconds of the grid."""

    seconds: range
    values: Digital


class Muscle:
    def __init__(self, track: Track, pieces: Sequence[_Piece], timeline: Timeline) -> None:
        self.track, self._pieces, self._timeline = track, pieces, timeline

    def _microvolts(self, piece: _Piece) -> Floats:
        assert self.track.scale
        values: Floats = np.multiply(piece.values, self.track.scale.gain, dtype=np.float64)
        values += self.track.scale.offset
        return values

    def at_256_hz(self) -> Floats:
        """On the timeline, and zero outside REM."""
        timeline, rate_hz = self._timeline, self.track.rate_hz
        values = np.zeros(timeline.length)
        for piece, (a, b), (first, stop) in zip(
            self._pieces, timeline.true_runs, timeline.runs, strict=True
        ):
            skip = a - piece.seconds.start * RATE_HZ
            margin = min(skip, piece.seconds.stop * RATE_HZ - b) * rate_hz / RATE_HZ
            resampled = _resampled(
                self._microvolts(piece), rate_hz, at_an_end=margin < _SPLINE_REACH
            )
            values[first:stop] = resampled[skip : skip + b - a]
        return values

    def amplitudes(self, clean_samples: Mask) -> Floats:
        """For the atonia index: those of the whole seconds of clean REM, at the lead's own rate."""
        timeline, found = self._timeline, []
        is_clean = np.asarray(clean_samples.reshape(-1, RATE_HZ).all(axis=1))
        for piece, (a, b) in zip(self._pieces, timeline.true_runs, strict=True):
            first, stop, at = -(-a // RATE_HZ), b // RATE_HZ, -(-timeline.position(a) // RATE_HZ)
            means = atonia.amplitudes(self._microvolts(piece), self.track.rate_hz)
            means = means[first - piece.seconds.start : stop - piece.seconds.start]
            found.append(means[is_clean[at : at + len(means)]])
        return np.concatenate(found)


def read_muscles(
    samples: Samples, tracks: Mapping[str, Track], grid: Grid, timeline: Timeline
) -> dict[str, Muscle]:
    """By site. One pass over the records of REM serves them all."""
    slowest_hz = min(track.rate_hz for track in tracks.values())
    margin_s = max(_FILTER_REACH_S, math.ceil(_SPLINE_REACH / slowest_hz))
    pieces: dict[str, list[_Piece]] = {site: [] for site in tracks}
    for first, stop in timeline.true_runs:
        seconds = range(grid.records)[
            max(0, first // RATE_HZ - margin_s) : -(-stop // RATE_HZ) + margin_s
        ]
        parts = [
            [digital_values(track, samples, grid, block) for track in tracks.values()]
            for block in second_blocks(samples, list(tracks.values()), grid, seconds)
        ]
        for site, own in zip(tracks, zip(*parts, strict=True), strict=True):
            pieces[site].append(_Piece(seconds, np.concatenate(own)))
    return {site: Muscle(track, pieces[site], timeline) for site, track in tracks.items()}


def _resampled(values: Floats, rate_hz: int, *, at_an_end: bool) -> Floats:
    """Whole seconds at 256 Hz, by the interpolating not-a-knot cubic spline."""
    if rate_hz % RATE_HZ == 0:
        return values[:: rate_hz // RATE_HZ]
    seconds = len(values) // rate_hz
    if at_an_end:
        from scipy.interpolate import CubicSpline

        at = np.arange(seconds * RATE_HZ) * rate_hz / RATE_HZ
        return CubicSpline(np.arange(len(values)), values)(at)
    from scipy.ndimage import spline_filter1d

    # Away from the ends it is the B-spline, whose weights are the same in every second.
    knots = np.pad(spline_filter1d(values, 3), (1, 2), "edge")
    before, t = np.divmod(np.arange(RATE_HZ) * rate_hz / RATE_HZ, 1)
    weights = ((1 - t) ** 3, 4 - 6 * t**2 + 3 * t**3, 1 + 3 * (t + t**2 - t**3), t**3)
    result = np.zeros((seconds, RATE_HZ))
    for offset, weight in enumerate(weights):
        by_second = knots[offset : offset + len(values)].reshape(seconds, rate_hz)
        result += by_second.take(before.astype(np.intp), axis=1) * (weight / 6)
    return result.reshape(-1)
