"""Storing analyses, and reading their latest results."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from catalog.sleep.study import Detection, Entry, Findings
from catalog.store.models import (
    AnalysisRow,
    DetectionRow,
    LatestAnalysisRow,
    MetricRow,
    TemplateRow,
)
from catalog.store.studies import replace_rows, require
from catalog.store.views import view_by_study


def add(
    session: Session, run_id: int, entry: Entry, method: str, parameters: Mapping[str, object]
) -> AnalysisRow:
    row = AnalysisRow(
        run_id=run_id,
        name=entry.name,
        method=method,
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


def save_findings(session: Session, row: AnalysisRow, entry: Entry, findings: Findings) -> None:
    """They take the place of the method's earlier results for this study."""
    require(session, entry.name)
    key = {"recording_id": entry.id, "method": row.method}
    latest = {
        "analysis_id": row.id,
        "notes": [str(note) for note in findings.notes],
        "figures": findings.figures,
    }
    metrics = ({"metric": name, "value": value} for name, value in findings.metrics.items())
    events = sorted(findings.events, key=lambda event: event.start_s)
    replace_rows(session, LatestAnalysisRow, [latest], **key)
    replace_rows(session, MetricRow, metrics, **key)
    replace_rows(
        session, DetectionRow, (e._asdict() | {"position": i} for i, e in enumerate(events)), **key
    )


def results(session: Session, name: str | None = None) -> dict[str, list[dict[str, Any]]]:
    """The rows of analysis_results by study: of one, or of all."""
    return view_by_study(session, "analysis_results", name, order_by="method, metric")


def latest(session: Session, study_id: int) -> list[LatestAnalysisRow]:
    query = select(LatestAnalysisRow).filter_by(recording_id=study_id)
    return list(session.scalars(query.order_by(LatestAnalysisRow.method)))


def detections(session: Session, study_id: int, method: str) -> list[Detection]:
    query = select(*(getattr(DetectionRow, name) for name in Detection._fields))
    query = query.filter_by(recording_id=study_id, method=method).order_by(DetectionRow.position)
    return [Detection(*row) for row in session.execute(query)]


def current_detections(session: Session, name: str, method: str) -> list[Detection]:
    query = text(
        "SELECT kind, start_s, duration_s, score FROM detected_events "
        "WHERE name = :name AND method = :method AND stale = 0 ORDER BY start_s"
    )
    rows = session.execute(query, {"name": name, "method": method})
    return [Detection(*row) for row in rows]


def add_templates(session: Session, row: AnalysisRow, entries: Iterable[Entry]) -> None:
    """The template studies that an analysis rests on, as they were when it read them."""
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
