"""Alembic's entry point. The program passes its own connection, inside its own transaction."""

from pathlib import Path

from alembic import context
from sqlalchemy import Connection

from catalog.store.database import locate
from catalog.store.models import Base
from catalog.store.sqlite import open_engine


def is_ours(name: str | None, kind: str, parents: object) -> bool:
    """The columns of participants come from a lab's sheet, so no model describes it."""
    return (kind, name) != ("table", "participants")


def migrate(connection: Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=Base.metadata,
        render_as_batch=True,
        transactional_ddl=True,
        include_name=is_ours,
    )
    with context.begin_transaction():
        context.run_migrations()


if (given := context.config.attributes.get("connection")) is not None:
    migrate(given)
else:  # the alembic command, which developers run on the SQLite file in CATALOG_DB
    place = locate(None)
    assert isinstance(place, Path)
    with open_engine(place, "rwc", migrating=True).begin() as own:
        migrate(own)
