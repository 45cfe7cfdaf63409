"""Where a lead is dead, and the level of atonia in each run of REM: steps 1 and 2.

Levels are kept as a *power*: the mean square in µV², whose root is the RMS.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import runs_of
from catalog.analysis.rswa.sample_runs import Run
from catalog.analysis.rswa.timeline import Timeline
from catalog.base.types import Floats, Mask
from catalog.formats.rbdtector.inputs import RATE_HZ

DEAD_UV = 0.05  # a lead is dead where its RMS is under this...
DEAD_WINDOW_S = 5  # ...over the last 5 s
LONG_RUN_S = 150  # a shorter run of REM has no baseline of its own
BASELINE_WINDOW_S = 30
SHORT_BASELINE_WINDOW_S = 15  # serves only if no long run has 30 s of clean REM


class Baseline(NamedTuple):
    """A muscle's level of atonia: the power of its quietest window, and where that lies."""

    power: float
    window: Run

    @property
    def rms_uv(self) -> float:
        """The baseline in µV."""
        return math.sqrt(self.power)


class _RemRun:
    """One muscle's EMG in a run of REM, summed so that any window takes just a subtraction."""

    def __init__(self, microvolts: Floats, run: Run) -> None:
        self.first, self.stop = run
        # The sum of all squares before each sample, and after the last.
        self._running_sums = np.zeros(self.stop - self.first + 1)
        np.cumsum(np.square(microvolts[self.first : self.stop]), out=self._running_sums[1:])

    def window_sums(self, size: int, first: int, stop: int) -> Floats:
        """Return the sum of squares of each window of `size` samples between `first` and `stop`."""
        sums = self._running_sums[first - self.first : stop - self.first + 1]
        return sums[size:] - sums[:-size]


def is_long(run: Run) -> bool:
    """Tell whether a run of REM is long enough for a baseline of its own."""
    first, stop = run
    return stop - first >= LONG_RUN_S * RATE_HZ


def find_baselines(
    microvolts: Floats, clean: Mask, timeline: Timeline
) -> tuple[list[Baseline], Mask]:
    """Return a baseline for each run of REM, and the dead samples, on which none of them rests.

    The list is empty if the muscle has too little clean REM for any baseline.
    """
    runs = [_RemRun(microvolts, run) for run in timeline.rem_runs]
    dead = _dead_samples(runs, timeline)
    usable = clean & ~dead

    long_runs = {n: run for n, run in enumerate(runs) if is_long((run.first, run.stop))}
    measured = _measure(long_runs, usable, BASELINE_WINDOW_S)
    if not measured:
        measured = _measure(long_runs, usable, SHORT_BASELINE_WINDOW_S)
    if not measured:
        return [], dead

    baselines = []
    for number in range(len(runs)):
        long_run = _nearest_long_run(number, list(long_runs), timeline.rem_runs_in_export)
        baselines.append(_measured_or_borrowed(long_run, measured))
    return baselines, dead


def _dead_samples(runs: Sequence[_RemRun], timeline: Timeline) -> Mask:
    """Return the samples that end 5 s of flat REM.

    If a run of REM ends so, the lead stays dead until the next run begins.
    """
    size = DEAD_WINDOW_S * RATE_HZ
    dead = np.zeros(timeline.length, bool)
    _, span_stop = timeline.span
    next_firsts = [run.first for run in runs[1:]] + [span_stop]
    for run, next_first in zip(runs, next_firsts, strict=True):
        if run.stop - run.first >= size:
            is_flat = run.window_sums(size, run.first, run.stop) < DEAD_UV**2 * size
            dead[run.first + size - 1 : run.stop] = is_flat
            dead[run.stop : next_first] = is_flat[-1]
    return dead


def _measure(runs: Mapping[int, _RemRun], usable: Mask, window_s: int) -> dict[int, Baseline]:
    """Return the baselines of those runs that have a usable window of this length, by number."""
    measured = {}
    for number, run in runs.items():
        if baseline := _quietest_window(run, usable, window_s * RATE_HZ):
            measured[number] = baseline
    return measured


def _quietest_window(run: _RemRun, usable: Mask, size: int) -> Baseline | None:
    """Slide a window, a sample at a time, over each usable part of the run."""
    candidates = []
    usable_parts = run.first + runs_of(usable[run.first : run.stop])
    for first, stop in usable_parts.tolist():
        if stop - first >= size:
            sums = run.window_sums(size, first, stop)
            start = first + int(sums.argmin())
            candidates.append(Baseline(float(sums.min()) / size, (start, start + size)))
    return min(candidates, key=lambda baseline: baseline.power, default=None)


def _nearest_long_run(number: int, long_runs: Sequence[int], runs: Sequence[Run]) -> int:
    """Return the number of the long run whose baseline a run takes. A long run takes its own.

    RBDtector measures both distances from the run's end, which favours the later neighbour.
    """
    earlier = [n for n in long_runs if n <= number]
    later = [n for n in long_runs if n >= number]
    if not earlier:
        return later[0]
    if not later:
        return earlier[-1]
    _, end = runs[number]
    _, end_of_earlier = runs[earlier[-1]]
    start_of_later, _ = runs[later[0]]
    if end - end_of_earlier <= start_of_later - end:
        return earlier[-1]
    return later[0]


def _measured_or_borrowed(long_run: int, measured: Mapping[int, Baseline]) -> Baseline:
    """A long run with no baseline takes the last one before it, or else the first one after."""
    up_to_this = [number for number in measured if number <= long_run]
    if up_to_this:
        return measured[max(up_to_this)]
    return measured[min(measured)]
