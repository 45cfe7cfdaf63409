"""Each muscle's samples in REM, as RBDtector would get them from an export."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.analysis.rswa import atonia
from catalog.analysis.rswa.resampling import SPLINE_REACH_SAMPLES, resampled
from catalog.analysis.rswa.sample_runs import Run, ceil_div
from catalog.analysis.rswa.timeline import Timeline
from catalog.base.types import Floats, Mask
from catalog.formats.edf.samples import Digital, Samples
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.montage.digital import digital_values, second_blocks
from catalog.montage.grid import Grid
from catalog.montage.tracks import Track

_FILTER_REACH_S = 2  # further than this from an excerpt's end, the atonia filter is unaffected


class _Excerpt(NamedTuple):
    """A muscle's stored values in one run of REM, with some whole seconds of margin."""

    rem_run: Run  # in samples of the export at 256 Hz
    seconds: range  # the seconds of the export that `values` cover, margins included
    values: Digital  # at the channel's own rate


class MuscleSignal:
    """The EMG of one muscle in REM. It is kept in 16 bits, and turned into µV when asked for."""

    def __init__(self, track: Track, excerpts: Sequence[_Excerpt], timeline: Timeline) -> None:
        self.track = track
        self._excerpts = excerpts
        self._timeline = timeline

    def at_256_hz(self) -> Floats:
        """Return the EMG in µV on the timeline. It is zero outside REM."""
        microvolts = np.zeros(self._timeline.length)
        for excerpt, (first, stop) in zip(self._excerpts, self._timeline.rem_runs, strict=True):
            microvolts[first:stop] = self._rem_at_256_hz(excerpt)
        return microvolts

    def _rem_at_256_hz(self, excerpt: _Excerpt) -> Floats:
        first, stop = excerpt.rem_run
        margin_before = first - excerpt.seconds.start * RATE_HZ
        margin_after = excerpt.seconds.stop * RATE_HZ - stop
        rate_hz = self.track.rate_hz
        margin_at_own_rate = min(margin_before, margin_after) * rate_hz / RATE_HZ
        # Only where the recording begins or ends can a margin be too short.
        is_near_an_end = margin_at_own_rate < SPLINE_REACH_SAMPLES
        values = resampled(self._microvolts(excerpt), rate_hz, needs_exact_ends=is_near_an_end)
        return values[margin_before : margin_before + stop - first]

    def amplitudes(self, clean: Mask) -> Floats:
        """Return the atonia index's amplitude for each second that is all clean REM.

        These are taken at the channel's own rate.
        """
        is_clean_second = np.asarray(clean.reshape(-1, RATE_HZ).all(axis=1))
        by_run = []
        for excerpt, run in zip(self._excerpts, self._timeline.rem_runs, strict=True):
            amplitudes = atonia.amplitudes(self._microvolts(excerpt), self.track.rate_hz)
            in_rem = amplitudes[np.isin(excerpt.seconds, _whole_seconds(excerpt.rem_run))]
            on_timeline = _whole_seconds(run)
            by_run.append(in_rem[is_clean_second[on_timeline.start : on_timeline.stop]])
        return np.concatenate(by_run)

    def _microvolts(self, excerpt: _Excerpt) -> Floats:
        assert self.track.scale
        values: Floats = np.multiply(excerpt.values, self.track.scale.gain, dtype=np.float64)
        values += self.track.scale.offset
        return values


def _whole_seconds(run: Run) -> range:
    """Return the numbers of the seconds that lie wholly within a run."""
    first, stop = run
    return range(ceil_div(first, RATE_HZ), stop // RATE_HZ)


def read_muscles(
    samples: Samples, tracks: Mapping[str, Track], grid: Grid, timeline: Timeline
) -> dict[str, MuscleSignal]:
    """Read the REM of these tracks, by site. One pass over the recording serves them all."""
    slowest_hz = min(track.rate_hz for track in tracks.values())
    margin_s = max(_FILTER_REACH_S, math.ceil(SPLINE_REACH_SAMPLES / slowest_hz))
    excerpts: dict[str, list[_Excerpt]] = {site: [] for site in tracks}
    for first, stop in timeline.rem_runs_in_export:
        seconds = range(
            max(0, first // RATE_HZ - margin_s),
            min(grid.records, ceil_div(stop, RATE_HZ) + margin_s),
        )
        for site, values in _read_seconds(samples, tracks, grid, seconds).items():
            excerpts[site].append(_Excerpt((first, stop), seconds, values))
    return {site: MuscleSignal(track, excerpts[site], timeline) for site, track in tracks.items()}


def _read_seconds(
    samples: Samples, tracks: Mapping[str, Track], grid: Grid, seconds: range
) -> dict[str, Digital]:
    blocks: dict[str, list[NDArray[Any]]] = {site: [] for site in tracks}
    for block in second_blocks(samples, list(tracks.values()), grid, seconds):
        for site, track in tracks.items():
            blocks[site].append(digital_values(track, samples, grid, block))
    return {site: np.concatenate(blocks[site]) for site in tracks}
