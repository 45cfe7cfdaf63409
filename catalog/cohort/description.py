"""One study with all that the catalog holds of it, as plain values.

`study_record` renders a description for `catalog show`, and `drawing` for the report and the app.
The report describes every study, so nothing here looks at a file.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from catalog.analysis.registry import DEFINITIONS
from catalog.analysis.rswa.definition import RSWA
from catalog.audit.history import exports_of_study
from catalog.audit.history_records import ExportRecord
from catalog.base.outcomes import Note
from catalog.cohort.site_summary import SiteSummary, StoredStudy, summarize_sites
from catalog.sleep.study import Activity, Channel, Detection, Scoring, StudyEntry
from catalog.store import analyses, scorings, sites, studies, views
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
    nothing to `current_analyses` or `rbdtector_chin_activity`. `by_site` has the scores of each
    rule that scores muscles, by its name.
    """

    entry: StudyEntry
    scoring: Scoring
    channels: Sequence[Channel]
    notes: Sequence[Note]
    metrics: Sequence[AnalysisResult]
    current_analyses: Sequence[CurrentAnalysis]
    by_site: Mapping[str, SiteSummary]
    rbdtector_results: Sequence[RbdtectorResult]
    rbdtector_chin_activity: Sequence[Activity]
    exports: Sequence[ExportRecord]

    @property
    def rswa(self) -> dict[str, object] | None:
        """The released field `rswa` of `show`, the report and the app."""
        summary = self.by_site.get(RSWA.name)
        return summary.as_record() if summary else None


def describe_study(session: Session, name: str) -> StudyDescription:
    """Load the description of the study that is stored under this name."""
    entry = studies.require(session, name)
    scoring = scorings.load_scoring(session, entry.id)
    metrics = views.analysis_results(session, name)
    rbdtector_results = views.rbdtector_latest(session, name)
    stale_reasons = views.stale_reasons(session, name)
    stored = StoredStudy(entry.id, scoring, metrics, stale_reasons, rbdtector_results)
    return StudyDescription(
        entry=entry,
        scoring=scoring,
        channels=studies.load_channels(session, entry.id),
        notes=studies.load_notes(session, entry.id),
        metrics=metrics,
        current_analyses=_current_analyses(session, entry, stale_reasons),
        by_site={
            definition.name: summarize_sites(session, definition, stored)
            for definition in DEFINITIONS
            if definition.by_site and definition.name in stale_reasons
        },
        rbdtector_results=rbdtector_results,
        rbdtector_chin_activity=_rbdtector_chin_activity(session, entry, rbdtector_results),
        exports=exports_of_study(session, name),
    )


def _current_analyses(
    session: Session, entry: StudyEntry, stale_reasons: Mapping[str, str | None]
) -> list[CurrentAnalysis]:
    current = []
    for analysis in analyses.latest(session, entry.id):
        if not stale_reasons[analysis.method]:
            detections = analyses.detections(session, entry.id, analysis.method)
            current.append(
                CurrentAnalysis(analysis.method, analysis.notes, analysis.figures, detections)
            )
    return current


def _rbdtector_chin_activity(
    session: Session, entry: StudyEntry, results: Sequence[RbdtectorResult]
) -> list[Activity]:
    if not results or results[0]["stale"]:
        return []
    first = results[0]  # they all have the same run and settings
    return sites.rbdtector_chin_activity(session, entry.id, first["run_id"], first["settings"])
