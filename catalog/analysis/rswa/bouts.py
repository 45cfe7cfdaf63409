"""Activity, and the bouts that it is joined into: steps 3 and 4."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.rswa.sample_runs import NO_RUNS, Run, Runs, lengths
from catalog.analysis.rswa.windows import Windows
from catalog.base.types import Floats
from catalog.formats.rbdtector.inputs import RATE_HZ

THRESHOLD = 2  # activity is an RMS of more than twice the baseline
SHORTEST_ACTIVITY_S = 0.1  # a bout needs unbroken activity for longer than this
SPLITTING_PAUSE_S = 0.25  # a shorter pause does not end a bout

_SHORTEST_ACTIVITY = SHORTEST_ACTIVITY_S * RATE_HZ  # in samples
_SPLITTING_PAUSE = SPLITTING_PAUSE_S * RATE_HZ


class Stretch(NamedTuple):
    """A stretch of REM that has one baseline, whose mean square in µV² is `power`."""

    first: int
    stop: int
    power: float

    @property
    def threshold_uv(self) -> float:
        """The RMS above which the EMG is active."""
        return THRESHOLD * math.sqrt(self.power)


def find_bouts(levels: Floats, stretches: Sequence[Stretch], windows: Windows, span: Run) -> Runs:
    """Return the bouts: activity that is joined across short pauses, and is not all too brief."""
    active = _active_runs(levels, stretches, windows)
    if len(active) == 0:
        return NO_RUNS
    groups, longest_activity = _join(active, _SPLITTING_PAUSE)
    bouts = groups[longest_activity > _SHORTEST_ACTIVITY]
    return _extended_to_the_span(bouts, span)


def _active_runs(levels: Floats, stretches: Sequence[Stretch], windows: Windows) -> Runs:
    # Levels and baselines are both squares, so the threshold is squared too.
    by_stretch = [
        windows.runs_above(THRESHOLD**2 * power, levels, within=(first, stop))
        for first, stop, power in stretches
    ]
    pieces = np.concatenate(by_stretch)
    if len(pieces) == 0:
        return NO_RUNS
    # Activity that goes on from one stretch into the next is one run.
    active, _ = _join(pieces, splitting_pause=1)
    return active


def _join(runs: Runs, splitting_pause: float) -> tuple[Runs, Runs]:
    """Join runs across every shorter pause. Return the groups, and the longest run of each."""
    pauses = runs[1:, 0] - runs[:-1, 1]
    is_split = pauses >= splitting_pause
    begins_a_group = np.append(True, is_split)
    ends_a_group = np.append(is_split, True)
    groups = np.column_stack([runs[begins_a_group, 0], runs[ends_a_group, 1]])
    longest = np.maximum.reduceat(lengths(runs), np.flatnonzero(begins_a_group))
    return groups, longest


def _extended_to_the_span(bouts: Runs, span: Run) -> Runs:
    """RBDtector also bridges a short pause at the very start of the span, or at its very end."""
    span_first, span_stop = span
    firsts, stops = bouts[:, 0], bouts[:, 1]
    firsts = np.where(firsts - span_first < _SPLITTING_PAUSE, span_first, firsts)
    stops = np.where(span_stop - stops < _SPLITTING_PAUSE, span_stop, stops)
    return np.column_stack([firsts, stops])
