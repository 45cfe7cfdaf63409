"""Where a lead is dead, and the baseline of each run of REM: steps 1 and 2.

A baseline is kept as a *power*: the mean square in µV², whose root is the RMS. A run of REM is
known by its *number*, which counts the night's runs from 0. The rule's numbers are in
formats/rbdtector/baseline_rule.py, since an export needs them too.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import runs_of
from catalog.analysis.rswa.sample_runs import Run
from catalog.analysis.rswa.timeline import Timeline
from catalog.base.types import Floats, Mask
from catalog.formats.rbdtector.baseline_rule import (
    BASELINE_WINDOW_S,
    DEAD_UV,
    DEAD_WINDOW_S,
    LONG_RUN_S,
    SHORT_BASELINE_WINDOW_S,
)
from catalog.formats.rbdtector.inputs import RATE_HZ


class Baseline(NamedTuple):
    """A muscle's EMG at rest: the power of its quietest window, and where that lies."""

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
    """Return a baseline for each run of REM, and the samples at which the lead is dead.

    Baselines are measured in `clean` samples that are not dead. The list is empty if the muscle
    has too few of those for any baseline.
    """
    runs = [_RemRun(microvolts, run) for run in timeline.rem_runs]
    dead = _dead_samples(runs, timeline)
    usable = clean & ~dead

    long_runs = {number: run for number, run in enumerate(runs) if is_long((run.first, run.stop))}
    measured = _measure_baselines(long_runs, usable, BASELINE_WINDOW_S)
    if not measured:
        measured = _measure_baselines(long_runs, usable, SHORT_BASELINE_WINDOW_S)
    if not measured:
        return [], dead

    # A short run turns to the nearest long one, which may in turn have to borrow.
    baselines = []
    for number in range(len(runs)):
        long_number = _nearest_long_run(number, list(long_runs), timeline.rem_runs_in_export)
        baselines.append(_measured_or_borrowed(long_number, measured))
    return baselines, dead


def _dead_samples(runs: Sequence[_RemRun], timeline: Timeline) -> Mask:
    """Return the samples of REM at which the RMS of the last 5 s is under DEAD_UV.

    A lead that is dead at the end of a run of REM stays dead until the next run begins.
    """
    size = DEAD_WINDOW_S * RATE_HZ
    dead = np.zeros(timeline.length, bool)
    _, span_stop = timeline.span
    next_firsts = [run.first for run in runs[1:]] + [span_stop]
    for run, next_first in zip(runs, next_firsts, strict=True):
        if run.stop - run.first >= size:
            # An RMS under DEAD_UV is a sum of squares under DEAD_UV² × size.
            is_flat = run.window_sums(size, run.first, run.stop) < DEAD_UV**2 * size
            dead[run.first + size - 1 : run.stop] = is_flat
            dead[run.stop : next_first] = is_flat[-1]
    return dead


def _measure_baselines(
    runs: Mapping[int, _RemRun], usable: Mask, window_s: int
) -> dict[int, Baseline]:
    """Return the baselines of those runs that have a usable window of this length, by number."""
    measured = {}
    for number, run in runs.items():
        if baseline := _quietest_window(run, usable, window_s * RATE_HZ):
            measured[number] = baseline
    return measured


def _quietest_window(run: _RemRun, usable: Mask, size: int) -> Baseline | None:
    """Return the run's quietest `size` consecutive usable samples, or None if it has none."""
    candidates = []
    usable_parts = run.first + runs_of(usable[run.first : run.stop])
    for first, stop in usable_parts.tolist():
        if stop - first >= size:
            sums = run.window_sums(size, first, stop)
            start = first + int(sums.argmin())
            candidates.append(Baseline(float(sums.min()) / size, (start, start + size)))
    return min(candidates, key=lambda baseline: baseline.power, default=None)


def _nearest_long_run(number: int, long_numbers: Sequence[int], runs: Sequence[Run]) -> int:
    """Return the number of the long run whose baseline a run takes. A long run takes its own.

    RBDtector measures both distances from the run's end, which favours the later neighbour.
    """
    earlier = [other for other in long_numbers if other <= number]
    later = [other for other in long_numbers if other >= number]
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


def _measured_or_borrowed(long_number: int, measured: Mapping[int, Baseline]) -> Baseline:
    """Return a long run's own baseline, else the last one before it, else the first after it."""
    up_to_this = [number for number in measured if number <= long_number]
    if up_to_this:
        return measured[max(up_to_this)]
    return measured[min(measured)]
