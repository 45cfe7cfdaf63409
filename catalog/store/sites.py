"""Storing and reading results by muscle, the activity behind them, and review marks."""

from sqlalchemy import select, text, update
from sqlalchemy.orm import Session

from catalog.sleep.study import Activity, Findings, ReviewMark, StudyEntry
from catalog.sleep.units import Units
from catalog.store.models import (
    AnalysisRow,
    HeededMarkRow,
    ResultEventRow,
    ReviewMarkRow,
    SiteActivityRow,
    SiteUnitsRow,
    SiteValueRow,
)
from catalog.store.studies import replace_rows

SiteValues = dict[tuple[str, str], float | None]  # by site and metric


def review_marks(session: Session, name: str) -> list[ReviewMark]:
    """Return the review marks that apply to a study's recording, sorted and with no repeats."""
    query = text("SELECT site, start_s, duration_s FROM current_marks WHERE name = :name")
    return sorted({ReviewMark(*row) for row in session.execute(query, {"name": name})})


def set_marks_aside(session: Session, replaced: StudyEntry) -> int:
    """Tie a study's marks to the recording that is being replaced, and return their number.

    They apply again if that recording comes back.
    """
    sha256 = replaced.recording.fingerprint.sha256
    applies = ReviewMarkRow.edf_sha256.is_(None) | (ReviewMarkRow.edf_sha256 == sha256)
    statement = update(ReviewMarkRow).where(ReviewMarkRow.name == replaced.name, applies)
    return session.connection().execute(statement.values(edf_sha256=sha256)).rowcount


def save_scores(session: Session, row: AnalysisRow, study_id: int, findings: Findings) -> None:
    """Replace a study's values by site, its activity and its heeded marks, for the row's method."""
    value_rows = (
        {"site": site, "metric": metric, "value": value}
        for (site, metric), value in findings.site_values.items()
    )
    activity_rows = (event._asdict() | {"position": i} for i, event in enumerate(findings.activity))
    mark_rows = (mark._asdict() for mark in findings.marks or ())
    key = {"recording_id": study_id, "method": row.method}
    replace_rows(session, SiteValueRow, value_rows, **key)
    replace_rows(session, SiteActivityRow, activity_rows, **key)
    replace_rows(session, SiteUnitsRow, (units._asdict() for units in findings.units), **key)
    replace_rows(session, HeededMarkRow, mark_rows, **key)
    # An empty list differs from None: a first mark makes such scores stale.
    row.heeds_marks = int(findings.marks is not None)


def values(session: Session, study_id: int, method: str) -> SiteValues:
    """Return a study's values by one method, stale or not."""
    table = SiteValueRow
    query = select(table.site, table.metric, table.value)
    rows = session.execute(query.filter_by(recording_id=study_id, method=method))
    return {(site, metric): value for site, metric, value in rows}


def activity(session: Session, study_id: int, method: str) -> list[Activity]:
    """Return the muscle activity behind a study's scores by one method, stale or not."""
    table = SiteActivityRow
    query = (
        select(table.site, table.kind, table.start_s, table.duration_s)
        .filter_by(recording_id=study_id, method=method)
        .order_by(table.position)
    )
    return [Activity(*row) for row in session.execute(query)]


def units(session: Session, study_id: int, method: str) -> list[Units]:
    """Return the units behind a study's scores by one method. Those of version 0.2.0 have none."""
    query = select(*(getattr(SiteUnitsRow, name) for name in Units._fields))
    rows = session.execute(query.filter_by(recording_id=study_id, method=method))
    return [Units(*row) for row in rows]


def rbdtector_chin_activity(
    session: Session, study_id: int, export_run_id: int, settings: str
) -> list[Activity]:
    """Return the chin activity that RBDtector found in one export, under its `settings`."""
    table = ResultEventRow
    query = select(table.site, table.kind, table.start_s, table.duration_s).filter_by(
        recording_id=study_id, run_id=export_run_id, site="Chin", settings=settings
    )
    return [Activity(*row) for row in session.execute(query)]
