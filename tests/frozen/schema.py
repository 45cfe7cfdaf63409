"""migrations/new_catalog.sql: what all migrations make of an empty SQLite file."""

from catalog.store import sqlite
from catalog.store.database import Database
from catalog.store.migrate import upgrade

HEADING = (
    "-- All migrations at once. Written by 'python -m tests.frozen'; a test compares the two.\n"
)


def migrated(path):
    with (
        Database(sqlite.open_engine(path, "rwc", migrating=True), "", path) as database,
        database.writing() as session,
    ):
        upgrade(session)
        run = session.connection().exec_driver_sql
        query = "SELECT sql FROM sqlite_master WHERE sql IS NOT NULL AND name != 'sqlite_sequence'"
        statements = list(run(query).scalars())
        revision = run("SELECT version_num FROM alembic_version").scalar()
    return HEADING + "".join(
        f"{s};\n" for s in [*statements, f"INSERT INTO alembic_version VALUES ('{revision}')"]
    )
