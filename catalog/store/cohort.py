"""Statistics, participants and RBDtector's results."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Double,
    MetaData,
    Table,
    Text,
    insert,
    select,
)
from sqlalchemy.orm import Session
from sqlalchemy.types import TypeEngine

from catalog.sleep.statistics import Statistics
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
    connection = session.connection()
    rights = _rights(connection) if connection.dialect.name == "postgresql" else []
    table.drop(connection)
    table.create(connection)
    for statement in rights:
        connection.exec_driver_sql(statement.replace("%", "%%"))
    rows = zip(*columns.values(), strict=True)
    session.execute(insert(table), [{f"c{i}": v for i, v in enumerate(row)} for row in rows])


def _rights(connection: Connection) -> list[str]:
    """Statements that give a new table the owner and the grants of the present one."""
    query = """
        SELECT 'ALTER TABLE participants OWNER TO ' || CAST(relowner AS regrole)
        FROM pg_class WHERE oid = to_regclass('participants')
        UNION ALL
        SELECT 'GRANT ' || privilege_type || ' ON participants TO '
               || CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END
        FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass('participants')
    """
    return list(connection.exec_driver_sql(query).scalars())


def participants(session: Session) -> dict[str, dict[str, Value]]:
    result = session.connection().exec_driver_sql("SELECT * FROM participants")
    return {row["name"]: dict(row) for row in result.mappings()}
