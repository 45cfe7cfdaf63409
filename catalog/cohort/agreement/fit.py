"""The job of `catalog agreement --fit`: the [montreal] settings that match a lab's raters best."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sqlalchemy.orm import Session

from catalog.analysis.base import Study
from catalog.analysis.batch import MOST_THREADS_FOR_MUSCLES
from catalog.analysis.loading import for_study, load_studies
from catalog.analysis.montreal.definition import MONTREAL
from catalog.analysis.montreal.method import Settings, settings_in
from catalog.analysis.montreal.reading import read_chin
from catalog.analysis.rswa.definition import DEFAULT_EXCLUDE
from catalog.analysis.rswa.exclusions import parse_exclude
from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, run_each
from catalog.cohort.agreement.nights import MOST_NAMES, Tally, people_of
from catalog.cohort.agreement.ratings import Ratings, Score, config_now, load_ratings
from catalog.cohort.agreement.search import (
    FOLDS,
    GRIDS,
    CountGrid,
    Fitted,
    count_grids,
    fit_measure,
)
from catalog.results import doubts
from catalog.results.inputs import options_text, shared_config
from catalog.results.sources import select_studies
from catalog.settings.config import Config, load_config, packaged_config
from catalog.store import studies
from catalog.store.analyses import latest_by_method
from catalog.store.database import Database
from catalog.store.notes import MIXED_SETTINGS
from catalog.store.selection import Selection

LEAST_PEOPLE = 10


class FitOptions(NamedTuple):
    """How each chin is read. What is None is as in the study's last `analyze montreal`."""

    config: Path | None = None
    exclude: str | Sequence[str] | None = None


@dataclass(frozen=True)
class Fit:
    """The best settings, and for each measure that could be fitted the kappas that judge them."""

    settings: Settings
    measures: Mapping[str, Fitted]
    nights: int
    people: int
    analyze_options: Sequence[str]  # with which `analyze montreal` reads the nights as the fit did

    def as_dict(self) -> dict[str, object]:
        """Return the fit as `Catalog.fit_montreal` gives it."""
        record = {"settings": self.settings._asdict(), "nights": self.nights, "people": self.people}
        for measure, fitted in self.measures.items():
            record[measure] = {
                "default_kappa": fitted.default_kappa,
                "fitted_kappa": fitted.fitted_kappa,
                "held_out_kappa": fitted.held_out_kappa,
            }
        return record

    def section_lines(self) -> list[str]:
        """Return the settings as a section of config.ini."""
        lines = [
            f"{key} = {'off' if value is None else f'{value:.10g}'}"
            for key, value in self.settings._asdict().items()
        ]
        return ["[montreal]", *lines]


class _Reading(NamedTuple):
    """What a night's chin is read with, and what it is compared with."""

    config: Config
    exclude: list[str]
    ratings: Ratings


def fit_montreal(
    database: Database, selection: Selection, options: FitOptions, workers: Workers
) -> Fit:
    """Fit the rule to the selected nights, and store nothing. Notes go into `database.notes`."""
    given = load_config(options.config) if options.config else None
    names = select_studies(database, selection, given)
    tally = Tally(MONTREAL.name)
    with database.reading() as session:
        readings = _readings_of_rated(session, database.home, names, given, options, tally)
        people = people_of(session, list(readings))
    try:
        _check_enough(list(readings), people)
        grids = _count_nights(database, readings, tally, workers)
    finally:
        database.notes += tally.notes()
    folds, number_of_people = _check_enough(list(grids), people)

    default = settings_in(packaged_config())
    measures = {}
    for measure in GRIDS:
        by_fold = _summed_by_fold(measure, grids, folds)
        if by_fold and (fitted := fit_measure(measure, by_fold, default)):
            measures[measure] = fitted
    if not measures:
        raise CatalogError(
            "the chin's ratings give every clean unit of these nights the same answer, so nothing "
            "can be fitted; select nights with and without RSWA."
        )
    settings = settings_in(readings[min(grids)].config)  # what is not fitted stays as it is
    for fitted in measures.values():
        settings = Settings._make((settings._asdict() | fitted.settings).values())
    database.notes += _notes_on_fit(measures)
    used = {name: readings[name] for name in grids}
    database.notes += _notes_on_nights(database, used, people)
    return Fit(settings, measures, len(grids), number_of_people, _as_options(used[min(used)]))


def _readings_of_rated(
    session: Session,
    home: Path | None,
    names: Sequence[str],
    given: Config | None,
    options: FitOptions,
    tally: Tally,
) -> dict[str, _Reading]:
    config_of_run = cache(partial(config_now, session, home))
    usual_config = cache(partial(load_config, near=home))
    readings = {}
    for entry in studies.by_names(session, names):
        last = latest_by_method(session, entry.id, MONTREAL.name)
        config = given or (config_of_run(last.run_id) if last else usual_config())
        exclude = options.exclude
        if exclude is None:
            exclude = last.parameters["exclude"] if last else DEFAULT_EXCLUDE
        ratings = load_ratings(session, entry.id, config)
        if tally.is_usable(entry.name, ratings):
            readings[entry.name] = _Reading(config, parse_exclude(exclude), ratings)
    return readings


