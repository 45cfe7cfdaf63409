"""Which annotations are stages, in a scoring that has stages and events in one list.

A name alone does not tell: R is also a heartbeat, and "awake" a technician's note. So all but the
standard texts must lie as stages do: beside each other, and lasting or on one grid.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from catalog.base.outcomes import Note
from catalog.base.text import count, fold, shortened
from catalog.formats.scoring.stage_runs import (
    SLACK_S,
    STANDARD_EPOCH_S,
    TOKEN_DURATION_S,
    USUAL_EPOCHS_S,
    grid_phase_s,
)
from catalog.sleep.event_kinds import families_like_event, known_kind
from catalog.sleep.intervals import is_within, merged
from catalog.sleep.reading_rules import Rules
from catalog.sleep.stage_names import read_stage_name
from catalog.sleep.study import MOVEMENT_CODE, Event

LASTING_S = 5  # an annotation at least this long "lasts", as an epoch does
_FEWEST_ON_A_GRID = 2
_FEWEST_BEYOND_CHANCE = 3  # so many annotations of one name do not all hit the grid by chance
_LONGEST_CODE_CHARACTERS = 200

_Codes = dict[str, str]  # stage codes, by the annotation's name


class CodedStage(NamedTuple):
    """An annotation that is a stage, with the stage's code."""

    annotation: Event
    code: str


def stage_code(name: str, rules: Rules) -> str | None:
    """Return the code that the lab's map, or else the vocabulary, gives a stage's name."""
    return rules.stages.get(fold(name)) or read_stage_name(name).code


def unplaced_code(name: str) -> str:
    """Return the code of a stage whose name is not known, which is that name."""
    return shortened(name, _LONGEST_CODE_CHARACTERS)


def separate_stages(
    annotations: Sequence[Event], rules: Rules, notes: list[Note]
) -> tuple[list[CodedStage], list[Event]]:
    """Return the annotations that are stages, and those that are events."""
    codes = _StageFinder(annotations, rules).find_codes()
    stages = [annotation for annotation in annotations if annotation.name in codes]
    events = [annotation for annotation in annotations if annotation.name not in codes]
    if automatic_names := set(filter(_is_automatic, codes)):
        stages = _preferring_a_person(stages, automatic_names, notes)
    return [CodedStage(stage, codes[stage.name]) for stage in stages], events


def _preferring_a_person(
    stages: Sequence[Event], automatic_names: set[str], notes: list[Note]
) -> list[Event]:
    """Drop the automatic stages wherever a person has staged too."""
    by_a_person = _StagedTime([stage for stage in stages if stage.name not in automatic_names])
    kept = [
        stage
        for stage in stages
        if stage.name not in automatic_names or not by_a_person.holds_start_of(stage)
    ]
    if automatic := sum(stage.name in automatic_names for stage in kept):
        text = "Automatic stages are used where no person has staged"
        notes.append(Note(text, count(automatic, "mark"), "warning", code="stages_automatic"))
    return kept


def _is_standard(name: str) -> bool:
    """Return whether a name is one of EDF+'s standard texts for stages."""
    return fold(name).startswith("sleep stage ") or fold(name) == "movement time"


def _is_automatic(name: str) -> bool:
    return "machine" in read_stage_name(name).style


def _most_are_lasting(annotations: Sequence[Event]) -> bool:
    lasting = sum(annotation.duration_s >= LASTING_S for annotation in annotations)
    return lasting > len(annotations) / 2


def _most_are_apart(annotations: Sequence[Event]) -> bool:
    """Return whether most start too far from each other to be heartbeats or the like."""
    starts_s = sorted({annotation.start_s for annotation in annotations})
    close = sum(later_s - earlier_s < LASTING_S for earlier_s, later_s in pairwise(starts_s))
    return close < len(starts_s) / 2


