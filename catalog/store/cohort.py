"""The sleep statistics of the studies, and the table `participants` that a sheet fills."""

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
Participants = dict[str, dict[str, Value]]  # by study, and then by the column's title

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


def without_statistics(session: Session) -> list[int]:
    """Return the ids of the studies that have no row of statistics."""
    summarized = select(StatisticsRow.recording_id)
    return list(session.scalars(select(RecordingRow.id).where(RecordingRow.id.not_in(summarized))))


def participants(session: Session) -> Participants:
    """Return every row of `participants`."""
    result = session.connection().exec_driver_sql("SELECT * FROM participants")
    return {row["name"]: dict(row) for row in result.mappings()}


def titles_of(rows: Participants) -> list[str]:
    """Return the titles of the columns, with `name` first. Without a row, there are none."""
    if not rows:
        return []
    first_row = next(iter(rows.values()))
    return list(first_row)


def replace_participants(session: Session, columns: Mapping[str, Sequence[Value]]) -> None:
    """Make the table `participants` anew, from values by title. The first column is `name`."""
    table = Table("participants", MetaData())
    rows: list[dict[str, Value]] = [{} for _ in columns["name"]]
    for index, (title, values) in enumerate(columns.items()):
        key = f"c{index}"  # a title may hold anything, so it cannot name a parameter
        table.append_column(
            Column(title, _sql_type(values), key=key, primary_key=index == 0, quote=True)
        )
        for row, value in zip(rows, values, strict=True):
            row[key] = value
    _recreate(session.connection(), table)
    session.execute(insert(table), rows)


def _sql_type(values: Sequence[Value]) -> TypeEngine[Any]:
    types = {type(value) for value in values if value is not None}
    if not types or str in types:
        return Text()
    return Double() if float in types else BigInteger()


def _recreate(connection: Connection, table: Table) -> None:
    """Drop `participants` and create it in its new shape. On PostgreSQL, it keeps its rights."""
    is_postgres = connection.dialect.name == "postgresql"
    statements = _statements_restoring_rights(connection) if is_postgres else []
    table.drop(connection)
    table.create(connection)
    for statement in statements:
        # The driver would take a % in a role's name for a parameter.
        connection.exec_driver_sql(statement.replace("%", "%%"))


def _statements_restoring_rights(connection: Connection) -> list[str]:
    """Return statements that give a new table the owner and the grants of the present one."""
    query = """
        SELECT 'ALTER TABLE participants OWNER TO ' || CAST(relowner AS regrole)
        FROM pg_class WHERE oid = to_regclass('participants')
        UNION ALL
        SELECT 'GRANT ' || privilege_type || ' ON participants TO '
               || CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END
        FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass('participants')
    """
    return list(connection.exec_driver_sql(query).scalars())
