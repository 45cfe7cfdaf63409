"""Following a project to another folder, drive or computer.

A *home* is a path at which the catalog's file has been seen. See docs/moving.md.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.audit.move_detection import (
    SAMPLE_SIZE,
    exists,
    is_under,
    moves_along_with_catalog,
    moves_from_unknown_home,
    tracked_files,
    tracked_recordings,
)
from catalog.base.errors import CatalogError, listed
from catalog.base.files import times_ns
from catalog.base.outcomes import Note
from catalog.base.paths import moved_path, same_path, stored_path, top_folders
from catalog.formats.rbdtector.inputs import EDF
from catalog.results.sources import WRITTEN_TO
from catalog.store import exports, locations, source_files, studies
from catalog.store.database import Database
from catalog.store.locations import Move
from catalog.store.models import HomeRow

_UNKNOWN_CTIME_NS = 0
_SECOND_NS = 10**9


class Relocated(NamedTuple):
    """How many of the files that were under the old folder are, and are not, under the new one.

    The files are recordings, scorings, exported files and imported workbooks; in a folder with
    none of these, they are its config files.
    """

    found: int
    missing: int


class _ProjectMove(NamedTuple):
    """What has happened to a project since the catalog last looked."""

    is_new_home: bool
    moves: list[Move]  # the folders that came along, from the innermost to the outermost
    old_home: HomeRow | None = None  # where they came from, if that is known


def follow_moved_project(database: Database) -> None:
    """Point a catalog that was moved or copied to the data that came with it, if any did."""
    home = database.home
    if home is None:
        return
    with database.reading() as session:
        project = _find_project_move(session, home)
    # A read-only catalog is followed in a temporary copy, which a new home alone is not worth.
    if not project.moves and not (project.is_new_home and database.is_writable()):
        return

    with database.housekeeping() as session:
        project = _find_project_move(session, home)  # another command may have been quicker
        _apply(session, project.moves)
        left_behind = _recordings_left_behind(session, project.moves)
        # The old home stays of interest while recordings may yet be brought over from it.
        if project.old_home and not left_behind:
            _stop_looking_in(session, project.old_home)
        if project.is_new_home:
            _follow_configs(session, home.parent)
            locations.add_home(session, home)
    database.notes.extend(_notes_on(project.moves, left_behind))


def _follow_configs(session: Session, new_home: Path) -> None:
    """Watch the config files that came along with the catalog, though no data may have."""
    homes = locations.homes(session)
    if not homes:
        return
    old_home = str(stored_path(homes[-1].path).parent)
    new_paths = {}
    for path in locations.config_paths(session):
        new_path = moved_path(path, old_home, str(new_home))
        if new_path != path and exists(new_path):
            new_paths[path] = new_path
    if new_paths:
        locations.rewrite_paths(session, lambda path: new_paths.get(path, path))


def relocate(database: Database, old: str, new: Path) -> Relocated:
    """Record that what was under `old` is under `new`. No file is moved, and the history stays."""
    new = new.expanduser().resolve()
    if not new.is_dir():
        raise CatalogError(
            "there is no such folder; check NEW, and that its drive is connected.", new
        )
    with database.writing() as session:
        paths = [file.path for file in tracked_files(session) if file.role != "config"]
        configs = sorted(locations.config_paths(session))
        old_folder = _as_the_catalog_spells(old, paths + configs)
        old_paths = [path for path in paths if is_under(path, old_folder)]
        if not old_paths:  # the folder of a project whose data lies elsewhere
            old_paths = [path for path in configs if is_under(path, old_folder)]
        new_paths = [moved_path(path, old_folder, str(new)) for path in old_paths]
        found = sum(exists(path) for path in new_paths)
        if not found:
            raise CatalogError(
                f"none of the files is there, so nothing was changed: {old_paths[0]} would be "
                f"{new_paths[0]}; check OLD and NEW."
            )
        _apply(session, [(str(stored_path(old_folder)), str(new))])
    return Relocated(found, missing=len(new_paths) - found)


def _as_the_catalog_spells(folder: str, paths: Sequence[str]) -> str:
    """Return the spelling of a folder that has stored paths under it, or raise an error."""
    spellings = []
    if stored_path(folder).is_absolute():  # it may be a path of another system
        spellings.append(folder)
    local = Path(folder).expanduser()
    spellings.append(os.path.normpath(local.absolute()))  # it may have become a link since
    spellings.append(str(local.resolve()))
    for spelling in spellings:
        if any(is_under(path, spelling) for path in paths):
            return spelling
    raise CatalogError(
        f"the catalog has nothing under it; its files are in {listed(top_folders(paths), most=5)}.",
        folder,
    )


def _find_project_move(session: Session, home: Path) -> _ProjectMove:
    homes = locations.homes(session)
    if not homes:
        moves = moves_from_unknown_home(home.parent, tracked_files(session))
        return _ProjectMove(is_new_home=True, moves=moves)

    is_new_home = not same_path(Path(homes[-1].path), home)
    old_homes = [row for row in reversed(homes) if row.holds_data and not _is_in(row, home.parent)]
    if not old_homes:
        return _ProjectMove(is_new_home, [])

    # The recordings may arrive after the catalog. By then, exports here could be new ones, and
    # are no sign of a move.
    files = tracked_files(session) if is_new_home else tracked_recordings(session, SAMPLE_SIZE)
    for old_home in old_homes:
        old_folder = stored_path(old_home.path).parent
        moves = moves_along_with_catalog(old_folder, home.parent, files, strictly=not is_new_home)
        if moves:
            return _ProjectMove(is_new_home, moves, old_home)
    return _ProjectMove(is_new_home, [])


def _is_in(home: HomeRow, folder: Path) -> bool:
    return same_path(Path(str(stored_path(home.path).parent)), folder)


def _recordings_left_behind(session: Session, moves: Sequence[Move]) -> list[str]:
    """Return the recordings that lie outside the outermost folder that moved."""
    if not moves:
        return []
    _, new_folder = moves[-1]
    paths = [file.path for file in tracked_recordings(session)]
    return [path for path in paths if not is_under(path, new_folder)]


def _stop_looking_in(session: Session, old_home: HomeRow) -> None:
    """Record that no more data will come from an old home's folder."""
    folder = stored_path(old_home.path).parent
    for home in locations.homes(session):
        if stored_path(home.path).parent == folder:
            home.holds_data = 0


