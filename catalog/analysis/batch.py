"""Running an analysis over a selection. Workers compute, and this thread stores the results."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from catalog.analysis.base import Analysis, Study
from catalog.analysis.definition import Definition, Setup
from catalog.analysis.loading import Request, for_study, load_studies
from catalog.analysis.registry import METHODS
from catalog.base.errors import UsageError
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, attempt, run_each
from catalog.montage.labels import matching
from catalog.results.config_files import see_config_file, text_of
from catalog.results.sources import select_studies
from catalog.results.staleness import judge
from catalog.settings.config import Config
from catalog.sleep.study import Findings, StudyEntry
from catalog.store import analyses, runs
from catalog.store.database import Database

# What a worker hands back: the label of the main channel and the findings, or why there are none.
_Examined = tuple[str, Findings] | Failure
MOST_THREADS_FOR_MUSCLES = 3  # each takes about 90 MB, and a batch is to stay under 500


class StudyMetrics(NamedTuple):
    """The metrics of one study, and the label of the channel that they come from."""

    name: str
    channel: str
    metrics: Mapping[str, float | None]


class Analyzed(NamedTuple):
    """The outcome for each selected study, and the metrics of those that were not refused."""

    batch: Batch
    studies: list[StudyMetrics]


def analyze(
    database: Database,
    definition: Definition,
    options: Mapping[str, Any],
    request: Request,
    workers: Workers,
) -> Analyzed:
    """Analyze the selected studies as one run of the history, and store the results.

    `options` are those of the analysis's command, with underscores for hyphens.
    """
    if unknown := options.keys() - definition.options:
        name = definition.name
        raise UsageError(
            f"{name} has no option {min(unknown)!r}; see 'catalog analyze {name} --help'."
        )
    analysis = definition.make(Setup(database, request.channel, workers), **options)
    names = select_studies(database, request.selection, analysis.config)
    if not names:
        return Analyzed(Batch(), [])
    analyzed: list[StudyMetrics] = []
    if definition.inputs.muscles:
        workers = replace(workers, most_threads=MOST_THREADS_FOR_MUSCLES)

    def store(study: Study, result: _Examined) -> Outcome:
        assert batch.run_id is not None
        if definition.by_site and request.channel:
            result = _with_warning_of_channel(result, request.channel)
        with database.writing() as session:
            _save(session, batch.run_id, study.entry, definition, analysis, result)
            judge(session, METHODS, [study.entry.name])
        if isinstance(result, Failure):
            return result.as_outcome(study.entry.name)
        label, findings = result
        analyzed.append(StudyMetrics(study.entry.name, label, findings.metrics))
        return Outcome(study.entry.name, "analyzed", notes=findings.notes)

    def finish(study: Study, result: _Examined) -> None:
        outcome = attempt(partial(store, study), result)
        if isinstance(outcome, Failure):  # storing can fail too, and the batch goes on
            outcome = outcome.as_outcome(study.entry.name)
        batch.outcomes.append(outcome)

    with runs.recorded_run(
        database,
        kind="analyze",
        command=request.command,
        selection=request.selection,
        chosen=names,
        config=analysis.config,
    ) as batch:
        if analysis.config:
            _watch_config(database, batch, analysis.config)
        work = partial(for_study, analysis.examine)
        jobs = load_studies(database, names, request.channel, definition.builds_on)
        run_each(work, jobs, finish, total=len(names), workers=workers)
    return Analyzed(batch, analyzed)


def _with_warning_of_channel(result: _Examined, asked_for: str) -> _Examined:
    """Python takes `channel` for any method, but the muscles are those that the config gives."""
    if isinstance(result, Failure):
        return result
    label, findings = result
    if matching(asked_for, [label]):
        return result
    text = "The chin is the one that the config gives, and not the channel that was asked for"
    note = Note(text, f"{label}, not {asked_for}", "warning", "channel_option_unused")
    return label, replace(findings, notes=[*findings.notes, note])


def _watch_config(database: Database, batch: Batch, config: Config) -> None:
    """From now on, have later edits of the run's config file noticed."""
    assert batch.run_id is not None
    with database.writing() as session:
        path = runs.get_run(session, batch.run_id).config_path_now
        assert path is not None
        judge(session, METHODS, see_config_file(session, path, text_of(config)))


def _save(
    session: Session,
    run_id: int,
    entry: StudyEntry,
    definition: Definition,
    analysis: Analysis,
    result: _Examined,
) -> None:
    """Record one study's findings in the run, or else why the study was refused."""
    parameters = analysis.parameters()
    row = analyses.add(session, run_id, entry, definition.name, definition.revision, parameters)
    if isinstance(result, Failure):
        row.state = "refused"
        row.reason = result.message
        return
    label, findings = result
    row.channel = label
    row.parameters = row.parameters | findings.inputs
    row.rests_on = findings.rests_on
    analyses.add_templates(session, row, analysis.templates)
    analyses.save_findings(session, row, entry, findings)
