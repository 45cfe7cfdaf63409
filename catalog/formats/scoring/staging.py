"""Stage annotations as the epochs of a scoring, for the formats that state no epoch length."""

from collections.abc import Sequence

from catalog.base.outcomes import Level, Note
from catalog.formats.scoring.stage_or_event import CodedStage
from catalog.formats.scoring.stage_runs import (
    STANDARD_EPOCH_S,
    USUAL_EPOCHS_S,
    StageRun,
    epochs_from_runs,
    infer_epoch_length,
    movement_as_run,
    without_token_durations,
)
from catalog.sleep.event_names import kind_of_name
from catalog.sleep.study import MOVEMENT_CODE, UNSTAGED_CODE, Epoch, Event, Recording, Scoring

_END_SLACK_S = 0.001


def as_scoring(
    stages: Sequence[CodedStage], events: list[Event], recording: Recording, notes: list[Note]
) -> Scoring:
    """Return the scoring of some stages and events, which holds `events` and `notes` themselves.

    A movement that is too short for an epoch is added to the events.
    """
    stage_runs = [_as_run(stage) for stage in stages if stage.code != MOVEMENT_CODE]
    stage_runs = without_token_durations(stage_runs)
    length_s = _epoch_length_s(stage_runs, notes)
    movements = []
    for stage in stages:
        if stage.code != MOVEMENT_CODE:
            continue
        if movement := movement_as_run(_as_run(stage), stage_runs, length_s):
            movements.append(movement)
        else:
            events.append(stage.annotation)
    lights_on_s = [
        min(event.start_s, recording.duration_s)
        for event in events
        if kind_of_name(event.name) == "lights_on"
    ]
    epochs = epochs_from_runs(stage_runs, length_s, notes, movements, lights_on_s, recording.gaps)
    if epochs and _only_closes_the_staging(stage_runs[-1], epochs[-1], recording):
        epochs.pop()
    return Scoring(length_s, epochs, events, notes)


def _as_run(stage: CodedStage) -> StageRun:
    return StageRun(stage.annotation.start_s, stage.annotation.duration_s, stage.code)


def _epoch_length_s(stage_runs: Sequence[StageRun], notes: list[Note]) -> float:
    length_s = infer_epoch_length(stage_runs)
    if length_s != STANDARD_EPOCH_S:
        level: Level = "note" if length_s in USUAL_EPOCHS_S else "warning"
        text = "The epoch length is taken from the stages"
        notes.append(Note(text, f"{length_s:g} s", level, code="epoch_length_unusual"))
    return length_s


def _only_closes_the_staging(last_stage: StageRun, last_epoch: Epoch, recording: Recording) -> bool:
    """Return whether the last epoch is a 'No Stage' of no length, at the signal's end or past it.

    Such an annotation ends the stage before it, and is no epoch of its own.
    """
    return (
        last_stage.code == UNSTAGED_CODE
        and last_stage.duration_s == 0
        and last_epoch.start_s >= recording.duration_s - _END_SLACK_S
    )
