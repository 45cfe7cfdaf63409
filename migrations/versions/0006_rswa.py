"""RSWA scores and review marks"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def table_of_a_study(name: str, key: list[str], *columns: sa.Column[Any]) -> None:
    op.create_table(
        name,
        sa.Column("recording_id", sa.Integer(), nullable=False),
        *columns,
        sa.ForeignKeyConstraint(
            ["recording_id"], ["recordings.id"], name=f"fk_{name}_recording_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("recording_id", *key, name=f"pk_{name}"),
        sqlite_with_rowid=False,
    )


def text(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.Text(), nullable=False)


def times() -> list[sa.Column[Any]]:
    return [sa.Column(name, sa.Double(), nullable=False) for name in ("start_s", "duration_s")]


def upgrade() -> None:
    value: sa.Column[Any] = sa.Column("value", sa.Double())
    position: sa.Column[Any] = sa.Column("position", sa.Integer(), nullable=False)
    table_of_a_study("rswa_values", ["site", "metric"], text("site"), text("metric"), value)
    table_of_a_study("rswa_activity", ["position"], position, text("site"), text("kind"), *times())
    table_of_a_study("rswa_marks", ["site", "start_s", "duration_s"], text("site"), *times())
    op.create_table(
        "review_marks",
        sa.Column("id", sa.Integer(), nullable=False),
        text("name"),
        text("site"),
        *times(),
        sa.Column("user_name", sa.Text()),
        sa.Column("marked_at", sa.DateTime()),
        sa.ForeignKeyConstraint(
            ["name"], ["recordings.name"], name="fk_review_marks_name", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_review_marks"),
    )
    op.create_index("ix_review_marks_name", "review_marks", ["name"])
    for table, name in (("analyses", "heeds_marks"), ("runs", "config_changed")):
        op.add_column(table, sa.Column(name, sa.Integer(), nullable=False, server_default="0"))
    now = "SELECT site, start_s, duration_s FROM review_marks WHERE name = r.name"
    then = "SELECT site, start_s, duration_s FROM rswa_marks WHERE recording_id = r.id"
    op.execute(
        f"""
        CREATE VIEW analysis_states AS
        SELECT l.recording_id, r.name, l.method, a.run_id,
               CASE WHEN a.edf_sha256 = r.sha256
                     AND coalesce(a.scoring_sha256, '') = coalesce(r.scoring_sha256, '')
                     AND a.kinds_sha256 = r.kinds_sha256
                     AND coalesce(a.reading_sha256, '') = coalesce(r.reading_sha256, '')
                     AND runs.config_changed = 0
                     AND (a.heeds_marks = 0
                          OR (NOT EXISTS ({now} EXCEPT {then})
                              AND NOT EXISTS ({then} EXCEPT {now})))
                     AND NOT EXISTS (SELECT 1 FROM analyses AS later
                                     WHERE later.name = a.name AND later.method = a.method
                                       AND later.id > a.id)
                    THEN 0 ELSE 1 END AS stale
        FROM latest_analyses AS l
        JOIN recordings AS r ON r.id = l.recording_id
        JOIN analyses AS a ON a.id = l.analysis_id
        JOIN runs ON runs.id = a.run_id
        """
    )
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    for view, table, method, columns in (
        (
            "analysis_results",
            "analysis_values",
            "x.method",
            "x.method, x.metric, x.value, s.run_id",
        ),
        (
            "detected_events",
            "detections",
            "x.method",
            "x.method, x.kind, x.start_s, x.duration_s, x.score, s.run_id",
        ),
        ("rswa_results", "rswa_values", "'rswa'", "s.run_id, x.site, x.metric, x.value"),
        (
            "rswa_events",
            "rswa_activity",
            "'rswa'",
            "x.site, x.kind, x.start_s, x.duration_s, s.run_id",
        ),
    ):
        if is_sqlite:  # PostgreSQL replaces a view, and so keeps its grants
            op.execute(f"DROP VIEW IF EXISTS {view}")
        op.execute(
            f"""
            CREATE {"" if is_sqlite else "OR REPLACE"} VIEW {view} AS
            SELECT s.name, {columns}, s.stale
            FROM {table} AS x
            JOIN analysis_states AS s ON s.recording_id = x.recording_id AND s.method = {method}
            """
        )
