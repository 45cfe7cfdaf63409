"""The files that table wrote"""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "table_files",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("made_from", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_table_files_run_id"),
        sa.PrimaryKeyConstraint("run_id", "path", name="pk_table_files"),
    )
    op.create_index("ix_table_files_sha256", "table_files", ["sha256"])
