"""Results by study, method and site; a reason for each stale one; and notes with codes"""

import tomllib
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

FOLDER = Path(__file__).parent
# The tables of version 0.2.0 that become views, and the tables that get their rows.
SUCCESSORS = {
    "rswa_values": ("site_values", "recording_id, site, metric, value"),
    "rswa_activity": ("site_activity", "recording_id, position, site, kind, start_s, duration_s"),
    "rswa_marks": ("heeded_marks", "recording_id, site, start_s, duration_s"),
}
REPLACED_VIEWS = (
    "analysis_states",
    "analysis_results",
    "detected_events",
    "rswa_results",
    "rswa_events",
    "rbdtector_latest",
)


def upgrade() -> None:
    add_columns()
    add_result_tables()
    add_note_tables()
    keep_stale_results_stale()
    for old, (new, columns) in SUCCESSORS.items():
        op.execute(f"INSERT INTO {new} (method, {columns}) SELECT 'rswa', {columns} FROM {old}")
    codes = tomllib.loads((FOLDER / "0010_note_codes.toml").read_text(encoding="utf-8"))
    code_stored_notes(codes["ingest"], codes["export"])
    code_notes_of_analyses(codes["analyses"])
    warn_of_lost_twitches()
    write_views()


def is_sqlite() -> bool:
    return op.get_bind().dialect.name == "sqlite"


def required(name: str, kind: Any = sa.Text, default: str | None = None) -> sa.Column[Any]:
    return sa.Column(name, kind(), nullable=False, server_default=default)


def add_columns() -> None:
    op.add_column("recordings", sa.Column("config_path", sa.Text()))
    op.add_column("recordings", sa.Column("scoring_stamp", sa.Text()))
    op.add_column("recordings", sa.Column("files_beside", sa.JSON(none_as_null=True)))
    op.add_column("study_notes", required("code", default="other"))
    op.add_column("export_notes", required("code", default="other"))
    op.add_column("export_notes", required("step", default="export"))
    op.add_column("exports", sa.Column("stale_reason", sa.Text()))
    op.add_column("rbdtector_imports", required("all_settings", default=""))
    op.add_column("analyses", required("revision", sa.Integer, default="1"))
    op.add_column("latest_analyses", sa.Column("stale_reason", sa.Text()))
    op.add_column("latest_analyses", required("settings", default=""))
    op.add_column("review_marks", sa.Column("edf_sha256", sa.Text()))
    op.create_index("ix_analysis_templates_name", "analysis_templates", ["name"])
    op.create_index("ix_latest_analyses_analysis_id", "latest_analyses", ["analysis_id"])


def erased_with_study(table: str) -> sa.ForeignKeyConstraint:
    name = f"fk_{table}_recording_id"
    return sa.ForeignKeyConstraint(["recording_id"], ["recordings.id"], name, ondelete="CASCADE")


def create_by_study(
    table: str, key: list[sa.Column[Any]], *others: Any, with_rowid: bool = False
) -> None:
    """Create a table whose primary key is the study and then `key`."""
    names = [column.name for column in key]
    op.create_table(
        table,
        required("recording_id", sa.Integer),
        *key,
        *others,
        erased_with_study(table),
        sa.PrimaryKeyConstraint("recording_id", *names, name=f"pk_{table}"),
        sqlite_with_rowid=with_rowid,
    )


def span() -> list[sa.Column[Any]]:
    return [required("start_s", sa.Double), required("duration_s", sa.Double)]


def position() -> sa.Column[Any]:
    return required("position", sa.Integer)


def note_columns() -> list[sa.Column[Any]]:
    return [required(name) for name in ("code", "level", "text", "detail")]


