"""Opening the catalog for a command."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from catalog.audit.upkeep import keep_up
from catalog.cli.output import print_note
from catalog.store import scorings
from catalog.store.database import Database, open_database, open_for_dry_run


@contextmanager
def printing_notes(database: Database) -> Iterator[Database]:
    """Use an open catalog, once it has kept up with changes. Then print its notes, and close it."""
    with database:
        try:
            keep_up(database)
            yield database
        finally:
            for note in dict.fromkeys(database.notes):  # each once, in order
                print_note(note)


@contextmanager
def open_catalog(db: str | None, *, for_numbers: bool = False) -> Iterator[Database]:
    """Open an existing catalog.

    A command whose results rest on how the scorings were read sets `for_numbers`. The user is then
    told if this version reads them otherwise.
    """
    with printing_notes(open_database(db)) as database:
        if for_numbers:
            with database.reading() as session:
                database.notes += scorings.ingest_due(session)
        yield database


def open_for_ingest(db: str | None, *, writes: bool) -> AbstractContextManager[Database]:
    """Open the catalog for an ingest. A missing one is created only if the ingest `writes`."""
    database = open_database(db, create=True) if writes else open_for_dry_run(db)
    return printing_notes(database)
