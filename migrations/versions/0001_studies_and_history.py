"""Studies and history"""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "backups",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_backups"),
    )
    op.create_table(
        "configs",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.Column("file_text", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_configs"),
    )
    op.create_index("ix_configs_sha256", "configs", ["sha256"])

    op.create_table(
        "recordings",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("cohort", sa.Text(), nullable=True),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=True),
        sa.Column("duration_s", sa.Double(), nullable=False),
        sa.Column("epoch_length_s", sa.Double(), nullable=True),
        sa.Column("start_time_s", sa.Double(), nullable=False),
        sa.Column("format", sa.Text(), nullable=False),
        sa.Column("segments", sa.JSON(), nullable=False),
        sa.Column("size_bytes", sa.BigInteger(), nullable=False),
        sa.Column("mtime_ns", sa.BigInteger(), nullable=False),
        sa.Column("ctime_ns", sa.BigInteger(), nullable=False),
        sa.Column("checksum", sa.Text(), nullable=False),
        sa.Column("scoring_path", sa.Text(), nullable=True),
        sa.Column("scoring_sha256", sa.Text(), nullable=True),
        sa.Column("kinds_sha256", sa.Text(), nullable=False),
        sa.Column("folder", sa.Text(), nullable=False),
        sa.Column("folder_key", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_recordings"),
        sa.UniqueConstraint("folder_key", name="uq_recordings_folder_key"),
        sa.UniqueConstraint("name", name="uq_recordings_name"),
        sa.UniqueConstraint("sha256", name="uq_recordings_sha256"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_recordings_cohort", "recordings", ["cohort"])
    op.create_index("ix_recordings_path", "recordings", ["path"])

    op.create_table(
        "channels",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("sample_rate_hz", sa.Double(), nullable=False),
        sa.Column("physical_min", sa.Double(), nullable=True),
        sa.Column("physical_max", sa.Double(), nullable=True),
        sa.Column("digital_min", sa.BigInteger(), nullable=True),
        sa.Column("digital_max", sa.BigInteger(), nullable=True),
        sa.Column("transducer", sa.Text(), nullable=False),
        sa.Column("prefilter", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_channels_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("recording_id", "position", name="pk_channels"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "epochs",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_epochs_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("recording_id", "position", name="pk_epochs"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=False),
        sa.Column("ended_at", sa.DateTime(), nullable=True),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("user_name", sa.Text(), nullable=False),
        sa.Column("host", sa.Text(), nullable=False),
        sa.Column("process", sa.Text(), nullable=False),
        sa.Column("command", sa.Text(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("selection", sa.JSON(), nullable=False),
        sa.Column("out", sa.Text(), nullable=True),
        sa.Column("config_id", sa.Integer(), nullable=True),
        sa.Column("config_path", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["config_id"], ["configs.id"], name="fk_runs_config_id"),
        sa.PrimaryKeyConstraint("id", name="pk_runs"),
    )
    op.create_table(
        "scored_events",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("event_name", sa.Text(), nullable=True),
        sa.Column("channel", sa.Text(), nullable=True),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("duration_s", sa.Double(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("details", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_scored_events_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("recording_id", "position", name="pk_scored_events"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "scorings",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("format", sa.Text(), nullable=False),
        sa.Column("ingested_at", sa.DateTime(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_scorings_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("recording_id", "sha256", name="pk_scorings"),
    )
    op.create_index("ix_scorings_sha256", "scorings", ["sha256"])

    op.create_table(
        "study_notes",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("topic", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("level", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_study_notes_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("recording_id", "topic", "position", name="pk_study_notes"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "exports",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("folder", sa.Text(), nullable=False),
        sa.Column("exported_at", sa.DateTime(), nullable=False),
        sa.Column("edf_path", sa.Text(), nullable=False),
        sa.Column("edf_sha256", sa.Text(), nullable=False),
        sa.Column("scoring_path", sa.Text(), nullable=True),
        sa.Column("scoring_sha256", sa.Text(), nullable=True),
        sa.Column("clock_shift_s", sa.Double(), nullable=True),
        sa.Column("cut_s", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_exports_run_id"),
        sa.PrimaryKeyConstraint("id", name="pk_exports"),
    )
    op.create_index("ix_exports_folder", "exports", ["folder"])
    op.create_index("ix_exports_name", "exports", ["name"])
    op.create_index("ix_exports_run_id", "exports", ["run_id"])

    op.create_table(
        "export_files",
        sa.Column("export_id", sa.Integer(), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("size_bytes", sa.BigInteger(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("stamp", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["export_id"], ["exports.id"], name="fk_export_files_export_id"),
        sa.PrimaryKeyConstraint("export_id", "file_name", name="pk_export_files"),
    )
    op.create_index("ix_export_files_sha256", "export_files", ["sha256"])

    op.create_table(
        "export_notes",
        sa.Column("export_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("level", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["export_id"], ["exports.id"], name="fk_export_notes_export_id"),
        sa.ForeignKeyConstraint(
            ["recording_id"],
            ["recordings.id"],
            name="fk_export_notes_recording_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("export_id", "position", name="pk_export_notes"),
    )
    op.create_index("ix_export_notes_recording_id", "export_notes", ["recording_id"])
    op.execute(
        """
        CREATE VIEW conversion_history AS
        SELECT e.run_id, e.exported_at, e.name, f.path, f.sha256, c.sha256 AS config_sha256,
               e.edf_sha256, e.scoring_sha256, r.version
        FROM export_files AS f
        JOIN exports AS e ON e.id = f.export_id
        JOIN runs AS r ON r.id = e.run_id
        JOIN configs AS c ON c.id = r.config_id
        """
    )
