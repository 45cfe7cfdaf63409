"""Wave shapes across studies: learning templates, and searching for waves like one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from catalog.analysis.base import CENTRAL_EEG, Study, load_sensor_signal
from catalog.analysis.batch import Request, for_study, load_studies
from catalog.analysis.waveforms import templates
from catalog.analysis.waveforms.sparse import Descriptors
from catalog.analysis.waveforms.study import Learnt, eeg_of, marks_in
from catalog.analysis.waveforms.waves import CANDIDATE, height
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Batch, Outcome
from catalog.base.types import Floats
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, run_each
from catalog.store import studies
from catalog.store.database import Database
from catalog.store.selection import Selection, choose, stored_name

Result = TypeVar("Result")
_NEAR_S = 1
_PICTURE_HALF_S = 1.5


class Example(NamedTuple):
    """The wave to search by, with the plotted signal around its keypoint."""

    name: str
    channel: str
    start_s: float
    descriptor: Descriptors
    signal: Floats


class Match(NamedTuple):
    distance: float
    name: str
    channel: str
    start_s: float
    duration_s: float
    height_uv: float


def _needed(
    database: Database,
    names: Sequence[str],
    channel: str | None,
    work: Callable[[Study], Result],
    workers: Workers,
) -> dict[str, Result]:
    """Work on studies that the rest depends on, so that one failure is the command's."""
    chosen = choose(database, Selection(names))
    results = {}

    def finish(study: Study, result: Result | Failure) -> None:
        if isinstance(result, Failure):
            raise CatalogError(result.message, study.entry.name)
        results[study.entry.name] = result

    jobs = load_studies(database, chosen, channel)
    run_each(partial(for_study, work), jobs, finish, total=len(chosen), workers=workers)
    return results


def _learn(flip: bool, study: Study) -> tuple[templates.Templates, dict[str, object]]:
    if not any(event.kind == "k_complex" for event in study.scoring.events):
        raise CatalogError(
            "it has no scored K-complex to learn from; choose another template study, or name "
            "its marks in [event_kind_map]."
        )
    night = load_sensor_signal(study, CENTRAL_EEG)
    eeg, searched = eeg_of(night, flip=flip)
    marks = marks_in(night, searched)
    candidates = eeg.find(CANDIDATE, searched)
    learnt = templates.learn(candidates, eeg.describe(candidates, CANDIDATE.patch), marks)
    if not learnt.is_wave.any():
        raise CatalogError(
            f"no wave lies in any of its {len(marks)} K-complex marks in N2 or N3; "
            "check --channel and --flip."
        )
    return learnt, {
        "channel": night.channel.label,
        "edf_sha256": study.entry.recording.fingerprint.sha256,
        "scoring_sha256": study.entry.scoring_sha256,
        "marks": len(marks),
        "waves": int(learnt.is_wave.sum()),
        "background": int((~learnt.is_wave).sum()),
    }


def learn_templates(
    database: Database, names: Sequence[str], channel: str | None, workers: Workers, *, flip: bool
) -> Learnt:
    with database.reading() as session:  # first, so that a change meanwhile makes it stale
        entries = studies.by_names(session, sorted({stored_name(session, name) for name in names}))
    results = _needed(database, names, channel, partial(_learn, flip), workers)
    parts = zip(*(learnt for learnt, _ in results.values()), strict=True)
    joined = templates.Templates(*(np.concatenate(part) for part in parts))
    if joined.is_wave.all():
        raise CatalogError("the template studies have no wave outside their marks; add another.")
    return Learnt(joined, {name: record for name, (_, record) in results.items()}, entries)


def _example(seconds: float, flip: bool, study: Study) -> Example:
    night = load_sensor_signal(study, CENTRAL_EEG)
    eeg, _ = eeg_of(night, flip=flip)
    waves = eeg.find(CANDIDATE)
    # From its negative half, so that a wave's own start never means the wave that ends there.
    off_s = np.maximum(waves["start_s"] - seconds, seconds - waves["key_s"])
    if not len(waves) or off_s.min() > _NEAR_S:
        raise CatalogError(
            f"it has no wave of 40 µV within 1 s of {seconds:g} s; see detected_events for times."
        )
    wave = waves[[off_s.argmin()]]
    [descriptor] = eeg.describe(wave, CANDIDATE.patch)
    signal = eeg.around(wave["key_s"][0], _PICTURE_HALF_S)
    return Example(
        study.entry.name, night.channel.label, float(wave["start_s"][0]), descriptor, signal
    )


def find_example(
    database: Database, name: str, seconds: float, channel: str | None, *, flip: bool
) -> Example:
    [example] = _needed(
        database, [name], channel, partial(_example, seconds, flip), Workers(1)
    ).values()
    return example


def _nearest(example: Example, top: int, flip: bool, study: Study) -> list[Match]:
    night, name = load_sensor_signal(study, CENTRAL_EEG), study.entry.name
    eeg, searched = eeg_of(night, flip=flip)
    waves = eeg.find(CANDIDATE, searched)
    if name == example.name:
        waves = waves[waves["start_s"] != example.start_s]
    distances = np.linalg.norm(eeg.describe(waves, CANDIDATE.patch) - example.descriptor, axis=1)
    columns = (distances, waves["start_s"], waves["stop_s"] - waves["start_s"], height(waves))
    rows = np.round(columns, 6).T[np.argsort(distances, kind="stable")[:top]].tolist()
    return [Match(row[0], name, night.channel.label, *row[1:]) for row in rows]


def search(
    database: Database,
    example: Example,
    request: Request,
    workers: Workers,
    *,
    top: int,
    flip: bool,
) -> tuple[Batch, list[Match]]:
    """The waves of the selection that are most like `example`, itself apart. Nothing is stored."""
    names = choose(database, request.selection)
    batch, best = Batch(), list[Match]()

    def finish(study: Study, result: list[Match] | Failure) -> None:
        if isinstance(result, Failure):
            batch.outcomes.append(result.as_outcome(study.entry.name))
        else:
            batch.outcomes.append(Outcome(study.entry.name, "searched"))
            best[:] = sorted(best + result)[:top]

    work = partial(for_study, partial(_nearest, example, top, flip))
    jobs = load_studies(database, names, request.channel)
    run_each(work, jobs, finish, total=len(names), workers=workers)
    return batch, best
