"""Storing analyses, and reading their latest results."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from catalog.sleep.study import Detection, Findings, StudyEntry
from catalog.store import sites
from catalog.store.models import (
    AnalysisRow,
    DetectionRow,
    LatestAnalysisRow,
    MetricRow,
    ResultNoteRow,
    TemplateRow,
)
from catalog.store.studies import note_rows, replace_rows, require


class LatestAnalysis(NamedTuple):
    """How a study's stored results by one method were made, and what the method noticed."""

    run_id: int
    parameters: Mapping[str, Any]
    notes: list[str]


def add(
    session: Session,
    run_id: int,
    entry: StudyEntry,
    method: str,
    revision: int,
    parameters: Mapping[str, object],
) -> AnalysisRow:
    """Record that a run analyzed a study, with the hashes that later tell whether it is stale."""
    row = AnalysisRow(
        run_id=run_id,
        name=entry.name,
        method=method,
        revision=revision,
        state="analyzed",
        reason="",
        parameters=dict(parameters),
        edf_sha256=entry.recording.fingerprint.sha256,
        scoring_sha256=entry.scoring_sha256,
        kinds_sha256=entry.kinds_sha256,
        reading_sha256=entry.reading_sha256,
    )
    session.add(row)
    session.flush()
    return row


def add_templates(session: Session, row: AnalysisRow, entries: Iterable[StudyEntry]) -> None:
    """Record the template studies that an analysis rests on, as they were when it read them."""
    session.add_all(
        TemplateRow(
            analysis_id=row.id,
            name=entry.name,
            edf_sha256=entry.recording.fingerprint.sha256,
            scoring_sha256=entry.scoring_sha256,
            reading_sha256=entry.reading_sha256,
        )
        for entry in entries
    )


def save_findings(
    session: Session, row: AnalysisRow, entry: StudyEntry, findings: Findings
) -> None:
    """Store what an analysis found, replacing the method's earlier results for this study."""
    require(session, entry.name)  # another command may have removed the study meanwhile
    latest_row = {
        "analysis_id": row.id,
        "notes": [str(note) for note in findings.notes],
        "figures": findings.figures,
    }
    metric_rows = ({"metric": name, "value": value} for name, value in findings.metrics.items())
    events = sorted(findings.events, key=lambda event: event.start_s)
    detection_rows = (event._asdict() | {"position": i} for i, event in enumerate(events))

    key = {"recording_id": entry.id, "method": row.method}
    replace_rows(session, LatestAnalysisRow, [latest_row], **key)
    replace_rows(session, MetricRow, metric_rows, **key)
    replace_rows(session, DetectionRow, detection_rows, **key)
    replace_rows(session, ResultNoteRow, note_rows(findings.notes), **key)
    sites.save_scores(session, row, entry.id, findings)


def latest(session: Session, study_id: int) -> list[LatestAnalysisRow]:
    """Return a study's latest analysis by each method, stale or not, ordered by method."""
    query = select(LatestAnalysisRow).filter_by(recording_id=study_id)
    return list(session.scalars(query.order_by(LatestAnalysisRow.method)))


def latest_by_method(session: Session, study_id: int, method: str) -> LatestAnalysis | None:
    """Return a study's latest analysis by one method, or None if it has none."""
    query = (
        select(AnalysisRow, LatestAnalysisRow.notes)
        .join(LatestAnalysisRow)
        .where(LatestAnalysisRow.recording_id == study_id, AnalysisRow.method == method)
    )
    row = session.execute(query).one_or_none()
    if row is None:
        return None
    analysis, notes = row
    return LatestAnalysis(analysis.run_id, analysis.parameters, notes)


def detections(session: Session, study_id: int, method: str) -> list[Detection]:
    """Return the events that a method detected in a study, stale or not, in order of time."""
    query = (
        select(DetectionRow.kind, DetectionRow.start_s, DetectionRow.duration_s, DetectionRow.score)
        .filter_by(recording_id=study_id, method=method)
        .order_by(DetectionRow.position)
    )
    return [Detection(*row) for row in session.execute(query)]


def current_detections(session: Session, name: str, method: str) -> list[Detection]:
    """Return the events that a method detected in a study, or none if they are stale."""
    query = text(
        "SELECT kind, start_s, duration_s, score FROM detected_events "
        "WHERE name = :name AND method = :method AND stale = 0 ORDER BY start_s"
    )
    rows = session.execute(query, {"name": name, "method": method})
    return [Detection(*row) for row in rows]