def _as_options(reading: _Reading) -> list[str]:
    options = ["--exclude", ",".join(reading.exclude) or "none"]
    if reading.config.path:
        options += ["--config", str(reading.config.path)]
    return options


def _check_enough(names: Sequence[str], people: Mapping[str, str]) -> tuple[dict[str, int], int]:
    """Return each night's fold, and the number of people. All of a person's nights share a fold."""
    person_of = {name: (name in people, people.get(name, name)) for name in names}
    everyone = sorted(set(person_of.values()))
    if len(everyone) < LEAST_PEOPLE:
        raise CatalogError(
            f"a fit needs the rated nights of at least ten people, and those that can be used here "
            f"are of {len(everyone)}; select more nights."
        )
    fold_of = {person: index % FOLDS for index, person in enumerate(everyone)}
    return {name: fold_of[person] for name, person in person_of.items()}, len(everyone)


def _count_nights(
    database: Database, readings: Mapping[str, _Reading], tally: Tally, workers: Workers
) -> dict[str, Mapping[str, CountGrid]]:
    """Read each night once, and count its units under all settings."""
    grids = {}
    refused = []

    def finish(job: tuple[Study, _Reading], result: Mapping[str, CountGrid] | Failure) -> None:
        name, (_config, exclude, ratings) = job[0].entry.name, job[1]
        if isinstance(result, Failure):
            refused.append(f"{name} ({result.message})")
            return
        tally.add(name, ratings)
        if result:
            grids[name] = result
            tally.check_artifacts(name, ratings, "Chin", exclude)

    jobs = zip(load_studies(database, list(readings), None), readings.values(), strict=True)
    workers = replace(workers, most_threads=MOST_THREADS_FOR_MUSCLES)
    run_each(_count_night, jobs, finish, total=len(readings), workers=workers)
    if refused:
        text = f"Left out: {count(len(refused), 'night')} whose chin cannot be scored"
        database.notes.append(
            Note(text, listed(refused, MOST_NAMES), "warning", "analysis_refused")
        )
    for measure in GRIDS:
        if Score("Chin", measure) in tally.rated:
            names = [name for name in grids if measure in grids[name]]
            database.notes += tally.notes_on_unrated({Score("Chin", measure): names})
    return grids


def _count_night(job: tuple[Study, _Reading]) -> Mapping[str, CountGrid]:
    study, (config, exclude, ratings) = job
    return count_grids(
        for_study(partial(read_chin, config=config, exclude=exclude), study), ratings
    )


def _summed_by_fold(
    measure: str, grids: Mapping[str, Mapping[str, CountGrid]], folds: Mapping[str, int]
) -> list[CountGrid]:
    """Return the counts of each fold's nights together, or nothing if no night has the measure."""
    of_nights = {
        name: by_measure[measure] for name, by_measure in grids.items() if measure in by_measure
    }
    if not of_nights:
        return []
    by_fold = [np.zeros_like(of_nights[min(of_nights)]) for _ in range(FOLDS)]
    for name, grid in of_nights.items():
        by_fold[folds[name]] += grid
    return by_fold


def _notes_on_fit(measures: Mapping[str, Fitted]) -> Iterator[Note]:
    for measure, grid in GRIDS.items():
        fitted = measures.get(measure)
        if fitted is None:
            text = (
                f"The {measure} settings are not fitted, and stay as they are: the raters give "
                "every clean unit the same answer, or the chin's unit is no voltage"
            )
            yield Note(text, listed(grid), "warning", "fit_unrated")
        elif fitted.held_out_kappa is None:
            text = f"Too few people have {measure} ratings to judge the fit on others"
            yield Note(text, level="warning", code="fit_not_judged")
        elif fitted.held_out_kappa < (fitted.default_kappa or 0):
            text = (
                f"On people who were left out, the {measure} fit agrees less than the defaults do, "
                "so keep the defaults"
            )
            yield Note(text, listed(grid), "warning", "fit_no_better")


def _notes_on_nights(
    database: Database, readings: Mapping[str, _Reading], people: Mapping[str, str]
) -> Iterator[Note]:
    if unknown := [name for name in readings if name not in people]:
        text = (
            f"Nothing says whose they are, so each of {count(len(unknown), 'night')} counts as one "
            "person. If some people have several, the kappa on left-out people is too good"
        )
        yield Note(text, "import a sheet with --person", code="people_not_counted")
    ways = {
        f"{options_text({'exclude': exclude}, ())}; {shared_config(config)}"
        for config, exclude, _ratings in readings.values()
    }
    if len(ways) > 1:
        text = "The nights were read with different settings; give --config and --exclude"
        yield Note(text, " | ".join(sorted(ways)), "warning", MIXED_SETTINGS)
    with database.reading() as session:
        warnings = doubts.current_notes(session, list(readings), warnings_only=True)
    unrelated = ("result_stale", MIXED_SETTINGS)  # the fit uses no stored result
    yield from doubts.overview(
        [
            row
            for row in warnings
            if row.step in ("ingest", MONTREAL.name) and row.code not in unrelated
        ]
    )
