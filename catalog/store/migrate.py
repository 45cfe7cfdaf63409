"""Running the migrations. Alembic is slow to import, so only an outdated catalog loads this."""

from alembic import command
from alembic.config import Config
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.files import packaged_path
from catalog.store import cohort, scorings


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(packaged_path("migrations")).replace("%", "%%"))
    return config


def upgrade(session: Session) -> None:
    """Bring the schema up to date, inside the caller's transaction."""
    config = alembic_config()
    connection = config.attributes["connection"] = session.connection()
    command.upgrade(config, "head")
    for study_id in cohort.without_statistics(session):
        scorings.save_statistics(session, study_id, scorings.load_scoring(session, study_id))
    is_sqlite = connection.dialect.name == "sqlite"
    if is_sqlite and (orphan := connection.exec_driver_sql("PRAGMA foreign_key_check").first()):
        raise CatalogError(
            f"rows of {orphan[0]} refer to rows that are gone, so the catalog was not upgraded; "
            "delete them, or restore a backup."
        )
