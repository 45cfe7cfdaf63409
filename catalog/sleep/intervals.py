"""Spans of time as (start, stop) in seconds. `runs` are in order and do not overlap."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence

Interval = tuple[float, float]
SLACK_S = 1e-6


def merged(intervals: Iterable[Interval]) -> list[Interval]:
    """In order, with those that touch or overlap made one."""
    result: list[Interval] = []
    for start, stop in sorted(intervals):
        if result and start <= result[-1][1] + SLACK_S:
            result[-1] = (result[-1][0], max(stop, result[-1][1]))
        else:
            result.append((start, stop))
    return result


def is_within(time_s: float, runs: Sequence[Interval]) -> bool:
    index = bisect_right(runs, (time_s, math.inf)) - 1
    return index >= 0 and time_s < runs[index][1]


def overlaps_s(start_s: float, stop_s: float, runs: Sequence[Interval]) -> list[float]:
    """The overlap with each run that touches the span; a run of no length can touch it too."""
    overlaps = []
    for index in range(max(0, bisect_right(runs, (start_s, -math.inf)) - 1), len(runs)):
        first, last = runs[index]
        if first >= stop_s - SLACK_S:
            break
        if last > start_s + SLACK_S or first >= start_s:
            overlaps.append(min(last, stop_s) - max(first, start_s))
    return overlaps


def common(these: Sequence[Interval], those: Sequence[Interval]) -> list[Interval]:
    """The time that two lists of runs share."""
    shared = []
    i = j = 0
    while i < len(these) and j < len(those):
        start, stop = max(these[i][0], those[j][0]), min(these[i][1], those[j][1])
        if start < stop:
            shared.append((start, stop))
        i, j = (i + 1, j) if these[i][1] < those[j][1] else (i, j + 1)
    return shared


def total_s(runs: Iterable[Interval]) -> float:
    return float(sum(stop - start for start, stop in runs))


def without(runs: Sequence[Interval], holes: Sequence[Interval]) -> list[Interval]:
    edges = [-math.inf, *(edge for hole in holes for edge in hole), math.inf]
    return common(runs, list(zip(edges[::2], edges[1::2], strict=True)))
