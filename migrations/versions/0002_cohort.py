"""Statistics, participants and RBDtector's results"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "sleep_statistics",
        sa.Column("recording_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("tib_min", sa.Double(), nullable=True),
        sa.Column("tst_min", sa.Double(), nullable=True),
        sa.Column("n1_min", sa.Double(), nullable=True),
        sa.Column("n2_min", sa.Double(), nullable=True),
        sa.Column("n3_min", sa.Double(), nullable=True),
        sa.Column("rem_min", sa.Double(), nullable=True),
        sa.Column("sleep_efficiency", sa.Double(), nullable=True),
        sa.Column("sleep_onset_min", sa.Double(), nullable=True),
        sa.Column("rem_latency_min", sa.Double(), nullable=True),
        sa.Column("waso_min", sa.Double(), nullable=True),
        sa.Column("ahi", sa.Double(), nullable=True),
        sa.Column("arousal_index", sa.Double(), nullable=True),
        sa.Column("plm_index", sa.Double(), nullable=True),
        sa.Column("odi3", sa.Double(), nullable=True),
        sa.Column("rswa_tonic_pct", sa.Double(), nullable=True),
        sa.Column("rswa_phasic_pct", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_sleep_statistics_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("recording_id", name="pk_sleep_statistics"),
    )
    op.create_table(
        "rbdtector_events",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("site", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("duration_s", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_rbdtector_events_recording_id",
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_rbdtector_events_run_id"),
        sa.PrimaryKeyConstraint("recording_id", "run_id", "position", name="pk_rbdtector_events"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "rbdtector_results",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("site", sa.Text(), nullable=False),
        sa.Column("metric", sa.Text(), nullable=False),
        sa.Column("value", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_rbdtector_results_recording_id",
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_rbdtector_results_run_id"),
        sa.PrimaryKeyConstraint(
            "recording_id", "run_id", "site", "metric", name="pk_rbdtector_results"
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "rbdtector_imports",
        sa.Column("export_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("imported_at", sa.DateTime(), nullable=False),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["export_id"], ["exports.id"], name="fk_rbdtector_imports_export_id"
        ),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_rbdtector_imports_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("export_id", name="pk_rbdtector_imports"),
    )
    op.create_index("ix_rbdtector_imports_recording_id", "rbdtector_imports", ["recording_id"])
    op.create_table("participants", sa.Column("name", sa.Text(), primary_key=True))
    op.execute(
        """
        CREATE VIEW study_summary AS
        SELECT r.id AS recording_id, r.name, r.cohort, r.started_at, r.duration_s,
               s.tib_min, s.tst_min, s.n1_min, s.n2_min, s.n3_min, s.rem_min, s.sleep_efficiency,
               s.sleep_onset_min, s.rem_latency_min, s.waso_min, s.ahi, s.arousal_index,
               s.plm_index, s.odi3, s.rswa_tonic_pct, s.rswa_phasic_pct
        FROM recordings AS r
        LEFT JOIN sleep_statistics AS s ON s.recording_id = r.id
        """
    )
    op.execute(
        """
        CREATE VIEW rbdtector_latest AS
        SELECT r.name, x.run_id, x.site, x.metric, x.value, c.sha256 AS config_sha256,
               CASE WHEN e.edf_sha256 = r.sha256 AND e.scoring_sha256 = r.scoring_sha256
                    THEN 0 ELSE 1 END AS stale
        FROM recordings AS r
        JOIN exports AS e
          ON e.id = (SELECT max(export_id) FROM rbdtector_imports WHERE recording_id = r.id)
        JOIN rbdtector_results AS x ON x.recording_id = r.id AND x.run_id = e.run_id
        JOIN runs ON runs.id = e.run_id
        JOIN configs AS c ON c.id = runs.config_id
        """
    )
