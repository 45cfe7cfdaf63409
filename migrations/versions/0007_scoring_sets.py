"""Scorings that are sets of files, and the channel that became each muscle"""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    for table in ("recordings", "exports"):
        op.add_column(table, sa.Column("scoring_files", sa.JSON()))
    op.add_column("exports", sa.Column("muscles", sa.JSON()))
