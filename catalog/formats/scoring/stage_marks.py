"""Which marks are stages, in a scoring that has stages and events in one list.

A name alone does not tell: R is also a heartbeat, and "awake" a technician's note. So all but the
standard texts must lie as stages do: beside each other, and lasting or on one grid.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from catalog.base.text import fold, shortened
from catalog.sleep.intervals import is_within, merged
from catalog.sleep.kinds import placed, resembles
from catalog.sleep.rules import Rules
from catalog.sleep.stage_names import read_stage_name
from catalog.sleep.study import Event

_SLACK_S = 0.05
_LASTING_S = 5
_LEAST_UNKNOWN_MARKS = 3


def stage_code(name: str, rules: Rules) -> str | None:
    return rules.stages.get(fold(name)) or read_stage_name(name).code


def _is_standard(name: str) -> bool:
    return fold(name).startswith("sleep stage ") or fold(name) == "movement time"


def _most_last(marks: Sequence[Event]) -> bool:
    return 2 * sum(mark.duration_s >= _LASTING_S for mark in marks) > len(marks)


class _Grid:
    """The grid of 30 or 20 s that most of some marks start on."""

    def __init__(self, marks: Sequence[Event]) -> None:
        starts = [mark.start_s for mark in marks]
        fits: list[tuple[int, int, float]] = []
        for length_s in (30, 20):
            phases = Counter(round(start_s % length_s, 1) % length_s for start_s in starts)
            fits += [(n, length_s, phase_s) for phase_s, n in phases.most_common(1)]
        number, length_s, phase_s = max(fits or [(0, 30, 0.0)])
        self.length_s, self.phase_s = length_s, phase_s
        self.is_kept = number >= 2 and 2 * number > len(starts)

    def _is_whole(self, seconds: float) -> bool:
        return abs(math.remainder(seconds, self.length_s)) <= 2 * _SLACK_S

    def count_on(self, marks: Sequence[Event]) -> int:
        return sum(self._is_whole(mark.start_s - self.phase_s) for mark in marks)

    def is_filled_by(self, marks: Sequence[Event]) -> bool:
        whole = all(mark.duration_s <= 1 or self._is_whole(mark.duration_s) for mark in marks)
        return whole and self.count_on(marks) == len(marks)


class _Staged:
    """The time that some stage marks take up."""

    def __init__(self, marks: Sequence[Event]) -> None:
        self.starts = sorted(mark.start_s for mark in marks)
        self.runs = merged((m.start_s, m.start_s + m.duration_s) for m in marks)

    def count_in(self, marks: Sequence[Event]) -> int:
        return sum(
            is_within(mark.start_s + _SLACK_S, self.runs)
            or bisect_left(self.starts, mark.start_s - _SLACK_S)
            < bisect_right(self.starts, mark.start_s + _SLACK_S)
            for mark in marks
        )


def stage_codes(marks: Sequence[Event], rules: Rules) -> dict[str, str]:
    """The code of each name that is a stage here. An unknown stage's code is its own name."""
    by_name: dict[str, list[Event]] = defaultdict(list)
    for mark in marks:
        by_name[mark.name].append(mark)
    sure = [name for name in by_name if _is_standard(name) or fold(name) in rules.stages]
    others = [name for name in by_name if name not in sure and fold(name) not in rules.kinds]
    stages = sure + _known_stages(by_name, sure, others)
    stages += _unknown_stages(by_name, stages, others, rules)
    return {name: stage_code(name, rules) or shortened(name, 200) for name in stages}


def _known_stages(by_name: dict[str, list[Event]], sure: list[str], others: list[str]) -> list[str]:
    """Names of one style, such as 'Stage - W' and 'Stage - R', stand or fall together."""
    groups: dict[object, list[str]] = defaultdict(list)
    for name in others:
        code, style = read_stage_name(name)
        if code:
            groups[style or fold(name)].append(name)

    def marks_of(names: Sequence[str]) -> list[Event]:
        return [mark for name in names for mark in by_name[name]]

    def rank(names: list[str]) -> tuple[bool, bool, int]:
        style = read_stage_name(names[0]).style
        return "machine" in style, not style, -len(marks_of(names))

    every = [name for names in groups.values() for name in names]
    plausible = [name for name in every if _are_apart(by_name[name])]
    grid = _Grid(marks_of(sure + plausible))
    found: list[str] = []
    for names in sorted(groups.values(), key=rank):
        own = marks_of(names)
        on_grid = grid.is_kept and 2 * grid.count_on(own) >= len(own)
        is_free = 2 * _Staged(marks_of(sure + found)).count_in(own) <= len(own)
        if is_free and (_most_last(own) or (on_grid and set(names) <= set(plausible))):
            found += names
    return found


def _are_apart(marks: Sequence[Event]) -> bool:
    starts = sorted({mark.start_s for mark in marks})
    return 2 * sum(b - a < _LASTING_S for a, b in pairwise(starts)) < len(starts)


def _unknown_stages(
    by_name: dict[str, list[Event]], stages: list[str], others: list[str], rules: Rules
) -> list[str]:
    """Unknown names that fill holes in the staging. Taken for events, they would shorten sleep."""
    known = [mark for name in stages for mark in by_name[name]]
    if not known:
        return []
    grid, staged, lasting = _Grid(known), _Staged(known), _most_last(known)
    taken = set(stages)
    return [
        name
        for name in others
        for own in [by_name[name]]
        if name not in taken
        and (lasting or len(own) >= _LEAST_UNKNOWN_MARKS or "stage" in read_stage_name(name).style)
        and _most_last(own) == lasting
        and grid.is_filled_by(own)
        and not staged.count_in(own)
        and placed(own[0], rules.kinds) is None
        and not resembles(own[0])
    ]
