"""The indices of REM and of the AASM, and the units that a rule of RSWA has judged."""

from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

STATISTICS = ("rem_ahi", "rem_lm_index", "rem_plm_index", "arousal_index_aasm", "waso_aasm_min")


def upgrade() -> None:
    for name in STATISTICS:
        op.add_column("sleep_statistics", sa.Column(name, sa.Double()))
    op.create_table(
        "site_units",
        sa.Column(
            "recording_id",
            sa.Integer(),
            sa.ForeignKey("recordings.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("method", sa.Text(), primary_key=True),
        sa.Column("site", sa.Text(), primary_key=True),
        sa.Column("measure", sa.Text(), primary_key=True),
        sa.Column("origin_s", sa.Double(), nullable=False),
        sa.Column("unit_s", sa.Double(), nullable=False),
        sa.Column("clean", sa.JSON(), nullable=False),
        sa.Column("flagged", sa.JSON(), nullable=False),
    )

    # PostgreSQL replaces a view in place, which keeps its grants and users' views on top of it.
    connection = op.get_bind()
    script = Path(__file__).with_name("0013_views.sql").read_text(encoding="utf-8")
    for statement in script.split(";\n")[:-1]:
        if connection.dialect.name == "sqlite":
            op.execute(f"DROP VIEW {statement.split()[2]}")
            connection.exec_driver_sql(statement)
        else:
            connection.exec_driver_sql(statement.replace("CREATE", "CREATE OR REPLACE", 1))