class _Grid(NamedTuple):
    """A grid of epochs, fitted to some annotations. It `is_kept` if most of them start on it."""

    length_s: float
    phase_s: float
    is_kept: bool

    def count_on(self, annotations: Sequence[Event]) -> int:
        """Return how many of some annotations start on the grid."""
        return sum(self._is_whole(annotation.start_s - self.phase_s) for annotation in annotations)

    def is_filled_by(self, annotations: Sequence[Event]) -> bool:
        """Return whether all start on the grid, and last whole epochs or have no real duration."""
        in_order = sorted(annotations, key=lambda annotation: annotation.start_s)
        for annotation in in_order[:-1]:  # the last may end anywhere, as a recording does
            duration_s = annotation.duration_s
            if duration_s > TOKEN_DURATION_S and not self._is_whole(duration_s):
                return False
        return self.count_on(annotations) == len(annotations)

    def _is_whole(self, seconds: float) -> bool:
        # Twice the slack, since the phase is itself rounded.
        return abs(math.remainder(seconds, self.length_s)) <= 2 * SLACK_S


def _commonest_grid(annotations: Sequence[Event]) -> _Grid:
    """Return the grid of 30 or 20 s on which most annotations start. A tie goes to 30 s."""
    best = _Grid(STANDARD_EPOCH_S, phase_s=0.0, is_kept=False)
    most_on_grid = 0
    for length_s in USUAL_EPOCHS_S:
        phases = Counter(grid_phase_s(annotation.start_s, length_s) for annotation in annotations)
        for phase_s, on_grid in phases.most_common(1):
            if on_grid > most_on_grid:
                most_on_grid = on_grid
                is_kept = on_grid >= _FEWEST_ON_A_GRID and on_grid > len(annotations) / 2
                best = _Grid(length_s, phase_s, is_kept)
    return best


class _StagedTime:
    """The time that some stages take up."""

    def __init__(self, stages: Sequence[Event]) -> None:
        self.starts_s = sorted(stage.start_s for stage in stages)
        self.spans = merged(stage.span for stage in stages)

    def holds_start_of(self, annotation: Event) -> bool:
        """Return whether an annotation starts within a stage, or together with one."""
        if is_within(annotation.start_s + SLACK_S, self.spans):
            return True
        starting_earlier = bisect_left(self.starts_s, annotation.start_s - SLACK_S)
        starting_no_later = bisect_right(self.starts_s, annotation.start_s + SLACK_S)
        return starting_no_later > starting_earlier

    def count_in(self, annotations: Sequence[Event]) -> int:
        """Return how many of some annotations start in this time."""
        return sum(map(self.holds_start_of, annotations))


