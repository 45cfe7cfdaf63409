"""Withdrawing studies."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.base.errors import DatabaseTrouble
from catalog.base.paths import same_path, stored_path
from catalog.formats.rbdtector.outputs import SUMMARIES
from catalog.sleep.study import Entry
from catalog.store import exports, locations, studies
from catalog.store.database import Database
from catalog.store.models import BackupRow, ResultImportRow

_FOLDERS = ("export", "scored copy")


class Remnant(NamedTuple):
    """A place that may still hold a removed study's data."""

    name: str
    what: str
    path: str
    found: str


def _own_places(session: Session, entry: Entry) -> Iterator[tuple[str, str]]:
    """What the catalog points to."""
    yield "recording", str(entry.recording.path)
    yield from (("scoring", str(file.path)) for file in entry.scoring_files)
    yield from (("export", str(p.folder)) for p in exports.of_study(session, entry.name) if p.files)


def _past_places(session: Session, entry: Entry) -> Iterator[tuple[str, str]]:
    """What it once pointed to."""
    for past in exports.of_study(session, entry.name):
        yield "earlier recording", past.row.edf_path
        yield from [("earlier scoring", past.row.scoring_path)] if past.row.scoring_path else ()
        yield from (("earlier scoring", path) for path, _ in past.row.scoring_files or ())
        yield from [("export", past.row.folder)] if past.files else ()
    for row in session.scalars(select(ResultImportRow).filter_by(recording_id=entry.id)):
        yield "scored copy", str(stored_path(row.path_now or row.path).parent.parent)


def _remnants(session: Session, entries: Sequence[Entry], home: Path | None) -> list[Remnant]:
    moves, known = locations.moves(session), locations.known_files(session)
    found: dict[tuple[str, str], Remnant] = {}

    def add(name: str, what: str, path: str, *, even_if_gone: bool) -> None:
        for place in (path, *locations.aliases(path, moves)):
            is_there = os.path.lexists(place)
            if is_there or (even_if_gone and place == path):
                found.setdefault(
                    (name, place), Remnant(name, what, place, "yes" if is_there else "no")
                )

    for entry in entries:
        for what, path in _own_places(session, entry):
            add(entry.name, what, path, even_if_gone=True)
        for row in (row for row in known if entry.name in row.names):
            add(entry.name, row.what, row.path, even_if_gone=True)
        for what, path in _past_places(session, entry):
            add(entry.name, what, path, even_if_gone=what == "scored copy")
    # Run on a folder of studies, RBDtector sums them up in that folder.
    for out in sorted({Path(r.path).parent for r in found.values() if r.what in _FOLDERS}):
        for path in sorted(str(path) for pattern in SUMMARIES for path in out.glob(pattern)):
            add("", "combined results", path, even_if_gone=False)
    for path in session.scalars(select(BackupRow.path)):
        add("", "backup", path, even_if_gone=True)
    earlier = [row.path for row in locations.homes(session)]
    for path in earlier + (locations.aliases(str(home), moves) if home else []):
        add("", "other catalog", path, even_if_gone=False)
    return [row for row in found.values() if not same_path(Path(row.path), home)]


def remove(database: Database, names: Sequence[str]) -> list[Remnant]:
    """Erase the studies from the catalog, all or none, and touch no other file."""
    with database.writing() as session:
        entries = [studies.require(session, name) for name in names]
        remnants = _remnants(session, entries, database.home)
        for entry in entries:
            studies.erase(session, entry)
    # Deleted rows are zeroed already; this is a second line, and needs room for a copy.
    with suppress(DatabaseTrouble):
        database.erase_free_space()
    return remnants
