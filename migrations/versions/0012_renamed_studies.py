"""The name that a study had when it was exported, which its provenance.json quotes."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("exports", sa.Column("name_then", sa.Text()))
