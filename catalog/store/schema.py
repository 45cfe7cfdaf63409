"""The tables and views, described for people who write SQL."""

from typing import NamedTuple

from sqlalchemy import inspect

from catalog.store.database import Database
from catalog.store.models import Base

# For each view, the tables whose columns it shows, the first that has a name describing it.
_VIEWS = {
    "study_summary": ("sleep_statistics", "recordings"),
    "conversion_history": ("export_files", "exports", "runs"),
    "analysis_results": ("analysis_values", "analyses"),
    "detected_events": ("detections", "analyses"),
    "analysis_states": ("latest_analyses", "analyses"),
    "rswa_results": ("rswa_values", "analyses"),
    "rswa_events": ("rswa_activity", "analyses"),
    "rbdtector_latest": ("rbdtector_results",),
}
_OTHERS = {
    "name": "the study's name",
    "config_sha256": "SHA-256 of the settings of the export",
    "stale": "1 if what it rests on has changed since, or a later analysis refused it; else 0",
}


class ColumnInfo(NamedTuple):
    table: str
    column: str
    type: str
    meaning: str


def _columns(database: Database) -> dict[str, list[tuple[str, str]]]:
    with database.reading() as session:
        inspector = inspect(session.connection())
        names = {*inspector.get_table_names(), *inspector.get_view_names()} - {"alembic_version"}
        return {
            name: [(c["name"], _type_of(str(c["type"]))) for c in inspector.get_columns(name)]
            for name in sorted(names)
        }


def _type_of(declared: str) -> str:
    """In the same words for every database."""
    kinds = {"INT": "integer", "NULL": "integer", "DOUBLE": "real", "TIME": "time", "B": "bytes"}
    return next((kind for part, kind in kinds.items() if part in declared), "text")


def columns_by_table(database: Database) -> dict[str, list[str]]:
    return {table: [name for name, _ in found] for table, found in _columns(database).items()}


def _meaning(table: str, column: str) -> str:
    tables = Base.metadata.tables
    for source in _VIEWS.get(table, (table,)):
        if source in tables and column in tables[source].columns:
            return tables[source].columns[column].doc or ""
    if table == "participants" and column != "name":
        return "from the imported sheet"
    return _OTHERS.get(column, "")


def describe_schema(database: Database) -> list[ColumnInfo]:
    return [
        ColumnInfo(table, name, kind, _meaning(table, name))
        for table, found in _columns(database).items()
        for name, kind in found
    ]
