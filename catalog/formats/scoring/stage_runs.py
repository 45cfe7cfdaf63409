"""Stages that come as runs, turned into epochs."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Level, Note
from catalog.base.text import count
from catalog.sleep.study import UNSTAGED_CODE, Epoch

_SLACK_S = 0.05


class StageRun(NamedTuple):
    start_s: float
    duration_s: float
    code: str


def _is_multiple(seconds: float, length_s: float) -> bool:
    return abs(math.remainder(seconds, length_s)) <= _SLACK_S


def _on_grid(runs: Sequence[StageRun], length_s: float) -> bool:
    """For sorted runs. The last may end anywhere, as a recording does."""
    return all(_is_multiple(run.start_s - runs[0].start_s, length_s) for run in runs) and all(
        _is_multiple(run.duration_s, length_s) for run in runs[:-1]
    )


def _on_grid_after_a_lead(runs: Sequence[StageRun], length_s: float) -> bool:
    """Staging often starts at lights off, after a first stage that fills the time until then."""
    joined = len(runs) > 1 and runs[0].start_s + runs[0].duration_s >= runs[1].start_s - _SLACK_S
    return joined and _on_grid(runs[1:], length_s)


def infer_epoch_length(runs: Sequence[StageRun]) -> float:
    """EDF+ does not state it: 30 s, unless the stages fit only 20 s or their own shortest run."""
    runs = sorted(runs)
    for fits in (_on_grid, _on_grid_after_a_lead):
        for length_s in (30.0, 20.0):
            if fits(runs, length_s):
                return length_s
    shortest_s = min((run.duration_s for run in runs[1:-1] if run.duration_s), default=30.0)
    plausible = limits.SHORTEST_EPOCH_S <= shortest_s <= 30
    return shortest_s if plausible and _on_grid(runs, shortest_s) else 30.0


def without_token_durations(runs: Sequence[StageRun]) -> list[StageRun]:
    """Some programs give every mark one sample or one second, whatever it stands for."""
    runs = sorted(set(runs))
    apart = all(b.start_s - a.start_s > 1 for a, b in pairwise(runs))
    if apart and all(run.duration_s <= 1 for run in runs):
        return [run._replace(duration_s=0) for run in runs]
    return runs


def _with_durations(runs: list[StageRun], length_s: float, notes: list[Note]) -> list[StageRun]:
    """Marks of no length stand for one epoch each, unless they mark only the changes."""
    steps = [(a, b) for a, b in pairwise(runs) if abs(b.start_s - a.start_s - length_s) <= _SLACK_S]
    one_an_epoch = 2 * len(steps) >= len(runs) and any(a.code == b.code for a, b in steps)
    mostly_bare = 2 * sum(not run.duration_s for run in runs) >= len(runs)
    if mostly_bare and not one_an_epoch:
        notes.append(Note("The stages have no durations, so each lasts until the next"))
        filled = [
            a._replace(duration_s=a.duration_s or b.start_s - a.start_s) for a, b in pairwise(runs)
        ]
        runs = [*filled, runs[-1]]
    return [run._replace(duration_s=run.duration_s or length_s) for run in runs]


def _origin_s(runs: Sequence[StageRun], length_s: float) -> float:
    """Near the first stage, on the grid that most of the staged time keeps to."""
    grids: dict[float, list[StageRun]] = {}
    for run in runs:
        grids.setdefault(round(run.start_s % length_s, 1) % length_s, []).append(run)
    anchor_s = max(grids.values(), key=lambda on_it: sum(r.duration_s for r in on_it))[0].start_s
    return anchor_s - length_s * math.floor((anchor_s - runs[0].start_s) / length_s + 0.5)


def _covered(run: StageRun, origin_s: float, length_s: float) -> range:
    """The epochs whose middle lies in the run."""
    first = (run.start_s - origin_s) / length_s - 0.5
    return range(math.ceil(first), math.ceil(first + run.duration_s / length_s))


def _codes(runs: Sequence[StageRun], origin_s: float, length_s: float) -> dict[int, str]:
    """The stage of each epoch that has one, for sorted runs."""
    codes: dict[int, str] = {}
    staged_to = 0
    for run in runs:
        span = _covered(run, origin_s, length_s)
        first, stop = max(0, span.start), span.stop
        if run is runs[-1] and _is_multiple(run.start_s - origin_s, length_s):
            stop = math.ceil((run.start_s + run.duration_s - origin_s - _SLACK_S) / length_s)
        if first < min(stop, staged_to) and {codes.get(first), codes[staged_to - 1]} != {run.code}:
            raise CatalogError(f"two stages overlap at {run.start_s:g} s; keep one scoring of it.")
        for index in range(max(first, staged_to), stop):
            codes[index] = run.code
            staged_to = index + 1
    return codes


def epochs_from_runs(
    runs: Sequence[StageRun], length_s: float, notes: list[Note], movements: Sequence[StageRun] = ()
) -> list[Epoch]:
    """Epochs on one grid, with `movements` laid over the stages. Holes become unstaged epochs."""
    if not runs:
        return []
    runs = _with_durations(sorted(set(runs)), length_s, notes)
    every = [*runs, *movements]
    span_s = max(r.start_s + r.duration_s for r in every) - min(r.start_s for r in every)
    limits.check_span(max(span_s, sum(run.duration_s for run in movements)), "the scoring")
    origin_s = runs[0].start_s if _on_grid(runs, length_s) else _origin_s(runs, length_s)
    codes = _codes(runs, origin_s, length_s)
    for movement in movements:
        codes |= dict.fromkeys(_covered(movement, origin_s, length_s), movement.code)
    after_a_lead = _on_grid_after_a_lead(runs, length_s) and _is_multiple(
        runs[1].start_s - origin_s, length_s
    )
    if not (_on_grid(runs, length_s) or after_a_lead):
        text = "Stages do not keep to one grid; each epoch has the stage at its middle"
        notes.append(Note(text, f"epochs of {length_s:g} s", "warning"))
    indices = range(min(codes, default=0), max(codes, default=-1) + 1)
    if holes := len(indices) - len(codes):
        level: Level = "warning" if holes > len(codes) else "note"
        notes.append(
            Note("Time between stages is stored as unstaged", count(holes, "epoch"), level)
        )
    return [Epoch(round(origin_s + i * length_s, 7), codes.get(i, UNSTAGED_CODE)) for i in indices]


def as_epochs(movement: StageRun, runs: Sequence[StageRun], length_s: float) -> StageRun | None:
    """The run that a movement stands for; None if it is a moment within a stage."""
    if (
        runs
        and not movement.duration_s
        and _is_multiple(movement.start_s - runs[-1].start_s, length_s)
    ):
        return movement._replace(duration_s=length_s)
    return movement if runs and movement.duration_s >= length_s / 2 else None
