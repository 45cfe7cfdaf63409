"""Reading the studies that are to be analyzed from the catalog, as plain values."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from sqlalchemy.orm import Session

from catalog.analysis.base import EarlierResult, Study
from catalog.base.errors import errors_about
from catalog.sleep.study import StudyEntry
from catalog.store import analyses, scorings, sites, studies, views
from catalog.store.database import Database
from catalog.store.selection import Selection

Result = TypeVar("Result")


class Request(NamedTuple):
    """The studies to analyze, the user's choice of channel, and the command for the history."""

    selection: Selection
    channel: str | None = None
    command: str = ""


def load_studies(
    database: Database, names: Sequence[str], channel: str | None, builds_on: Sequence[str] = ()
) -> Iterator[Study]:
    """Read the studies from the catalog, one at a time, with the results of `builds_on`."""
    for name in names:
        with database.reading() as session:
            entry = studies.require(session, name)
            study = Study(
                entry=entry,
                channels=studies.load_channels(session, entry.id),
                scoring=scorings.load_scoring(session, entry.id),
                label=channel,
                earlier=_earlier_results(session, entry, builds_on),
                marks=sites.review_marks(session, name),
            )
        yield study


def _earlier_results(
    session: Session, entry: StudyEntry, methods: Sequence[str]
) -> dict[str, EarlierResult]:
    """Return the study's results of these methods, except those that are stale."""
    if not methods:
        return {}
    rows = views.analysis_results(session, entry.name)
    current_run_ids = {row["method"]: row["run_id"] for row in rows if not row["stale"]}
    results = {}
    for method in methods:
        if method in current_run_ids:
            results[method] = EarlierResult(
                run_id=current_run_ids[method],
                events=analyses.detections(session, entry.id, method),
                metrics={row["metric"]: row["value"] for row in rows if row["method"] == method},
            )
    return results


def for_study(work: Callable[[Study], Result], study: Study) -> Result:
    """Do `work` on the study, and name its recording in any error."""
    with errors_about(study.entry.recording.path):
        return work(study)
