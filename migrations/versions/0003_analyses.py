"""Analyses"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "analysis_values",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("metric", sa.Text(), nullable=False),
        sa.Column("value", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_analysis_values_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("recording_id", "method", "metric", name="pk_analysis_values"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "detections",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("duration_s", sa.Double(), nullable=False),
        sa.Column("score", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_detections_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("recording_id", "method", "position", name="pk_detections"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "analyses",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("channel", sa.Text(), nullable=True),
        sa.Column("parameters", sa.JSON(), nullable=False),
        sa.Column("edf_sha256", sa.Text(), nullable=False),
        sa.Column("scoring_sha256", sa.Text(), nullable=True),
        sa.Column("kinds_sha256", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_analyses_run_id"),
        sa.PrimaryKeyConstraint("id", name="pk_analyses"),
    )
    op.create_index("ix_analyses_name", "analyses", ["name"])
    op.create_index("ix_analyses_run_id", "analyses", ["run_id"])

    op.create_table(
        "latest_analyses",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("notes", sa.JSON(), nullable=False),
        sa.Column("figures", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"], ["analyses.id"], name="fk_latest_analyses_analysis_id"
        ),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_latest_analyses_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("recording_id", "method", name="pk_latest_analyses"),
    )
    for view, table, columns in (
        ("analysis_results", "analysis_values", "x.metric, x.value"),
        ("detected_events", "detections", "x.kind, x.start_s, x.duration_s, x.score"),
    ):
        op.execute(
            f"""
            CREATE VIEW {view} AS
            SELECT r.name, x.method, {columns}, a.run_id,
                   CASE WHEN a.edf_sha256 = r.sha256
                         AND coalesce(a.scoring_sha256, '') = coalesce(r.scoring_sha256, '')
                         AND a.kinds_sha256 = r.kinds_sha256
                         AND NOT EXISTS (SELECT 1 FROM analyses AS later
                                         WHERE later.name = a.name AND later.method = a.method
                                           AND later.id > a.id)
                        THEN 0 ELSE 1 END AS stale
            FROM {table} AS x
            JOIN recordings AS r ON r.id = x.recording_id
            JOIN latest_analyses AS l ON l.recording_id = x.recording_id AND l.method = x.method
            JOIN analyses AS a ON a.id = l.analysis_id
            """
        )
