"""Each muscle's samples in REM, as RBDtector would get them from an export."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.analysis.rswa import atonia
from catalog.analysis.rswa.resampling import SPLINE_REACH_SAMPLES, resampled
from catalog.analysis.rswa.sample_runs import Run, ceil_div
from catalog.analysis.rswa.timeline import Timeline
from catalog.base.types import Floats, Mask
from catalog.formats.edf.samples import Digital, Samples
from catalog.formats.edf.signals import Signal
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.montage.checks.excerpts import MuscleRun, RecordedRun, recorded_run, signals_to_read
from catalog.montage.digital import digital_values, second_blocks
from catalog.montage.grid import Grid
from catalog.montage.reader import TrackReader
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
        values = resampled(
            self._microvolts(excerpt.values), rate_hz, needs_exact_ends=is_near_an_end
        )
        return values[margin_before : margin_before + stop - first]

    def amplitudes(self, clean: Mask) -> Floats:
        """Return the atonia index's amplitude for each second that is all clean REM.

        These are taken at the channel's own rate.
        """
        is_clean_second = _clean_seconds(clean)
        by_run = []
        for excerpt, run in zip(self._excerpts, self._timeline.rem_runs, strict=True):
            amplitudes = atonia.amplitudes(self._microvolts(excerpt.values), self.track.rate_hz)
            in_rem = amplitudes[np.isin(excerpt.seconds, _whole_seconds(excerpt.rem_run))]
            on_timeline = _whole_seconds(run)
            by_run.append(in_rem[is_clean_second[on_timeline.start : on_timeline.stop]])
        return np.concatenate(by_run)

    def with_margins(self) -> Iterator[tuple[int, Floats]]:
        """Yield for each run of REM the second at which its margin begins, and all its µV."""
        for excerpt in self._excerpts:
            yield excerpt.seconds.start, self._microvolts(excerpt.values)

    def runs_to_check(self, clean: Mask) -> Iterator[MuscleRun]:
        """Yield the whole seconds of each run of REM, at the channel's own rate."""
        is_clean_second = _clean_seconds(clean)
        for excerpt, run in zip(self._excerpts, self._timeline.rem_runs, strict=True):
            in_rem, on_timeline = _whole_seconds(excerpt.rem_run), _whole_seconds(run)
            if not in_rem:
                continue
            digital = excerpt.values.reshape(-1, self.track.rate_hz)
            digital = digital[in_rem.start - excerpt.seconds.start :][: len(in_rem)]
            is_clean = is_clean_second[on_timeline.start : on_timeline.stop]
            yield MuscleRun(self._microvolts(digital), digital, is_clean)

    def _microvolts(self, digital: Digital) -> Floats:
        assert self.track.scale
        values: Floats = np.multiply(digital, self.track.scale.gain, dtype=np.float64)
        values += self.track.scale.offset
        return values


def _clean_seconds(clean: Mask) -> Mask:
    """Tell for each second of the timeline whether all its samples are clean."""
    return np.asarray(clean.reshape(-1, RATE_HZ).all(axis=1))


def _whole_seconds(run: Run) -> range:
    """Return the numbers of the seconds that lie wholly within a run."""
    first, stop = run
    return range(ceil_div(first, RATE_HZ), stop // RATE_HZ)


class RemSignals(NamedTuple):
    """What is read of a recording: each muscle by its site, and what the checks look at."""

    muscles: dict[str, MuscleSignal]
    recorded: list[RecordedRun]


def read_rem(
    samples: Samples, tracks: Mapping[str, Track], grid: Grid, timeline: Timeline, context_s: int
) -> RemSignals:
    """Read the REM of these tracks, with `context_s` around it, in one pass over the recording."""
    slowest_hz = min(track.rate_hz for track in tracks.values())
    margin_s = context_s + max(_FILTER_REACH_S, math.ceil(SPLINE_REACH_SAMPLES / slowest_hz))
    all_tracks = list(tracks.values())
    reader = TrackReader(samples, all_tracks)
    checked = signals_to_read(all_tracks, samples.header.signals)
    excerpts: dict[str, list[_Excerpt]] = {site: [] for site in tracks}
    recorded = []
    for first, stop in timeline.rem_runs_in_export:
        seconds = range(
            max(0, first // RATE_HZ - margin_s),
            min(grid.records, ceil_div(stop, RATE_HZ) + margin_s),
        )
        in_rem = _whole_seconds((first, stop))
        of_tracks: dict[str, list[NDArray[Any]]] = {site: [] for site in tracks}
        of_signals: dict[Signal, list[NDArray[Any]]] = {signal: [] for signal in checked}
        for block in second_blocks(samples, all_tracks, grid, seconds):
            for site, track in tracks.items():
                of_tracks[site].append(digital_values(track, reader, grid, block))
            from_s = grid.cut_s + max(block.start, in_rem.start)
            until_s = grid.cut_s + min(block.stop, in_rem.stop)
            for signal in checked:
                of_signals[signal].append(samples.digital_between(signal, from_s, until_s))
        for site, blocks in of_tracks.items():
            excerpts[site].append(_Excerpt((first, stop), seconds, np.concatenate(blocks)))
        if in_rem:  # a run of very short epochs may have no whole second
            digital = {signal: np.concatenate(blocks) for signal, blocks in of_signals.items()}
            start_s = grid.cut_s + in_rem.start
            recorded.append(recorded_run(start_s, len(in_rem), digital, all_tracks, reader))
    muscles = {site: MuscleSignal(tracks[site], excerpts[site], timeline) for site in tracks}
    return RemSignals(muscles, recorded)
