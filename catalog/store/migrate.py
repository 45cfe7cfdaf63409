"""Running the migrations. Alembic is slow to import, so only an outdated catalog loads this."""

from dataclasses import asdict

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.files import packaged_path
from catalog.sleep.statistics import sleep_statistics
from catalog.store import cohort, rights, scorings
from catalog.store.revisions import revision_of

_REVISION_OF_REM_INDICES = "0013"


def alembic_config() -> Config:
    """Return Alembic's settings for the packaged migrations."""
    config = Config()
    folder = str(packaged_path("migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))  # % is special there
    return config


def upgrade(session: Session) -> None:
    """Bring the schema up to date, inside the caller's transaction."""
    config = alembic_config()
    connection = session.connection()
    config.attributes["connection"] = connection
    old_revision = revision_of(connection)
    if connection.dialect.name == "postgresql" and old_revision:
        before = rights.relations(connection)
        command.upgrade(config, "head")
        rights.share_what_was_added(connection, before, old_revision)
    else:
        command.upgrade(config, "head")
    if old_revision and old_revision < _REVISION_OF_REM_INDICES:
        _add_rem_indices(session)
    for study_id in cohort.without_statistics(session):
        scorings.save_statistics(session, study_id, scorings.load_scoring(session, study_id))
    if connection.dialect.name == "sqlite":
        _check_foreign_keys(connection)


def _add_rem_indices(session: Session) -> None:
    """Fill the new statistics of each study whose stored ones are what today's code gives.

    Any other would get numbers that do not fit together, and has to wait for its next ingest.
    """
    for study_id, stored in cohort.statistics_of(session, cohort.with_statistics(session)).items():
        scoring = scorings.load_scoring(session, study_id)
        today = asdict(sleep_statistics(scoring))
        earlier = cohort.STATISTICS[: cohort.STATISTICS.index("rem_ahi")]
        if all(stored[name] == today[name] for name in earlier):
            scorings.save_statistics(session, study_id, scoring)


def _check_foreign_keys(connection: Connection) -> None:
    """Refuse rows that refer to nothing. SQLite does not check that during a migration."""
    table = connection.exec_driver_sql("PRAGMA foreign_key_check").scalar()
    if table is not None:
        raise CatalogError(
            f"rows of {table} refer to rows that are gone, so the catalog was not upgraded; "
            "delete them, or restore a backup."
        )
