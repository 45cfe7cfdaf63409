"""Where the catalog and its files are now, beside where they were"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "homes",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("seen_at", sa.DateTime(), nullable=False),
        sa.Column("holds_data", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_homes"),
    )
    op.create_table(
        "moves",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("old_folder", sa.Text(), nullable=False),
        sa.Column("new_folder", sa.Text(), nullable=False),
        sa.Column("moved_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_moves"),
    )
    op.create_table(
        "known_files",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("what", sa.Text(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("names", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_known_files"),
    )
    op.create_index("ix_known_files_path", "known_files", ["path"])
    for table, name in (
        ("exports", "folder"),
        ("runs", "config_path"),
        ("rbdtector_imports", "path"),
    ):
        op.add_column(table, sa.Column(f"{name}_now", sa.Text()))
        op.execute(f"UPDATE {table} SET {name}_now = {name}")
    op.add_column("exports", sa.Column("confirmed", sa.Text()))
    for table in ("exports", "rbdtector_imports"):
        op.add_column(table, sa.Column("forgotten_at", sa.DateTime()))
