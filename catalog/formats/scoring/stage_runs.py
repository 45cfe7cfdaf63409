"""Runs of one stage, each with a start and a duration, turned into epochs on one grid."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Level, Note
from catalog.base.text import count
from catalog.formats.edf.fields import TIME_DECIMALS
from catalog.sleep.intervals import Interval, merged, without
from catalog.sleep.study import UNSTAGED_CODE, Epoch

STANDARD_EPOCH_S = 30.0
USUAL_EPOCHS_S = (STANDARD_EPOCH_S, 20.0)  # the likelier first
SLACK_S = 0.05  # times that differ by no more count as the same
TOKEN_DURATION_S = 1  # up to this, a stage's duration may say nothing of how long it lasts
_FEW_HOLES = 2


class StageRun(NamedTuple):
    """A stretch of time in one stage. `duration_s` is 0 where the file gives none."""

    start_s: float
    duration_s: float
    code: str

    @property
    def stop_s(self) -> float:
        """The time at which it ends."""
        return self.start_s + self.duration_s


def grid_phase_s(start_s: float, length_s: float) -> float:
    """Return how far a time lies past a multiple of the epoch length, to a tenth of a second."""
    return round(start_s % length_s, 1) % length_s  # 29.96 rounds to 30, which is 0 again


def is_multiple(seconds: float, length_s: float) -> bool:
    """Return whether a time is a whole number of epochs."""
    return abs(math.remainder(seconds, length_s)) <= SLACK_S


def infer_epoch_length(runs: Sequence[StageRun]) -> float:
    """Return the epoch length, which EDF+ does not state.

    It is 30 s, unless the stages fit only 20 s or the length of their own shortest run.
    """
    runs = sorted(runs)
    for fits in (_on_grid, _on_grid_after_a_lead):
        for length_s in USUAL_EPOCHS_S:
            if fits(runs, length_s):
                return length_s
    # The first and the last may be partial epochs.
    inner_durations_s = [run.duration_s for run in runs[1:-1] if run.duration_s]
    shortest_s = min(inner_durations_s, default=STANDARD_EPOCH_S)
    if limits.SHORTEST_EPOCH_S <= shortest_s <= STANDARD_EPOCH_S and _on_grid(runs, shortest_s):
        return shortest_s
    return STANDARD_EPOCH_S


def without_token_durations(runs: Sequence[StageRun]) -> list[StageRun]:
    """Return the stage runs sorted and each once, with durations of 0 if theirs mean nothing.

    Some programs give every annotation one sample or one second, whatever it stands for.
    """
    runs = sorted(set(runs))
    are_apart = all(
        after.start_s - before.start_s > TOKEN_DURATION_S for before, after in pairwise(runs)
    )
    if are_apart and all(run.duration_s <= TOKEN_DURATION_S for run in runs):
        return [run._replace(duration_s=0) for run in runs]
    return runs


def movement_as_run(
    movement: StageRun, runs: Sequence[StageRun], length_s: float
) -> StageRun | None:
    """Return the stage run that a movement stands for, or None if it is a moment within a stage.

    It must last half an epoch, or else have no duration and start on the stages' grid.
    """
    if not runs:
        return None
    if not movement.duration_s and is_multiple(movement.start_s - runs[-1].start_s, length_s):
        return movement._replace(duration_s=length_s)
    return movement if movement.duration_s >= length_s / 2 else None


def epochs_from_runs(
    runs: Sequence[StageRun],
    length_s: float,
    notes: list[Note],
    movements: Sequence[StageRun] = (),
    lights_on_s: Sequence[float] = (),
    gaps: Sequence[Interval] = (),
) -> list[Epoch]:
    """Return epochs on one grid, with `movements` laid over the stages, and holes unstaged."""
    if not runs:
        return []
    given = sorted(set(runs))
    runs = _with_durations(given, length_s, lights_on_s, notes)
    _check_span(runs, movements)
    origin_s = _origin_s(runs, length_s)
    codes = _codes_by_epoch(runs, origin_s, length_s)
    for index in _epochs_only_in_gaps(given, gaps, origin_s, length_s):
        codes.pop(index, None)
    for movement in movements:
        for index in _covered_epochs(movement, origin_s, length_s):
            codes[index] = movement.code
    if not _keep_to_grid(runs, origin_s, length_s):
        text = "Stages do not keep to one grid; each epoch has the stage at its middle"
        notes.append(Note(text, f"epochs of {length_s:g} s", "warning", code="stages_off_grid"))
    if not codes:
        return []
    indices = range(min(codes), max(codes) + 1)
    if holes := len(indices) - len(codes):
        # A hole follows most runs if their ends are given as the starts of their last epochs.
        ends_of_stages = sum(index + 1 not in codes for index in codes) - 1
        follow_most_runs = ends_of_stages > max(len(runs) / 2, _FEW_HOLES)
        level: Level = "warning" if holes > len(codes) or follow_most_runs else "note"
        text = "Time between stages is stored as unstaged"
        notes.append(Note(text, count(holes, "epoch"), level, code="stages_have_gaps"))
    return [
        Epoch(round(origin_s + index * length_s, TIME_DECIMALS), codes.get(index, UNSTAGED_CODE))
        for index in indices
    ]


# The functions below take stage runs that are sorted.


def _on_grid(runs: Sequence[StageRun], length_s: float) -> bool:
    """Return whether all are whole epochs of one grid. The last may end with the recording."""
    if not all(is_multiple(run.start_s - runs[0].start_s, length_s) for run in runs):
        return False
    return all(is_multiple(run.duration_s, length_s) for run in runs[:-1])


def _on_grid_after_a_lead(runs: Sequence[StageRun], length_s: float) -> bool:
    """Return whether all but the first are on a grid, and the first leads up to them.

    Staging often starts at lights off, after a first stage that fills the time until then.
    """
    has_lead = len(runs) > 1 and runs[0].stop_s >= runs[1].start_s - SLACK_S
    return has_lead and _on_grid(runs[1:], length_s)


def _keep_to_grid(runs: Sequence[StageRun], origin_s: float, length_s: float) -> bool:
    """Return whether all, or all after a lead, are on the grid through `origin_s`."""
    if _on_grid(runs, length_s):
        return True
    if not _on_grid_after_a_lead(runs, length_s):
        return False
    return is_multiple(runs[1].start_s - origin_s, length_s)


def _come_one_an_epoch(runs: Sequence[StageRun], length_s: float) -> bool:
    """Return whether each epoch is listed, and not only each change of stage."""
    neighbours = [
        (before, after)
        for before, after in pairwise(runs)
        if abs(after.start_s - before.start_s - length_s) <= SLACK_S
    ]
    repeats_a_stage = any(before.code == after.code for before, after in neighbours)
    return len(neighbours) >= len(runs) / 2 and repeats_a_stage


def _with_durations(
    runs: list[StageRun], length_s: float, lights_on_s: Sequence[float], notes: list[Note]
) -> list[StageRun]:
    """Let a stage of no length last one epoch, or until the next if only changes are listed.

    The last of those lasts until the lights go on, if they do after it.
    """
    without_duration = sum(not run.duration_s for run in runs)
    if without_duration >= len(runs) / 2 and not _come_one_an_epoch(runs, length_s):
        text = "The stages have no durations, so each lasts until the next"
        notes.append(Note(text, code="stages_without_durations"))
        extended = [
            run._replace(duration_s=run.duration_s or following.start_s - run.start_s)
            for run, following in pairwise(runs)
        ]
        last = runs[-1]
        until_lights_s = [time_s - last.start_s for time_s in lights_on_s if time_s > last.start_s]
        if until_lights_s and not last.duration_s and last.code != UNSTAGED_CODE:
            last = last._replace(duration_s=max(min(until_lights_s), length_s))
        runs = [*extended, last]
    return [run._replace(duration_s=run.duration_s or length_s) for run in runs]


def _epochs_only_in_gaps(
    given: Sequence[StageRun], gaps: Sequence[Interval], origin_s: float, length_s: float
) -> Iterator[int]:
    """Yield the epochs that were not recorded, and that the file does not itself give a stage."""
    stated = merged((run.start_s, run.start_s + (run.duration_s or length_s)) for run in given)
    for start_s, stop_s in without(gaps, stated):
        yield from _covered_epochs(StageRun(start_s, stop_s - start_s, ""), origin_s, length_s)


def _check_span(runs: Sequence[StageRun], movements: Sequence[StageRun]) -> None:
    """Refuse a scoring that is too long, before its epochs are made."""
    all_runs = [*runs, *movements]
    span_s = max(run.stop_s for run in all_runs) - min(run.start_s for run in all_runs)
    moving_s = sum(movement.duration_s for movement in movements)
    limits.check_span(max(span_s, moving_s), "the scoring")


def _origin_s(runs: Sequence[StageRun], length_s: float) -> float:
    """Return the start of epoch 0: near the first stage, on the grid of most staged time."""
    first_s = runs[0].start_s
    if _on_grid(runs, length_s):
        return first_s
    by_phase: dict[float, list[StageRun]] = defaultdict(list)
    for run in runs:
        by_phase[grid_phase_s(run.start_s, length_s)].append(run)
    on_main_grid = max(by_phase.values(), key=lambda group: sum(run.duration_s for run in group))
    anchor_s = on_main_grid[0].start_s
    epochs_before_anchor = math.floor((anchor_s - first_s) / length_s + 0.5)
    return anchor_s - length_s * epochs_before_anchor


def _covered_epochs(run: StageRun, origin_s: float, length_s: float) -> range:
    """Return the indices of the epochs whose middle lies in a stage run."""
    first = (run.start_s - origin_s) / length_s - 0.5
    return range(math.ceil(first), math.ceil(first + run.duration_s / length_s))


def _codes_by_epoch(runs: Sequence[StageRun], origin_s: float, length_s: float) -> dict[int, str]:
    """Return the code of each epoch that has a stage, by the epoch's index."""
    codes: dict[int, str] = {}
    next_unstaged = 0
    for run in runs:
        covered = _covered_epochs(run, origin_s, length_s)
        first = max(0, covered.start)
        stop = covered.stop
        if run is runs[-1] and is_multiple(run.start_s - origin_s, length_s):
            # The last epoch counts even if the recording ends before its middle.
            stop = math.ceil((run.stop_s - origin_s - SLACK_S) / length_s)
        overlaps = first < min(stop, next_unstaged)
        if overlaps and (codes.get(first) != run.code or codes[next_unstaged - 1] != run.code):
            raise CatalogError(f"two stages overlap at {run.start_s:g} s; keep one scoring of it.")
        for index in range(max(first, next_unstaged), stop):
            codes[index] = run.code
            next_unstaged = index + 1
    return codes