def _notes_on(moves: Sequence[Move], left_behind: Sequence[str]) -> list[Note]:
    notes = []
    if moves:
        old_folder, new_folder = moves[-1]
        text = "The project was moved or copied, and the catalog now uses the files that are here"
        notes.append(Note(text, f"{old_folder} is now {new_folder}", code="project_moved"))
    if left_behind:
        text = "Recordings that lay outside the project are still read from where they were"
        detail = listed(top_folders(left_behind), most=5)
        notes.append(Note(text, detail, code="recordings_outside_project"))
    return notes


def _apply(session: Session, moves: Sequence[Move]) -> None:
    """Rewrite the catalog's current paths, and add the moves to its history."""
    if not moves:
        return
    old_paths = {file.path for file in tracked_files(session)}
    locations.rewrite_paths(session, lambda path: _path_after(path, moves))
    locations.add_moves(session, moves)
    session.flush()
    _renew_file_times(session, old_paths)


def _path_after(path: str, moves: Sequence[Move]) -> str:
    """Return a path after the first move that applies to it, so inner folders must come first."""
    for old_folder, new_folder in moves:
        if is_under(path, old_folder):
            return moved_path(path, old_folder, new_folder)
    return path


def _renew_file_times(session: Session, old_paths: set[str]) -> None:
    """Store the times of the EDF files that moved, since a copy has new ones.

    `list` goes by the time of writing. The time of change is left unknown, so that whatever uses
    a file's bytes still checks them first.
    """
    _renew_times_of_recordings(session, old_paths)
    for past in exports.latest_at_each_path(session):
        for file in past.files:
            if file.file_name != EDF:
                continue
            mtime_ns = _mtime_ns_if_moved(past.folder / EDF, old_paths)
            if mtime_ns is not None:
                file.stamp = f"{file.size_bytes}:{mtime_ns}:{_UNKNOWN_CTIME_NS}"


def _renew_times_of_recordings(session: Session, old_paths: set[str]) -> None:
    """Leave out those that were written to, so that they still look changed.

    If the move kept file times, that is any with another time; else only those known before.
    """
    moved = []
    for entry in studies.every_entry(session):
        mtime_ns = _mtime_ns_if_moved(entry.recording.path, old_paths)
        if mtime_ns is not None:
            moved.append((entry, mtime_ns))
    same_time = {entry.id for entry, ns in moved if ns == entry.recording.fingerprint.mtime_ns}
    # A time in whole seconds would also survive a copy that rounds the others.
    move_kept_times = any(entry.id in same_time and ns % _SECOND_NS for entry, ns in moved)
    if move_kept_times:
        written_to = {entry.id for entry, _ in moved} - same_time
    else:
        written_to = source_files.studies_with(session, WRITTEN_TO)
    for entry, mtime_ns in moved:
        if entry.id not in written_to:
            studies.renew_times(session, entry, (mtime_ns, _UNKNOWN_CTIME_NS))


def _mtime_ns_if_moved(path: Path, old_paths: set[str]) -> int | None:
    if str(path) in old_paths:
        return None
    try:
        mtime_ns, _ctime_ns = times_ns(path.stat())
    except OSError:
        return None
    return mtime_ns
