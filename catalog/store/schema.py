"""The tables and views, described for people who write SQL."""

from typing import NamedTuple

from sqlalchemy import inspect

from catalog.store.database import Database
from catalog.store.models import Base

# The tables whose columns each view shows. The first that has a column's name describes it.
_TABLES_BY_VIEW = {
    "study_summary": ("sleep_statistics", "recordings"),
    "conversion_history": ("export_files", "exports", "runs"),
    "analysis_results": ("analysis_values", "analyses"),
    "detected_events": ("detections", "analyses"),
    "analysis_states": ("latest_analyses", "analyses"),
    "site_results": ("site_values", "analyses"),
    "site_events": ("site_activity", "analyses"),
    "rswa_results": ("site_values", "analyses"),
    "rswa_events": ("site_activity", "analyses"),
    "rswa_values": ("site_values",),
    "rswa_activity": ("site_activity",),
    "rswa_marks": ("heeded_marks",),
    "current_marks": ("review_marks", "heeded_marks"),
    "rbdtector_latest": ("rbdtector_results",),
    "rbdtector_states": ("rbdtector_imports", "exports"),
    "latest_exports": ("exports", "export_notes"),
    "current_settings": ("latest_analyses",),
    "current_notes": ("result_notes",),
}
# Columns of views that no such table has.
_OTHER_MEANINGS = {
    "name": "the study's name",
    "config_sha256": "SHA-256 of the settings of the export",
    "stale": "1 if it no longer holds for its study; else 0",
    "step": "ingest, export, sheet, or an analysis such as rswa",
}
_COMPUTED_TEXTS = ("name", "step", "code", "level", "text", "detail", "settings", "stale_reason")
# A part of each database's name for a type, and our word for it. The first match counts.
_TYPE_WORDS = {
    "INT": "integer",
    "DOUBLE": "real",
    "TIME": "time",
    "B": "bytes",  # BLOB or BYTEA
}


class ColumnInfo(NamedTuple):
    """One line of `catalog sql --schema`: a column of a table or view."""

    table: str
    column: str
    type: str
    meaning: str


def describe_schema(database: Database) -> list[ColumnInfo]:
    """Return every column of every table and view, with its type and meaning."""
    return [
        ColumnInfo(table, column, type_word, _meaning(table, column))
        for table, types in _column_types_by_table(database).items()
        for column, type_word in types.items()
    ]


def columns_by_table(database: Database) -> dict[str, list[str]]:
    """Return the names of the columns of each table and view."""
    return {table: list(types) for table, types in _column_types_by_table(database).items()}


def _column_types_by_table(database: Database) -> dict[str, dict[str, str]]:
    types_by_table = {}
    with database.reading() as session:
        inspector = inspect(session.connection())
        tables = {*inspector.get_table_names(), *inspector.get_view_names()} - {"alembic_version"}
        for table in sorted(tables):
            types_by_table[table] = {
                column["name"]: _type_word(column["name"], str(column["type"]))
                for column in inspector.get_columns(table)
            }
    return types_by_table


def _type_word(column: str, declared: str) -> str:
    """Return a word for a declared type that is the same on every database."""
    if declared == "NULL":  # SQLite declares no type for a column that a view computes
        return "text" if column in _COMPUTED_TEXTS else "integer"
    for part, word in _TYPE_WORDS.items():
        if part in declared:
            return word
    return "text"


def _meaning(table: str, column: str) -> str:
    modelled = Base.metadata.tables
    for source in _TABLES_BY_VIEW.get(table, (table,)):
        if source in modelled and column in modelled[source].columns:
            return modelled[source].columns[column].doc or ""
    if table == "participants" and column != "name":
        return "from the imported sheet"
    return _OTHER_MEANINGS.get(column, "")
