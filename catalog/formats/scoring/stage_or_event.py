"""Which marks are stages, in a scoring that has stages and events in one list.

A name alone does not tell: R is also a heartbeat, and "awake" a technician's note. So all but the
standard texts must lie as stages do: beside each other, and lasting or on one grid.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from catalog.base.outcomes import Note
from catalog.base.text import count, fold, shortened
from catalog.formats.scoring.stage_runs import (
    StageRun,
    as_epochs,
    epochs_from_runs,
    infer_epoch_length,
    without_token_durations,
)
from catalog.sleep.event_kinds import families_resembled, known_kind
from catalog.sleep.intervals import is_within, merged
from catalog.sleep.reading_rules import Rules
from catalog.sleep.stage_names import read_stage_name
from catalog.sleep.study import MOVEMENT_CODE, UNSTAGED_CODE, Event, Recording, Scoring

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
        """The last may end anywhere, as a recording does."""
        whole = all(
            m.duration_s <= 1 or self._is_whole(m.duration_s)
            for m in sorted(marks, key=_start)[:-1]
        )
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


def _start(mark: Event) -> float:
    return mark.start_s


def _are_apart(marks: Sequence[Event]) -> bool:
    starts = sorted({mark.start_s for mark in marks})
    return 2 * sum(b - a < _LASTING_S for a, b in pairwise(starts)) < len(starts)


def _is_machines(name: str) -> bool:
    return "machine" in read_stage_name(name).style


class _Sorting:
    """Takes names for stages, the surest first. An unknown stage's code is its own name."""

    def __init__(self, marks: Sequence[Event], rules: Rules) -> None:
        self.rules = rules
        self.by_name: dict[str, list[Event]] = defaultdict(list)
        for mark in marks:
            self.by_name[mark.name].append(mark)
        sure = [name for name in self.by_name if _is_standard(name) or fold(name) in rules.stages]
        self.codes = {name: stage_code(name, rules) or shortened(name, 200) for name in sure}
        self.take_known()
        self.take_unknown()

    def marks_of(self, names: Iterable[str]) -> list[Event]:
        return [mark for name in names for mark in self.by_name[name]]

    def open_names(self) -> list[str]:
        return [n for n in self.by_name if n not in self.codes and fold(n) not in self.rules.kinds]

    def taken(self) -> list[Event]:
        return self.marks_of(name for name, code in self.codes.items() if code != MOVEMENT_CODE)

    def take_known(self) -> None:
        """Names of one style, such as 'Stage - W' and 'Stage - R', stand or fall together."""
        groups: dict[object, dict[str, str]] = defaultdict(dict)
        for name in self.open_names():
            code, style = read_stage_name(name)
            if code and (_most_last(self.by_name[name]) or _are_apart(self.by_name[name])):
                groups[style or fold(name)][name] = code

        def rank(group: dict[str, str]) -> tuple[bool, bool, int]:
            name = next(iter(group))
            return _is_machines(name), not read_stage_name(name).style, -len(self.marks_of(group))

        is_standard = any(_is_standard(mark.name) for mark in self.taken())
        grid = _Grid(self.taken() + [m for group in groups.values() for m in self.marks_of(group)])
        for group in sorted(groups.values(), key=rank):
            own, taken = self.marks_of(group), self.taken()
            lasting = _most_last(own)
            if taken and lasting != _most_last(taken):
                continue
            if not lasting and not (grid.is_kept and 2 * grid.count_on(own) >= len(own)):
                continue
            if all(map(_is_machines, group)):
                self.codes |= group
            elif 2 * _Staged(taken).count_in(own) > len(own):
                continue
            elif lasting or not set(group.values()) <= set(self.codes.values()):
                # Among standard marks of no length, another name could be a stage or a note.
                self.codes |= {n: n for n in group} if is_standard and not lasting else group

    def take_unknown(self) -> None:
        """Names that lie as the stages do. Taken for events, they would falsify the staging."""
        if not (known := self.taken()):
            return
        grid, staged, lasting = _Grid(known), _Staged(known), _most_last(known)
        styles = {read_stage_name(name).style for name in self.codes}
        for name in self.open_names():
            own, (code, style) = self.by_name[name], read_stage_name(name)
            # A note can fall on the grid by chance, so a mark of no length must look like a stage.
            is_alike = style in styles and bool(style or len(name.split()) == 1)
            is_event = known_kind(own[0], self.rules.kinds) or families_resembled(own[0])
            could_be_either = is_alike and not lasting and read_stage_name(f"stage {name}").code
            if (
                code is None
                and not name.isdigit()
                and (lasting or is_alike or len(own) >= _LEAST_UNKNOWN_MARKS)
                and (not is_event or could_be_either)
                and _most_last(own) == lasting
                and grid.is_filled_by(own)
                and not staged.count_in(own)
            ):
                self.codes[name] = shortened(name, 200)


def sort_marks(
    marks: Sequence[Event], rules: Rules, notes: list[Note]
) -> tuple[list[tuple[Event, str]], list[Event]]:
    """The stages with their codes, and the events."""
    codes = _Sorting(marks, rules).codes
    stages = [mark for mark in marks if mark.name in codes]
    if machines := {name for name in codes if _is_machines(name)}:
        by_hand = _Staged([mark for mark in stages if mark.name not in machines])
        stages = [m for m in stages if m.name not in machines or not by_hand.count_in([m])]
        if number := sum(mark.name in machines for mark in stages):
            text = "Automatic stages are used where no person has staged"
            notes.append(Note(text, count(number, "mark"), "warning"))
    return [(mark, codes[mark.name]) for mark in stages], [m for m in marks if m.name not in codes]


def as_staging(
    staged: Sequence[tuple[Event, str]],
    events: list[Event],
    recording: Recording,
    notes: list[Note],
) -> Scoring:
    """Stage marks as epochs. A movement that is too short for one joins the events."""
    stages = [(mark, StageRun(mark.start_s, mark.duration_s, code)) for mark, code in staged]
    runs = without_token_durations([run for _, run in stages if run.code != MOVEMENT_CODE])
    length_s = infer_epoch_length(runs)
    if length_s != 30:
        text = "The epoch length is taken from the stages"
        notes.append(Note(text, f"{length_s:g} s", "note" if length_s == 20 else "warning"))
    moving = []
    for mark, movement in stages:
        if movement.code != MOVEMENT_CODE:
            continue
        if run := as_epochs(movement, runs, length_s):
            moving.append(run)
        else:
            events.append(mark)
    epochs = epochs_from_runs(runs, length_s, notes, moving)
    closes = runs and runs[-1][1:] == (0, UNSTAGED_CODE)  # 'No Stage' ends the stage before it
    if closes and epochs and epochs[-1].start_s >= recording.duration_s - 1e-3:
        epochs.pop()
    return Scoring(length_s, epochs, events, notes)
