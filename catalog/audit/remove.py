"""Erasing studies from the catalog, and listing the files that may still hold their data."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.analysis.registry import METHODS
from catalog.base.errors import DatabaseTrouble
from catalog.base.paths import same_path, stored_path
from catalog.base.text import fold
from catalog.formats.rbdtector.outputs import SUMMARIES
from catalog.formats.sheets import titles
from catalog.results.staleness import changing
from catalog.sleep.study import StudyEntry
from catalog.store import exports, locations, participants, studies
from catalog.store.database import Database
from catalog.store.models import BackupRow, ResultImportRow

_NO_ONE_STUDY = ""  # the name in the row of a file that holds many studies


class Remnant(NamedTuple):
    """A file or folder that may still hold a removed study's data.

    `name` is the study's, or empty for a file of many studies. `what` is a word such as recording,
    export or backup. `found` is yes if the path exists, and else no.
    """

    name: str
    what: str
    path: str
    found: str


def remove(database: Database, names: Sequence[str]) -> list[Remnant]:
    """Erase the studies from the catalog, all or none, and touch no other file."""
    with database.writing() as session:
        entries = [studies.require(session, name) for name in names]
        remnants = _remnants(session, entries, database.home)
        for entry in entries:
            with changing(session, METHODS, entry):  # it may be a template of others
                studies.erase(session, entry)
            participants.erase(session, entry.name, lambda title: titles.is_of_people(fold(title)))
    # Deleted rows are zeroed already. This is only a second defence, and it may fail, because
    # it needs room for a copy of the catalog.
    with suppress(DatabaseTrouble):
        database.erase_free_space()
    return remnants


def _remnants(session: Session, entries: Sequence[StudyEntry], home: Path | None) -> list[Remnant]:
    search = _RemnantSearch(session)
    for entry in entries:
        search.add_current_files(entry)
        search.add_known_files(entry)
        search.add_earlier_files(entry)
        search.add_scored_copies(entry)
    search.add_combined_results()
    search.add_other_catalogs(home)
    return [row for row in search.remnants.values() if not same_path(Path(row.path), home)]


class _RemnantSearch:
    """A search for remnants. Each path is listed once for a study, as what it was first found."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.moves = locations.moves(session)
        self.known_files = locations.known_files(session)
        self.remnants: dict[tuple[str, str], Remnant] = {}  # by the study's name and the path

    def add_current_files(self, entry: StudyEntry) -> None:
        """Add the recording, scoring files and exports that the catalog points to."""
        self._add(entry.name, "recording", str(entry.recording.path))
        for file in entry.scoring_files:
            self._add(entry.name, "scoring", str(file.path))
        for past in exports.of_study(self.session, entry.name):
            if past.files:
                self._add(entry.name, "export", str(past.folder))

    def add_known_files(self, entry: StudyEntry) -> None:
        """Add the files that other commands noted, such as second copies, tables and reports."""
        for row in self.known_files:
            if entry.name in row.names:
                self._add(entry.name, row.what, row.path)

    def add_earlier_files(self, entry: StudyEntry) -> None:
        """Add the paths in the history of the study's exports."""
        for past in exports.of_study(self.session, entry.name):
            row = past.row
            self._add_if_there(entry.name, "earlier recording", row.edf_path)
            if row.scoring_path:
                self._add_if_there(entry.name, "earlier scoring", row.scoring_path)
            for path, _sha256 in row.scoring_files or ():
                self._add_if_there(entry.name, "earlier scoring", path)
            if past.files:
                self._add_if_there(entry.name, "export", row.folder)

    def add_scored_copies(self, entry: StudyEntry) -> None:
        """Add the study folders that RBDtector's results were imported from."""
        for row in self.session.scalars(select(ResultImportRow).filter_by(recording_id=entry.id)):
            output_folder = stored_path(row.path_now or row.path).parent
            self._add(entry.name, "scored copy", str(output_folder.parent))

    def add_combined_results(self) -> None:
        """Add the workbooks in which RBDtector sums up a folder of the studies found so far."""
        folders = {
            Path(remnant.path).parent
            for remnant in self.remnants.values()
            if remnant.what in ("export", "scored copy")
        }
        for folder in sorted(folders):
            workbooks: list[str] = []
            for pattern in SUMMARIES:
                workbooks += map(str, folder.glob(pattern))
            for path in sorted(workbooks):
                self._add_if_there(_NO_ONE_STUDY, "combined results", path)

    def add_other_catalogs(self, home: Path | None) -> None:
        """Add the backups, and the catalogs from which the one at `home` may have been copied."""
        for path in self.session.scalars(select(BackupRow.path)):
            self._add(_NO_ONE_STUDY, "backup", path)
        paths = [row.path for row in locations.homes(self.session)]
        if home:
            paths += locations.other_paths_of(str(home), self.moves)
        for path in paths:
            self._add_if_there(_NO_ONE_STUDY, "other catalog", path)

    def _add(self, name: str, what: str, path: str) -> None:
        """Add a path even if it is not there, since its drive may only be disconnected."""
        if not os.path.lexists(path):
            self.remnants.setdefault((name, path), Remnant(name, what, path, found="no"))
        self._add_if_there(name, what, path)

    def _add_if_there(self, name: str, what: str, path: str) -> None:
        """Add a path, and those that moves took it to or from, where they exist."""
        for alias in (path, *locations.other_paths_of(path, self.moves)):
            if os.path.lexists(alias):
                self.remnants.setdefault((name, alias), Remnant(name, what, alias, found="yes"))
