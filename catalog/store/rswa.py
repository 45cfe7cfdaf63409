"""Storing and reading RSWA scores, the muscle activity behind them, and review marks."""

from sqlalchemy import select
from sqlalchemy.orm import Session, defer

from catalog.sleep.study import Activity, Findings, ReviewMark
from catalog.store.models import (
    AnalysisRow,
    HeededMarkRow,
    LatestAnalysisRow,
    ResultEventRow,
    ReviewMarkRow,
    RswaActivityRow,
    RswaValueRow,
    RunRow,
)
from catalog.store.studies import replace_rows


def review_marks(session: Session, name: str) -> list[ReviewMark]:
    """Return a study's review marks, sorted and with no repeats."""
    columns = (ReviewMarkRow.site, ReviewMarkRow.start_s, ReviewMarkRow.duration_s)
    query = select(*columns).filter_by(name=name)
    return sorted({ReviewMark(*row) for row in session.execute(query)})


def save_scores(session: Session, row: AnalysisRow, study_id: int, findings: Findings) -> None:
    """Replace a study's RSWA values, its muscle activity, and the marks that were left out."""
    value_rows = (
        {"site": site, "metric": metric, "value": value}
        for (site, metric), value in findings.site_values.items()
    )
    activity_rows = (event._asdict() | {"position": i} for i, event in enumerate(findings.activity))
    mark_rows = (mark._asdict() for mark in findings.marks or ())
    replace_rows(session, RswaValueRow, value_rows, recording_id=study_id)
    replace_rows(session, RswaActivityRow, activity_rows, recording_id=study_id)
    replace_rows(session, HeededMarkRow, mark_rows, recording_id=study_id)
    # An empty list differs from None: a first mark makes such scores stale.
    row.heeds_marks = int(findings.marks is not None)


def activity(session: Session, study_id: int) -> list[Activity]:
    """Return the muscle activity behind a study's RSWA scores, stale or not."""
    table = RswaActivityRow
    query = (
        select(table.site, table.kind, table.start_s, table.duration_s)
        .filter_by(recording_id=study_id)
        .order_by(table.position)
    )
    return [Activity(*row) for row in session.execute(query)]


def rbdtector_chin_activity(
    session: Session, study_id: int, export_run_id: int, settings: str
) -> list[Activity]:
    """Return the chin activity that RBDtector found in one export, under its `settings`."""
    table = ResultEventRow
    query = select(table.site, table.kind, table.start_s, table.duration_s).filter_by(
        recording_id=study_id, run_id=export_run_id, site="Chin", settings=settings
    )
    return [Activity(*row) for row in session.execute(query)]


def runs_with_a_config(session: Session) -> list[RunRow]:
    """Return the analysis runs that used a config, and whose results are some study's latest."""
    latest_run_ids = select(AnalysisRow.run_id).join(LatestAnalysisRow).distinct()
    query = (
        select(RunRow)
        .where(RunRow.config_id.is_not(None), RunRow.id.in_(latest_run_ids))
        .options(defer(RunRow.selection), defer(RunRow.command))  # they can name 10,000 studies
    )
    return list(session.scalars(query))
