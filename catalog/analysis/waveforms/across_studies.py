"""Wave shapes across studies: learning templates, and searching for waves that are like one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from catalog.analysis.base import Study
from catalog.analysis.loading import Request, for_study, load_studies
from catalog.analysis.sensor import CENTRAL_EEG, load_sensor_signal
from catalog.analysis.waveforms import templates
from catalog.analysis.waveforms.sparse import Descriptors
from catalog.analysis.waveforms.study import (
    DECIMALS,
    PICTURE_HALF_S,
    Learnt,
    TemplateSource,
    eeg_to_search,
    scored_k_complexes,
)
from catalog.analysis.waveforms.waves import (
    CANDIDATE,
    LEAST_CANDIDATE_HEIGHT_UV,
    durations_s,
    heights_uv,
)
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Batch, Outcome
from catalog.base.types import Floats
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, run_each
from catalog.store import studies
from catalog.store.database import Database
from catalog.store.selection import Selection, choose, stored_name

Result = TypeVar("Result")

EXAMPLE_WITHIN_S = 1  # how near to a wave the time of --like must be


class Example(NamedTuple):
    """The wave to search by. `name` is its study's, and `signal` is its trace for the picture."""

    name: str
    channel: str
    start_s: float
    descriptor: Descriptors
    signal: Floats


class Match(NamedTuple):
    """A wave that is like the example. The fields are the columns that are printed."""

    distance: float
    name: str
    channel: str
    start_s: float
    duration_s: float
    height_uv: float


def learn_templates(
    database: Database, names: Sequence[str], channel: str | None, workers: Workers, *, flip: bool
) -> Learnt:
    """Make templates of the scored K-complexes and the other waves of these studies."""
    # The entries are read first, so that a change during the learning makes the results stale.
    with database.reading() as session:
        stored_names = sorted({stored_name(session, name) for name in names})
        entries = studies.by_names(session, stored_names)
    results = _run_all_or_fail(database, names, channel, partial(_learn, flip), workers)
    joined = templates.join([of_study for of_study, _ in results.values()])
    if joined.is_k_complex.all():
        raise CatalogError(
            "the template studies have no wave outside their scored K-complexes; add another."
        )
    sources = {name: source for name, (_, source) in results.items()}
    return Learnt(joined, sources, entries)


def _learn(flip: bool, study: Study) -> tuple[templates.Templates, TemplateSource]:
    """Return one study's templates, and what the history records of it."""
    if not any(event.kind == "k_complex" for event in study.scoring.events):
        raise CatalogError(
            "it has no scored K-complex to learn from; choose another template study, or name "
            "its events in [event_kind_map]."
        )
    signal = load_sensor_signal(study, CENTRAL_EEG)
    eeg, searched = eeg_to_search(signal, flip=flip)
    scored = scored_k_complexes(signal, searched)
    candidates = eeg.find(CANDIDATE, searched)
    learnt = templates.learn(candidates, eeg.describe(candidates, CANDIDATE.patch), scored)
    if not learnt.is_k_complex.any():
        raise CatalogError(
            f"no wave lies in any of its {len(scored)} scored K-complexes in N2 or N3; "
            "check --channel and --flip."
        )
    source = TemplateSource(
        channel=signal.channel.label,
        edf_sha256=study.entry.recording.fingerprint.sha256,
        scoring_sha256=study.entry.scoring_sha256,
        marks=len(scored),
        waves=int(learnt.is_k_complex.sum()),
        background=int((~learnt.is_k_complex).sum()),
    )
    return learnt, source


def find_example(
    database: Database, name: str, time_s: float, channel: str | None, *, flip: bool
) -> Example:
    """Return the candidate wave at this time of the study."""
    work = partial(_example_at, time_s, flip)
    [example] = _run_all_or_fail(database, [name], channel, work, Workers(1)).values()
    return example


def _example_at(time_s: float, flip: bool, study: Study) -> Example:
    signal = load_sensor_signal(study, CENTRAL_EEG)
    eeg, _ = eeg_to_search(signal, flip=flip)
    waves = eeg.find(CANDIDATE)
    # From each wave's negative half, so that a wave's start never means the wave that ends there.
    distances_s = np.maximum(waves["start_s"] - time_s, time_s - waves["keypoint_s"])
    if not len(waves) or distances_s.min() > EXAMPLE_WITHIN_S:
        raise CatalogError(
            f"it has no wave of {LEAST_CANDIDATE_HEIGHT_UV} µV within {EXAMPLE_WITHIN_S} s of "
            f"{time_s:g} s; see detected_events for times."
        )
    nearest = distances_s.argmin()
    wave = waves[nearest]
    [descriptor] = eeg.describe(waves[nearest : nearest + 1], CANDIDATE.patch)
    return Example(
        name=study.entry.name,
        channel=signal.channel.label,
        start_s=float(wave["start_s"]),
        descriptor=descriptor,
        signal=eeg.around(wave["keypoint_s"], PICTURE_HALF_S),
    )


def search(
    database: Database,
    example: Example,
    request: Request,
    workers: Workers,
    *,
    top: int,
    flip: bool,
) -> tuple[Batch, list[Match]]:
    """Return the outcomes, and the `top` other waves most like `example`. Nothing is stored."""
    names = choose(database, request.selection)
    batch = Batch()
    best: list[Match] = []

    def finish(study: Study, result: list[Match] | Failure) -> None:
        nonlocal best
        if isinstance(result, Failure):
            batch.outcomes.append(result.as_outcome(study.entry.name))
        else:
            batch.outcomes.append(Outcome(study.entry.name, "searched"))
            best = sorted(best + result)[:top]

    work = partial(for_study, partial(_best_matches, example, top, flip))
    jobs = load_studies(database, names, request.channel)
    run_each(work, jobs, finish, total=len(names), workers=workers)
    return batch, best


def _best_matches(example: Example, top: int, flip: bool, study: Study) -> list[Match]:
    """Return the `top` candidates of one study whose descriptors are nearest to the example's."""
    name = study.entry.name
    signal = load_sensor_signal(study, CENTRAL_EEG)
    eeg, searched = eeg_to_search(signal, flip=flip)
    waves = eeg.find(CANDIDATE, searched)
    if name == example.name:
        waves = waves[waves["start_s"] != example.start_s]
    distances = np.linalg.norm(eeg.describe(waves, CANDIDATE.patch) - example.descriptor, axis=1)
    nearest = np.argsort(distances, kind="stable")[:top]
    columns = (distances, waves["start_s"], durations_s(waves), heights_uv(waves))
    rows = np.round(columns, DECIMALS).T[nearest].tolist()
    return [
        Match(distance, name, signal.channel.label, start_s, duration_s, height_uv)
        for distance, start_s, duration_s, height_uv in rows
    ]


def _run_all_or_fail(
    database: Database,
    names: Sequence[str],
    channel: str | None,
    work: Callable[[Study], Result],
    workers: Workers,
) -> dict[str, Result]:
    """Do `work` on studies that the rest depends on, so that one failure ends the command."""
    chosen = choose(database, Selection(names))
    results = {}

    def finish(study: Study, result: Result | Failure) -> None:
        if isinstance(result, Failure):
            raise CatalogError(result.message, study.entry.name)
        results[study.entry.name] = result

    jobs = load_studies(database, chosen, channel)
    run_each(partial(for_study, work), jobs, finish, total=len(chosen), workers=workers)
    return results
