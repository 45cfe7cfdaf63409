"""Arithmetic on spans of time, each a pair (start, stop) in seconds.

An argument named `runs` holds runs of time: intervals that are in order and do not overlap, as
`merged` returns them.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence

Interval = tuple[float, float]
SLACK_S = 1e-6  # times that are closer than this differ only by rounding


def merged(intervals: Iterable[Interval]) -> list[Interval]:
    """Sort intervals, and join those that touch or overlap.

    >>> merged([(30, 60), (0, 30), (90, 120), (100, 110)])
    [(0, 60), (90, 120)]
    """
    runs: list[Interval] = []
    for start_s, stop_s in sorted(intervals):
        if runs:
            last_start_s, last_stop_s = runs[-1]
            if start_s <= last_stop_s + SLACK_S:
                runs[-1] = (last_start_s, max(stop_s, last_stop_s))
                continue
        runs.append((start_s, stop_s))
    return runs


def is_within(time_s: float, runs: Sequence[Interval]) -> bool:
    """Return whether a moment lies in one of the runs. A run includes its start, but not its stop.

    >>> is_within(30, [(30, 60)]), is_within(60, [(30, 60)])
    (True, False)
    """
    runs_started = bisect_right(runs, (time_s, math.inf))
    if runs_started == 0:
        return False
    _, stop_s = runs[runs_started - 1]
    return time_s < stop_s


def overlaps_s(start_s: float, stop_s: float, runs: Sequence[Interval]) -> list[float]:
    """Return the seconds that a span shares with each run that reaches into it.

    A run of no length within the span gives 0. One that only borders on the span is left out.

    >>> overlaps_s(30, 60, [(0, 35), (40, 40), (50, 55), (60, 90)])
    [5, 0, 5]
    """
    started_earlier = bisect_right(runs, (start_s, -math.inf))
    first_index = max(0, started_earlier - 1)  # the last of those may still be going on
    overlaps = []
    for index in range(first_index, len(runs)):
        run_start_s, run_stop_s = runs[index]
        if run_start_s >= stop_s - SLACK_S:
            break
        if run_stop_s > start_s + SLACK_S or run_start_s >= start_s:
            overlaps.append(min(run_stop_s, stop_s) - max(run_start_s, start_s))
    return overlaps


def intersection(runs: Sequence[Interval], other_runs: Sequence[Interval]) -> list[Interval]:
    """Return the time that two lists of runs share.

    >>> intersection([(0, 60), (90, 120)], [(30, 100)])
    [(30, 60), (90, 100)]
    """
    shared = []
    index = other_index = 0
    while index < len(runs) and other_index < len(other_runs):
        start_s, stop_s = runs[index]
        other_start_s, other_stop_s = other_runs[other_index]
        shared_start_s = max(start_s, other_start_s)
        shared_stop_s = min(stop_s, other_stop_s)
        if shared_start_s < shared_stop_s:
            shared.append((shared_start_s, shared_stop_s))
        # The run that stops first can share nothing more.
        if stop_s < other_stop_s:
            index += 1
        else:
            other_index += 1
    return shared


def without(runs: Sequence[Interval], holes: Sequence[Interval]) -> list[Interval]:
    """Return the runs with the holes cut out. The holes too are in order, and do not overlap.

    >>> without([(0, 60)], holes=[(10, 20), (50, 90)])
    [(0, 10), (20, 50)]
    """
    between_holes = []
    previous_stop_s = -math.inf
    for start_s, stop_s in holes:
        between_holes.append((previous_stop_s, start_s))
        previous_stop_s = stop_s
    between_holes.append((previous_stop_s, math.inf))
    return intersection(runs, between_holes)


def total_s(runs: Iterable[Interval]) -> float:
    """Return the summed length of the runs."""
    return float(sum(stop_s - start_s for start_s, stop_s in runs))
