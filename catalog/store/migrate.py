"""Running the migrations. Alembic is slow to import, so only an outdated catalog loads this."""

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.files import packaged_path
from catalog.store import cohort, rights, scorings
from catalog.store.revisions import revision_of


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
    if connection.dialect.name == "postgresql" and (old_revision := revision_of(connection)):
        before = rights.relations(connection)
        command.upgrade(config, "head")
        rights.share_what_was_added(connection, before, old_revision)
    else:
        command.upgrade(config, "head")
    for study_id in cohort.without_statistics(session):
        scorings.save_statistics(session, study_id, scorings.load_scoring(session, study_id))
    if connection.dialect.name == "sqlite":
        _check_foreign_keys(connection)


def _check_foreign_keys(connection: Connection) -> None:
    """Refuse rows that refer to nothing. SQLite does not check that during a migration."""
    table = connection.exec_driver_sql("PRAGMA foreign_key_check").scalar()
    if table is not None:
        raise CatalogError(
            f"rows of {table} refer to rows that are gone, so the catalog was not upgraded; "
            "delete them, or restore a backup."
        )
