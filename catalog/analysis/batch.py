"""Analyses over a selection: workers compute, and this thread stores each study's results."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from sqlalchemy.orm import Session

from catalog.analysis.base import Analysis, EarlierResult, Study
from catalog.base.errors import errors_about
from catalog.base.outcomes import Batch, Outcome
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, attempt, run_each
from catalog.sleep.study import Entry, Findings
from catalog.store import analyses, rswa, runs, scorings, studies
from catalog.store.database import Database
from catalog.store.selection import Selection, choose

Result = TypeVar("Result")


class Request(NamedTuple):
    selection: Selection
    channel: str | None = None
    command: str = ""


def _earlier(session: Session, entry: Entry, methods: Sequence[str]) -> dict[str, EarlierResult]:
    rows = analyses.results(session, entry.name)[entry.name] if methods else []
    run_ids = {row["method"]: row["run_id"] for row in rows if not row["stale"]}
    return {
        method: EarlierResult(
            run_ids[method],
            analyses.detections(session, entry.id, method),
            {row["metric"]: row["value"] for row in rows if row["method"] == method},
        )
        for method in methods
        if method in run_ids
    }


def load_studies(
    database: Database, names: Sequence[str], channel: str | None, builds_on: Sequence[str] = ()
) -> Iterator[Study]:
    for name in names:
        with database.reading() as session:
            entry = studies.require(session, name)
            study = Study(
                entry,
                studies.load_channels(session, entry.id),
                scorings.load_scoring(session, entry.id),
                channel,
                _earlier(session, entry, builds_on),
                rswa.review_marks(session, name),
            )
        yield study


def for_study(work: Callable[[Study], Result], study: Study) -> Result:
    """Do `work`, naming the recording in any error."""
    with errors_about(study.entry.recording.path):
        return work(study)


def analyze(
    database: Database, method: Analysis, request: Request, workers: Workers
) -> tuple[Batch, list[dict[str, object]]]:
    """The outcomes, and a row of metrics for each study that was analyzed."""
    names = choose(database, request.selection)
    rows: list[dict[str, object]] = []
    if not names:
        return Batch(), rows

    def store(study: Study, result: tuple[str, Findings] | Failure) -> Outcome:
        assert batch.run_id is not None
        entry = study.entry
        with database.writing() as session:
            row = analyses.add(session, batch.run_id, entry, method.name, method.parameters())
            if isinstance(result, Failure):
                row.state, row.reason = "refused", result.message
                return result.as_outcome(entry.name)
            row.channel, findings = result
            row.parameters = row.parameters | findings.inputs
            row.rests_on = findings.rests_on
            analyses.add_templates(session, row, method.templates)
            analyses.save_findings(session, row, entry, findings)
            if findings.site_values:
                rswa.save(session, row, entry.id, findings)
        rows.append({"name": entry.name, "channel": row.channel, **findings.metrics})
        return Outcome(entry.name, "analyzed", notes=findings.notes)

    def finish(study: Study, result: tuple[str, Findings] | Failure) -> None:
        outcome = attempt(partial(store, study), result)
        batch.outcomes.append(
            outcome.as_outcome(study.entry.name) if isinstance(outcome, Failure) else outcome
        )

    with runs.recorded_run(
        database,
        kind="analyze",
        command=request.command,
        selection=request.selection,
        chosen=names,
        config=method.config,
    ) as batch:
        work = partial(for_study, method.examine)
        jobs = load_studies(database, names, request.channel, method.builds_on)
        run_each(work, jobs, finish, total=len(names), workers=workers)
    return batch, rows
