"""Withdrawing studies."""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from sqlalchemy import select

from catalog.base.errors import DatabaseTrouble
from catalog.store import exports, studies
from catalog.store.database import Database
from catalog.store.models import BackupRow


class Remnant(NamedTuple):
    """A place that may still hold a removed study's data."""

    name: str
    what: str
    path: str
    found: str


def remove(database: Database, names: Sequence[str]) -> list[Remnant]:
    """Erase the studies from the catalog, all or none, and touch no other file."""
    places = []
    with database.writing() as session:
        for name in names:
            entry = studies.require(session, name)
            places.append((name, "recording", str(entry.recording.path)))
            places += [(name, "scoring", str(entry.scoring_path))] if entry.scoring_path else []
            written = (past for past in exports.of_study(session, name) if past.files)
            places += [(name, "export", past.row.folder) for past in written]
            studies.erase(session, entry)
        places += [("", "backup", path) for path in session.scalars(select(BackupRow.path))]
    # Deleted rows are zeroed already; this is a second line, and needs room for a copy.
    with suppress(DatabaseTrouble):
        database.erase_free_space()
    return [
        Remnant(name, what, path, "yes" if os.path.lexists(path) else "no")
        for name, what, path in dict.fromkeys(places)
    ]
