"""One study with all that the catalog holds of it, as plain values.

`study_record` renders a description for `catalog show`, and `drawing` for the report and the app.
The report describes every study, so nothing here looks at a file.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from catalog.audit.history import exports_of_study
from catalog.audit.history_records import ExportRecord
from catalog.base.outcomes import Note
from catalog.cohort.rswa_summary import RswaSummary, summarize_rswa
from catalog.sleep.study import Activity, Channel, Detection, Scoring, StudyEntry
from catalog.store import analyses, rswa, scorings, studies, views
from catalog.store.views import AnalysisResult, RbdtectorResult


@dataclass(frozen=True)
class CurrentAnalysis:
    """An analysis that is not stale: the notes, figures and events that go with its metrics."""

    method: str
    notes: Sequence[str]
    figures: Mapping[str, object]
    detections: Sequence[Detection]


@dataclass(frozen=True)
class StudyDescription:
    """A study, its results and its exports.

    Stale results are included, with their `stale` set. The events behind them are not: they add
    nothing to `current_analyses`, `rswa_activity` or `rbdtector_chin_activity`.
    """

    entry: StudyEntry
    scoring: Scoring
    channels: Sequence[Channel]
    notes: Sequence[Note]
    metrics: Sequence[AnalysisResult]
    current_analyses: Sequence[CurrentAnalysis]
    rswa: RswaSummary | None
    rswa_activity: Sequence[Activity]
    rbdtector_results: Sequence[RbdtectorResult]
    rbdtector_chin_activity: Sequence[Activity]
    exports: Sequence[ExportRecord]


def describe_study(session: Session, name: str) -> StudyDescription:
    """Load the description of the study that is stored under this name."""
    entry = studies.require(session, name)
    scoring = scorings.load_scoring(session, entry.id)
    metrics = views.analysis_results(session, name)
    rbdtector_results = views.rbdtector_latest(session, name)
    rswa_summary = summarize_rswa(session, entry, scoring, rbdtector_results)
    return StudyDescription(
        entry=entry,
        scoring=scoring,
        channels=studies.load_channels(session, entry.id),
        notes=studies.load_notes(session, entry.id),
        metrics=metrics,
        current_analyses=_current_analyses(session, entry, metrics),
        rswa=rswa_summary,
        rswa_activity=_rswa_activity(session, entry, rswa_summary),
        rbdtector_results=rbdtector_results,
        rbdtector_chin_activity=_rbdtector_chin_activity(session, entry, rbdtector_results),
        exports=exports_of_study(session, name),
    )


def _current_analyses(
    session: Session, entry: StudyEntry, metrics: Sequence[AnalysisResult]
) -> list[CurrentAnalysis]:
    stale_methods = {metric["method"] for metric in metrics if metric["stale"]}
    current = []
    for analysis in analyses.latest(session, entry.id):
        if analysis.method not in stale_methods:
            detections = analyses.detections(session, entry.id, analysis.method)
            current.append(
                CurrentAnalysis(analysis.method, analysis.notes, analysis.figures, detections)
            )
    return current


def _rswa_activity(
    session: Session, entry: StudyEntry, summary: RswaSummary | None
) -> list[Activity]:
    if summary is None or summary["stale"]:
        return []
    return rswa.activity(session, entry.id)


def _rbdtector_chin_activity(
    session: Session, entry: StudyEntry, results: Sequence[RbdtectorResult]
) -> list[Activity]:
    if not results or results[0]["stale"]:
        return []
    first = results[0]  # they all have the same run and settings
    return rswa.rbdtector_chin_activity(session, entry.id, first["run_id"], first["settings"])
