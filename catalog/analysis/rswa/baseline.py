"""Where a lead is dead, and the level of atonia in each run of REM."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import runs_of
from catalog.analysis.rswa.timeline import EPOCH, Run, Timeline
from catalog.base.types import Floats, Mask
from catalog.formats.rbdtector.inputs import RATE_HZ

LONG_RUN = 150 * RATE_HZ
DEAD_UV = 0.05
_DEAD_WINDOW = 5 * RATE_HZ


class Baseline(NamedTuple):
    """The mean square of the quietest window, and where that lies."""

    power: float
    window: Run


def _running_sums(microvolts: Floats, timeline: Timeline) -> list[Floats]:
    """For each run of REM, the sum of squares before each of its samples and after the last."""
    sums = []
    for first, stop in timeline.runs:
        sums.append(np.zeros(stop - first + 1))
        np.cumsum(np.square(microvolts[first:stop]), out=sums[-1][1:])
    return sums


def _dead_samples(sums: Sequence[Floats], timeline: Timeline) -> Mask:
    """Those that end 5 s of flat REM, and all after a run that ends so, until the next."""
    dead = np.zeros(timeline.length, bool)
    following = [first for first, _ in timeline.runs[1:]] + [timeline.span[1]]
    for (first, stop), total, until in zip(timeline.runs, sums, following, strict=True):
        if stop - first >= _DEAD_WINDOW:
            recent = total[_DEAD_WINDOW:] - total[:-_DEAD_WINDOW]
            dead[first + _DEAD_WINDOW - 1 : stop] = recent < DEAD_UV**2 * _DEAD_WINDOW
            dead[stop:until] = dead[stop - 1]
    return dead


def _quietest(total: Floats, usable: Mask, first: int, size: int) -> Baseline | None:
    found = []
    for low, high in runs_of(usable).tolist():
        if high - low >= size:
            sums = total[low + size : high + 1] - total[low : high + 1 - size]
            at = first + low + int(sums.argmin())
            found.append(Baseline(float(sums[at - first - low]) / size, (at, at + size)))
    return min(found, default=None)


def find_baselines(
    microvolts: Floats, clean: Mask, timeline: Timeline
) -> tuple[list[Baseline], Mask]:
    """The baselines, and the dead samples, which none of them rests on."""
    sums = _running_sums(microvolts, timeline)
    dead = _dead_samples(sums, timeline)
    return _baselines(sums, clean & ~dead, timeline), dead


def _baselines(sums: Sequence[Floats], usable: Mask, timeline: Timeline) -> list[Baseline]:
    """One for each run of REM, or none at all."""
    long = {i: (a, b) for i, (a, b) in enumerate(timeline.runs) if b - a >= LONG_RUN}
    for size in (EPOCH, EPOCH // 2):
        found = {i: _quietest(sums[i], usable[a:b], a, size) for i, (a, b) in long.items()}
        if own := {i: baseline for i, baseline in found.items() if baseline}:
            break
    else:
        return []
    of_long = {i: own[max((j for j in own if j <= i), default=min(own))] for i in long}
    return [of_long[_lender(i, list(long), timeline.true_runs)] for i in range(len(sums))]


def _lender(index: int, long: Sequence[int], runs: Sequence[Run]) -> int:
    """The long run whose baseline a run takes. Both distances count from the run's own end."""
    earlier = max((i for i in long if i <= index), default=long[0])
    later = min((i for i in long if i >= index), default=long[-1])
    end = runs[index][1]
    return earlier if end - runs[earlier][1] <= runs[later][0] - end else later
