"""Opening the catalog for a command."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from catalog.audit.edited_configs import notice_edited_configs
from catalog.audit.moves import follow_moved_project
from catalog.cli.output import print_stderr
from catalog.store import scorings
from catalog.store.database import Database, open_database, open_for_dry_run


@contextmanager
def printing_notes(database: Database) -> Iterator[Database]:
    """Follow the catalog if it has moved. Afterwards close it, and print its notes."""
    with database:
        try:
            follow_moved_project(database)
            yield database
        finally:
            for note in dict.fromkeys(database.notes):
                print_stderr(f"{note.level}: {note}.")


@contextmanager
def open_catalog(db: str | None, *, for_numbers: bool = False) -> Iterator[Database]:
    """`for_numbers` is for commands whose results rest on how the scorings were read."""
    with printing_notes(open_database(db)) as database:
        if for_numbers:
            notice_edited_configs(database)
            with database.reading() as session:
                database.notes += scorings.ingest_due(session)
        yield database


def open_for_ingest(db: str | None, *, writes: bool) -> AbstractContextManager[Database]:
    """A catalog is made only when there is something to store."""
    return printing_notes(open_database(db, create=True) if writes else open_for_dry_run(db))
