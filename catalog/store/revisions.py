"""Which revision of the schema a database has, found without loading Alembic, which is slow."""

from sqlalchemy import Connection, inspect, text

from catalog.base.errors import CatalogError
from catalog.base.files import packaged_path

_REVISION_DIGITS = 4  # a migration's file starts with its revision, as in 0001_...

# Every revision that this version knows, oldest first.
REVISIONS = tuple(
    sorted(
        path.name[:_REVISION_DIGITS]
        for path in packaged_path("migrations").glob("versions/[0-9]*.py")
    )
)
# The newest revision that each release can open. A test asks for a line for each new version.
REVISION_OF_RELEASE = {"0.1.0": "0003", "0.2.0": "0009", "0.3.0": "0013"}


def is_too_new_for(version: str) -> bool:
    """Return whether a release is known to refuse a catalog that this version has opened."""
    return REVISION_OF_RELEASE.get(version, REVISIONS[-1]) != REVISIONS[-1]


def revision_of(connection: Connection) -> str | None:
    """Return a catalog's revision, or None for an empty database. Refuse any other database."""
    tables = set(inspect(connection).get_table_names())
    if not tables:
        return None
    revision = None
    if {"alembic_version", "recordings"} <= tables:
        revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is None or (revision in REVISIONS and "scored_events" not in tables):
        raise CatalogError("it is a database of something else, not a catalog; check --db.")
    if revision not in REVISIONS:
        raise CatalogError(
            f"it was written by a newer version of this program (schema {revision}); "
            "upgrade psg-catalog."
        )
    return str(revision)


def create_sqlite_tables(connection: Connection) -> None:
    """Make an empty SQLite database a catalog in one step, from the packaged script."""
    script = packaged_path("migrations/new_catalog.sql").read_text(encoding="utf-8")
    for statement in script.split(";\n")[:-1]:  # nothing follows the last semicolon
        connection.exec_driver_sql(statement)
