"""Storing RSWA scores, and the review marks that they heed."""

from sqlalchemy import select
from sqlalchemy.orm import Session, defer

from catalog.sleep.study import Activity, Findings, Mark
from catalog.store.models import (
    AnalysisRow,
    HeededMarkRow,
    LatestAnalysisRow,
    ReviewMarkRow,
    RswaActivityRow,
    RswaValueRow,
    RunRow,
)
from catalog.store.studies import replace_rows


def review_marks(session: Session, name: str) -> list[Mark]:
    query = select(*(getattr(ReviewMarkRow, field) for field in Mark._fields)).filter_by(name=name)
    return sorted({Mark(*row) for row in session.execute(query)})


def save(session: Session, row: AnalysisRow, study_id: int, findings: Findings) -> None:
    values = (
        {"site": site, "metric": metric, "value": value}
        for (site, metric), value in findings.site_values.items()
    )
    events = (event._asdict() | {"position": i} for i, event in enumerate(findings.activity))
    replace_rows(session, RswaValueRow, values, recording_id=study_id)
    replace_rows(session, RswaActivityRow, events, recording_id=study_id)
    marks = (mark._asdict() for mark in findings.marks or ())
    replace_rows(session, HeededMarkRow, marks, recording_id=study_id)
    row.heeds_marks = int(findings.marks is not None)


def activity(session: Session, study_id: int) -> list[Activity]:
    query = select(*(getattr(RswaActivityRow, field) for field in Activity._fields))
    query = query.filter_by(recording_id=study_id).order_by(RswaActivityRow.position)
    return [Activity(*row) for row in session.execute(query)]


def runs_with_a_config(session: Session) -> list[RunRow]:
    """The analysis runs that follow a config, and whose results are some study's latest."""
    latest = select(AnalysisRow.run_id).join(LatestAnalysisRow).distinct()
    query = select(RunRow).where(RunRow.config_id.is_not(None), RunRow.id.in_(latest))
    return list(session.scalars(query.options(defer(RunRow.selection), defer(RunRow.command))))