class _StageFinder:
    """The search for the names that are stages. Each step builds on the surer ones before it."""

    def __init__(self, annotations: Sequence[Event], rules: Rules) -> None:
        self.rules = rules
        self.codes: _Codes = {}
        self.by_name: dict[str, list[Event]] = defaultdict(list)
        for annotation in annotations:
            self.by_name[annotation.name].append(annotation)

    def find_codes(self) -> _Codes:
        """Return the code of each name that is a stage."""
        self._take_sure_names()
        self._take_known_names()
        self._take_unknown_names()
        return self.codes

    def _annotations_of(self, names: Iterable[str]) -> list[Event]:
        return [annotation for name in names for annotation in self.by_name[name]]

    def _undecided_names(self) -> list[str]:
        """Return the names that are neither taken as stages nor in the lab's map of events."""
        return [
            name
            for name in self.by_name
            if name not in self.codes and fold(name) not in self.rules.kinds
        ]

    def _stages_so_far(self) -> list[Event]:
        """Return the stages taken so far, without movements, which may lie anywhere."""
        names = [name for name, code in self.codes.items() if code != MOVEMENT_CODE]
        return self._annotations_of(names)

    def _take_sure_names(self) -> None:
        """Take the standard texts and the names in the lab's map of stages, however they lie."""
        for name in self.by_name:
            if _is_standard(name) or fold(name) in self.rules.stages:
                self.codes[name] = stage_code(name, self.rules) or unplaced_code(name)

    def _take_known_names(self) -> None:
        """Take the vocabulary's names for stages, where they lie as stages do."""
        groups = self._known_names_by_style()
        sure_stages = self._stages_so_far()
        has_standard_texts = any(_is_standard(stage.name) for stage in sure_stages)
        candidates = self._annotations_of(name for group in groups for name in group)
        grid = _commonest_grid(sure_stages + candidates)
        for group in sorted(groups, key=self._rank):
            if self._is_timed_like_stages(group, grid):
                self.codes |= self._codes_to_take(group, has_standard_texts=has_standard_texts)

    def _known_names_by_style(self) -> list[_Codes]:
        """Group names of one style, such as 'Stage - W' and 'Stage - R', to stand or fall together.

        A bare name, such as 'R', has no style and stands alone.
        """
        groups: dict[frozenset[str] | str, _Codes] = defaultdict(dict)
        for name in self._undecided_names():
            code, style = read_stage_name(name)
            annotations = self.by_name[name]
            if code and (_most_are_lasting(annotations) or _most_are_apart(annotations)):
                groups[style or fold(name)][name] = code
        return list(groups.values())

    def _rank(self, group: _Codes) -> tuple[bool, bool, int]:
        """Order groups: a person's before a machine's, styled before bare, common before rare."""
        name = next(iter(group))  # any will do, since all have one style
        is_bare = not read_stage_name(name).style
        return _is_automatic(name), is_bare, -len(self._annotations_of(group))

    def _is_timed_like_stages(self, group: _Codes, grid: _Grid) -> bool:
        """Return whether a group lasts or keeps to the grid, whichever the stages so far do."""
        annotations = self._annotations_of(group)
        stages = self._stages_so_far()
        is_lasting = _most_are_lasting(annotations)
        if stages and is_lasting != _most_are_lasting(stages):
            return False
        if is_lasting:
            return True
        return grid.is_kept and grid.count_on(annotations) >= len(annotations) / 2

    def _codes_to_take(self, group: _Codes, *, has_standard_texts: bool) -> _Codes:
        """Return the codes for a group that is timed like stages, or {} if its names are events."""
        if all(map(_is_automatic, group)):
            return group  # a machine's stages may lie under a person's
        annotations = self._annotations_of(group)
        if _StagedTime(self._stages_so_far()).count_in(annotations) > len(annotations) / 2:
            return {}
        if _most_are_lasting(annotations):
            return group
        if set(group.values()) <= set(self.codes.values()):
            return {}  # these stages have other names already, so this is a note such as "awake"
        if has_standard_texts:
            # Among standard texts of no length, it could be a stage or a note, so it is unplaced.
            return {name: name for name in group}
        return group

    def _take_unknown_names(self) -> None:
        """Take, as unplaced stages, the unknown names that lie exactly as the stages do.

        Taken for events, they would falsify the staging.
        """
        stages = self._stages_so_far()
        if not stages:
            return
        grid = _commonest_grid(stages)
        staged_time = _StagedTime(stages)
        stages_last = _most_are_lasting(stages)
        stage_styles = {read_stage_name(name).style for name in self.codes}
        for name in self._undecided_names():
            annotations = self.by_name[name]
            if (
                self._may_be_unknown_stage(name, stage_styles, stages_last=stages_last)
                and _most_are_lasting(annotations) == stages_last
                and grid.is_filled_by(annotations)
                and staged_time.count_in(annotations) == 0
            ):
                self.codes[name] = unplaced_code(name)

    def _may_be_unknown_stage(
        self, name: str, stage_styles: set[frozenset[str]], *, stages_last: bool
    ) -> bool:
        """Return whether a name could be an unknown stage's, if its times fit too."""
        code, style = read_stage_name(name)
        if code is not None or name.isdigit():
            return False
        annotations = self.by_name[name]
        is_event = self._names_an_event(annotations[0])
        if stages_last:
            return not is_event
        # A note of no length can fall on the grid by chance, so more is asked of its name.
        is_written_like_stages = style in stage_styles and (bool(style) or len(name.split()) == 1)
        if is_event:
            names_a_stage_too = bool(read_stage_name(f"stage {name}").code)
            return is_written_like_stages and names_a_stage_too
        return is_written_like_stages or len(annotations) >= _FEWEST_BEYOND_CHANCE

    def _names_an_event(self, annotation: Event) -> bool:
        return bool(known_kind(annotation, self.rules.kinds) or families_like_event(annotation))