def add_result_tables() -> None:
    create_by_study(
        "site_values",
        [required("method"), required("site"), required("metric")],
        sa.Column("value", sa.Double()),
    )
    create_by_study(
        "site_activity",
        [required("method"), position()],
        required("site"),
        required("kind"),
        *span(),
    )
    create_by_study("heeded_marks", [required("method"), required("site"), *span()])
    create_by_study(
        "earlier_readings",
        [required("reading")],
        required("content", sa.LargeBinary),
        with_rowid=True,
    )
    op.create_table(
        "method_revisions",
        required("method"),
        required("revision", sa.Integer),
        sa.PrimaryKeyConstraint("method", name="pk_method_revisions"),
    )
    op.create_table(
        "config_files",
        required("id", sa.Integer),
        required("path"),
        sa.Column("file_text", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_config_files"),
    )


def add_note_tables() -> None:
    create_by_study("result_notes", [required("method"), position()], *note_columns())
    create_by_study("source_notes", [position()], required("step"), *note_columns())
    create_by_study(
        "rbdtector_notes",
        [required("export_id", sa.Integer), required("short_settings"), position()],
        *note_columns(),
        sa.ForeignKeyConstraint(["export_id"], ["exports.id"], "fk_rbdtector_notes_export_id"),
    )
    op.create_table(
        "sheet_notes",
        required("source"),
        position(),
        *note_columns(),
        sa.PrimaryKeyConstraint("source", "position", name="pk_sheet_notes"),
    )
    op.create_table(
        "passed_files",
        required("id", sa.Integer),
        required("path"),
        required("name"),
        required("step"),
        sa.Column("recording_id", sa.Integer()),
        sa.Column("cohort", sa.Text()),
        required("is_there", sa.Integer),
        *note_columns(),
        erased_with_study("passed_files"),
        sa.PrimaryKeyConstraint("id", name="pk_passed_files"),
    )
    for column in ("path", "name", "recording_id"):
        op.create_index(f"ix_passed_files_{column}", "passed_files", [column])


def keep_stale_results_stale() -> None:
    """The program judges every result when it next opens the catalog, and gives the reasons."""
    op.execute(
        """
        UPDATE latest_analyses SET stale_reason = 'it was stale before the upgrade'
        WHERE (recording_id, method) IN
              (SELECT recording_id, method FROM analysis_states WHERE stale = 1)
        """
    )
    op.execute(
        """
        UPDATE exports SET stale_reason = 'it was stale before the upgrade'
        WHERE NOT EXISTS (
            SELECT 1 FROM recordings AS r
            WHERE r.name = exports.name AND r.sha256 = exports.edf_sha256 AND exports.misread = 0
              AND coalesce(r.scoring_sha256, '') = coalesce(exports.scoring_sha256, ''))
        """
    )


def longest_beginning(text: str, beginnings: dict[str, Any]) -> str | None:
    return max((words for words in beginnings if text.startswith(words)), key=len, default=None)


def code_stored_notes(of_ingest: dict[str, str], of_export: dict[str, str]) -> None:
    """Give the notes of ingest and export their codes, by the words that they begin with."""
    connection = op.get_bind()
    code_by_beginning = of_ingest | of_export
    for table in ("study_notes", "export_notes"):
        for text in connection.scalars(sa.text(f"SELECT DISTINCT text FROM {table}")).all():
            own_words = text.removeprefix("In the scoring file: ")
            beginning = longest_beginning(own_words, code_by_beginning)
            if beginning is None:
                continue
            changes = "code = :code"
            if table == "export_notes" and beginning in of_ingest:
                changes += ", step = 'ingest'"
            update = sa.text(f"UPDATE {table} SET {changes} WHERE text = :text")
            connection.execute(update, {"code": code_by_beginning[beginning], "text": text})


def code_notes_of_analyses(known: dict[str, dict[str, str]]) -> None:
    """Analyses stored each note as one line, "text (detail)", with no level."""
    connection = op.get_bind()
    latest = sa.text("SELECT recording_id, method, notes FROM latest_analyses")
    rows = []
    for study, method, lines in connection.execute(latest.columns(notes=sa.JSON)):
        for index, line in enumerate(lines):
            fitting = [text for text in known if f"{line} (".startswith(f"{text} (")]
            text = max(fitting, key=len, default=line)
            rows.append(
                {
                    "recording_id": study,
                    "method": method,
                    "position": index,
                    "text": text,
                    "detail": line.removeprefix(text).removeprefix(" (").removesuffix(")"),
                    **known.get(text, {"code": "other", "level": "warning"}),
                }
            )
    if rows:
        connection.execute(sa.table("result_notes", *map(sa.column, rows[0])).insert(), rows)


def warn_of_lost_twitches() -> None:
    """Version 0.2.0 gave a twitch in a night's first 0.25 s no length, and did not count it."""
    op.execute(
        """
        INSERT INTO result_notes (recording_id, method, position, code, level, text, detail)
        SELECT DISTINCT recording_id, 'rswa', -1, 'score_before_correction', 'warning',
               'A twitch at the very start was not counted', ''
        FROM rswa_activity WHERE duration_s <= 0
        """
    )


def write_views() -> None:
    """PostgreSQL replaces a view in place, which keeps its grants and users' views on top of it."""
    connection = op.get_bind()
    script = (FOLDER / "0010_views.sql").read_text(encoding="utf-8")
    for statement in script.split(";\n")[:-1]:
        name = statement.split()[2]
        if name in SUCCESSORS:
            replace_table_by_view(name, statement)
        elif name in REPLACED_VIEWS and not is_sqlite():
            connection.exec_driver_sql(statement.replace("CREATE", "CREATE OR REPLACE", 1))
        else:
            if name in REPLACED_VIEWS:
                op.execute(f"DROP VIEW {name}")
            connection.exec_driver_sql(statement)


def replace_table_by_view(name: str, create_view: str) -> None:
    connection = op.get_bind()
    if is_sqlite():
        op.drop_table(name)
        connection.exec_driver_sql(create_view)
        return
    # A user's view is bound to the table itself, so it must be defined again afterwards.
    query = """
        SELECT DISTINCT 'CREATE OR REPLACE VIEW ' || CAST(CAST(v.oid AS regclass) AS text)
               || coalesce(' WITH (' || array_to_string(v.reloptions, ', ') || ')', '')
               || ' AS ' || pg_get_viewdef(v.oid)
        FROM pg_depend AS d
        JOIN pg_rewrite AS w ON w.oid = d.objid AND d.classid = CAST('pg_rewrite' AS regclass)
        JOIN pg_class AS v ON v.oid = w.ev_class AND v.relkind = 'v'
        WHERE d.refobjid = to_regclass(:name)
    """
    users_views = connection.scalars(sa.text(query), {"name": name}).all()
    op.rename_table(name, "replaced_by_a_view")
    connection.exec_driver_sql(create_view)
    for statement in users_views:
        connection.exec_driver_sql(statement.replace("%", "%%"))
    op.drop_table("replaced_by_a_view")
