"""Statistics, participants and RBDtector's results."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from sqlalchemy import BigInteger, Column, Double, MetaData, Table, Text, insert, select
from sqlalchemy.orm import Session
from sqlalchemy.types import TypeEngine

from catalog.sleep_statistics import Statistics
from catalog.store.models import RecordingRow, StatisticsRow

Value = str | int | float | None
STATISTICS = [field.name for field in fields(Statistics)]


def statistics_of(session: Session, study_ids: Sequence[int]) -> dict[int, dict[str, float | None]]:
    query = select(StatisticsRow.recording_id, *(getattr(StatisticsRow, s) for s in STATISTICS))
    if len(study_ids) < 500:
        query = query.where(StatisticsRow.recording_id.in_(study_ids))
    return {key: dict(zip(STATISTICS, row, strict=True)) for key, *row in session.execute(query)}


def without_statistics(session: Session) -> list[int]:
    summarized = select(StatisticsRow.recording_id)
    return list(session.scalars(select(RecordingRow.id).where(RecordingRow.id.not_in(summarized))))


def _type_for(values: Sequence[Value]) -> TypeEngine[Any]:
    kinds = {type(value) for value in values if value is not None}
    if not kinds or str in kinds:
        return Text()
    return Double() if float in kinds else BigInteger()


def replace_participants(session: Session, columns: Mapping[str, Sequence[Value]]) -> None:
    """The first column is `name`. The table takes the shape of the sheet."""
    table = Table(
        "participants",
        MetaData(),
        *(
            Column(name, _type_for(values), key=f"c{i}", primary_key=i == 0, quote=True)
            for i, (name, values) in enumerate(columns.items())
        ),
    )
    table.drop(session.connection(), checkfirst=True)
    table.create(session.connection())
    rows = zip(*columns.values(), strict=True)
    session.execute(insert(table), [{f"c{i}": v for i, v in enumerate(row)} for row in rows])


def participants(session: Session) -> dict[str, dict[str, Value]]:
    result = session.connection().exec_driver_sql("SELECT * FROM participants")
    return {row["name"]: dict(row) for row in result.mappings()}
