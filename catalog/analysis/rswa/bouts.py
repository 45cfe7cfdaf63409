"""Activity, and the bouts that it is joined into: steps 3 and 4."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.rswa.sample_runs import NO_RUNS, Indices, Run, Runs, lengths
from catalog.analysis.rswa.windows import Windows
from catalog.base.types import Floats
from catalog.formats.rbdtector.inputs import RATE_HZ

THRESHOLD_IN_BASELINES = 2  # activity is an RMS of more than twice the baseline
SHORTEST_ACTIVITY_S = 0.1  # a bout needs unbroken activity for longer than this
SPLITTING_PAUSE_S = 0.25  # a shorter pause does not end a bout

_SHORTEST_ACTIVITY_SAMPLES = SHORTEST_ACTIVITY_S * RATE_HZ
_SPLITTING_PAUSE_SAMPLES = SPLITTING_PAUSE_S * RATE_HZ


class Stretch(NamedTuple):
    """A stretch of REM that has one baseline, whose mean square in µV² is `power`."""

    first: int
    stop: int
    power: float

    @property
    def threshold_uv(self) -> float:
        """The RMS above which the EMG is active."""
        return THRESHOLD_IN_BASELINES * math.sqrt(self.power)


def find_bouts(levels: Floats, stretches: Sequence[Stretch], windows: Windows, span: Run) -> Runs:
    """Return the bouts: activity joined across short pauses, with over 0.1 s of it unbroken.

    `levels` are those of `windows.levels`, and `span` is the timeline's.
    """
    pieces = _active_pieces(levels, stretches, windows)
    if len(pieces) == 0:
        return NO_RUNS
    # Activity that goes on from one stretch into the next is one run.
    active, _ = _join(pieces, splitting_pause_samples=1)
    groups, longest_activity = _join(active, _SPLITTING_PAUSE_SAMPLES)
    bouts = groups[longest_activity > _SHORTEST_ACTIVITY_SAMPLES]
    return _extended_to_the_span(bouts, span)


def _active_pieces(levels: Floats, stretches: Sequence[Stretch], windows: Windows) -> Runs:
    """Return the runs of samples whose level is above the threshold of their stretch."""
    # Levels and baselines are both squares, so the threshold is squared too.
    limits = [THRESHOLD_IN_BASELINES**2 * stretch.power for stretch in stretches]
    within = [(stretch.first, stretch.stop) for stretch in stretches]
    return windows.runs_above(limits, levels, within)


def _join(runs: Runs, splitting_pause_samples: float) -> tuple[Runs, Indices]:
    """Join runs across shorter pauses. Return the groups, and each one's longest run in samples."""
    firsts, stops = runs[:, 0], runs[:, 1]
    pauses = firsts[1:] - stops[:-1]
    is_split = pauses >= splitting_pause_samples
    begins_a_group = np.append(True, is_split)
    ends_a_group = np.append(is_split, True)
    groups = np.column_stack([firsts[begins_a_group], stops[ends_a_group]])
    longest = np.maximum.reduceat(lengths(runs), np.flatnonzero(begins_a_group))
    return groups, longest


def _extended_to_the_span(bouts: Runs, span: Run) -> Runs:
    """Bridge a short pause at the very start or end of what is scored, as RBDtector does."""
    span_first, span_stop = span
    firsts, stops = bouts[:, 0], bouts[:, 1]
    firsts = np.where(firsts - span_first < _SPLITTING_PAUSE_SAMPLES, span_first, firsts)
    stops = np.where(span_stop - stops < _SPLITTING_PAUSE_SAMPLES, span_stop, stops)
    return np.column_stack([firsts, stops])
