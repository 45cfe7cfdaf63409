"""The sleep statistics of the studies."""

from collections.abc import Sequence
from dataclasses import fields

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.sleep.statistics import Statistics
from catalog.store.models import RecordingRow, StatisticsRow

STATISTICS = [field.name for field in fields(Statistics)]
_MANY_STUDIES = 500  # from this many on, all rows are read: a query's parameters are limited


def statistics_of(session: Session, study_ids: Sequence[int]) -> dict[int, dict[str, float | None]]:
    """Return the statistics of these studies, and maybe of others, by id and then by name."""
    columns = [getattr(StatisticsRow, name) for name in STATISTICS]
    query = select(StatisticsRow.recording_id, *columns)
    if len(study_ids) < _MANY_STUDIES:
        query = query.where(StatisticsRow.recording_id.in_(study_ids))
    return {
        study_id: dict(zip(STATISTICS, values, strict=True))
        for study_id, *values in session.execute(query)
    }


def with_statistics(session: Session) -> list[int]:
    """Return the ids of the studies that have a row of statistics."""
    return list(session.scalars(select(StatisticsRow.recording_id)))


def without_statistics(session: Session) -> list[int]:
    """Return the ids of the studies that have no row of statistics."""
    summarized = select(StatisticsRow.recording_id)
    return list(session.scalars(select(RecordingRow.id).where(RecordingRow.id.not_in(summarized))))
