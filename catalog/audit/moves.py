"""Following a project to another folder, drive or computer."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.audit.move_detection import (
    SAMPLE,
    moves_from_nowhere,
    moves_with,
    size_of,
    tracked_files,
    tracked_recordings,
)
from catalog.base.errors import CatalogError, listed
from catalog.base.files import times_ns
from catalog.base.outcomes import Note
from catalog.base.paths import moved_path, parts_below, same_path, stored_path, top_folders
from catalog.formats.rbdtector.inputs import EDF
from catalog.store import exports, locations, studies
from catalog.store.database import Database
from catalog.store.locations import Move


class Relocated(NamedTuple):
    """Of the recordings, scorings, exported files and workbooks that were under the old folder."""

    found: int
    missing: int


def _after(path: str, moves: Sequence[Move]) -> str:
    """The first move that applies decides, so inner folders come first."""
    return next(
        (moved_path(path, *move) for move in moves if parts_below(path, move[0]) is not None), path
    )


def _find_moves(session: Session, home: Path) -> tuple[bool, list[Move], int | None]:
    """Whether the catalog is new to its place, what came along, and from which of its homes."""
    homes = locations.homes(session)
    if not homes:
        return True, moves_from_nowhere(home.parent, tracked_files(session)), None
    is_new = not same_path(Path(homes[-1].path), home)
    earlier = [
        row
        for row in reversed(homes)
        if row.holds_data and not same_path(Path(str(stored_path(row.path).parent)), home.parent)
    ]
    # The nights may arrive after the catalog. Exports say nothing then: they could be new ones.
    files = (
        []
        if not earlier
        else tracked_files(session)
        if is_new
        else tracked_recordings(session, SAMPLE)
    )
    for row in earlier:
        if moves := moves_with(
            stored_path(row.path).parent, home.parent, files, strictly=not is_new
        ):
            return is_new, moves, row.id
    return is_new, [], None


def follow_moved_project(database: Database) -> None:
    """Point a catalog that was moved or copied to the data that came with it, if any did."""
    if (home := database.home) is None:
        return
    with database.reading() as session:
        is_new, moves, _ = _find_moves(session, home)
    if not moves and not (is_new and database.is_writable()):
        return
    with database.housekeeping() as session:
        is_new, moves, home_id = _find_moves(session, home)  # another command may have won
        _apply(session, moves)
        # Recordings that are still around the old folder may yet be brought over.
        outside = [
            f.path
            for f in tracked_recordings(session)
            if moves and parts_below(f.path, moves[-1][1]) is None
        ]
        homes = locations.homes(session)
        left = [stored_path(row.path).parent for row in homes if row.id == home_id and not outside]
        for row in homes:
            row.holds_data = int(row.holds_data and stored_path(row.path).parent not in left)
        if is_new:
            locations.add_home(session, home)
    if moves:
        text = "The project was moved or copied, and the catalog now uses the files that are here"
        database.notes.append(Note(text, "{} is now {}".format(*moves[-1])))
    if outside:
        text = "Recordings that lay outside the project are still read from where they were"
        database.notes.append(Note(text, listed(top_folders(outside), most=5)))


def _apply(session: Session, moves: Sequence[Move]) -> None:
    if not moves:
        return
    before = {file.path for file in tracked_files(session)}
    locations.rewrite_paths(session, lambda path: _after(path, moves))
    locations.add_moves(session, moves)
    session.flush()
    # A copy has new times. `list` goes by those from now on; the change time is left unknown,
    # so whatever uses a file's bytes still checks them first.
    for entry in studies.every_entry(session):
        if (written_ns := _new_time(entry.recording.path, before)) is not None:
            studies.renew_times(session, entry, (written_ns, 0))
    for past in exports.latest_at_each_path(session):
        for file in (file for file in past.files if file.file_name == EDF):
            if (written_ns := _new_time(past.folder / EDF, before)) is not None:
                file.stamp = f"{file.size_bytes}:{written_ns}:0"


def _new_time(path: Path, unmoved: set[str]) -> int | None:
    try:
        return None if str(path) in unmoved else times_ns(path.stat())[0]
    except OSError:
        return None


def relocate(database: Database, old: str, new: Path) -> Relocated:
    """What was under `old` is now under `new`. No file is moved, and the history stays."""
    new = new.expanduser().resolve()
    if not new.is_dir():
        raise CatalogError("there is no such folder; check NEW, and that its drive is on.", new)
    here = Path(old).expanduser()
    spellings = [old] if stored_path(old).is_absolute() else []
    spellings += [os.path.normpath(here.absolute()), str(here.resolve())]
    with database.writing() as session:
        files = [file.path for file in tracked_files(session) if file.role != "config"]
        folder = next(
            (s for s in spellings if any(parts_below(p, s) is not None for p in files)), None
        )
        if folder is None:
            raise CatalogError(
                f"the catalog has nothing under it; its files are in "
                f"{listed(top_folders(files), 5)}.",
                old,
            )
        pairs = [
            (p, moved_path(p, folder, str(new)))
            for p in files
            if parts_below(p, folder) is not None
        ]
        found = sum(size_of(now) is not None for _, now in pairs)
        if not found:
            raise CatalogError(
                f"none of the files is there, so nothing was changed: {pairs[0][0]} would be "
                f"{pairs[0][1]}; check OLD and NEW."
            )
        _apply(session, [(str(stored_path(folder)), str(new))])
    return Relocated(found, len(pairs) - found)
