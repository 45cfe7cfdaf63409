"""Following a project to another folder, drive or computer."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, listed
from catalog.base.files import times_ns
from catalog.base.outcomes import Note
from catalog.base.paths import as_stored, below, moved, same_place, tops
from catalog.formats.rbdtector.inputs import EDF
from catalog.store import exports, places, results, studies
from catalog.store.database import Database
from catalog.store.models import RecordingRow
from catalog.store.places import Move

_SAMPLE = 200


class _Tracked(NamedTuple):
    path: str
    size_bytes: int | None


class Relocated(NamedTuple):
    """Of the recordings, scorings, exported files and workbooks that were under the old folder."""

    found: int
    missing: int


def _recordings(session: Session, most: int | None = None) -> list[_Tracked]:
    query = select(RecordingRow.path, RecordingRow.size_bytes).order_by(RecordingRow.id).limit(most)
    return [_Tracked(*row) for row in session.execute(query)]


def _tracked(session: Session) -> list[_Tracked]:
    files = _recordings(session)
    files += [_Tracked(p, None) for p in session.scalars(select(RecordingRow.scoring_path)) if p]
    for past in exports.latest_at_each_path(session):
        folder = as_stored(past.row.folder_now or past.row.folder)
        files += [_Tracked(str(folder / file.file_name), file.size_bytes) for file in past.files]
    return files + [_Tracked(row.path_now or row.path, None) for row in results.imports(session)]


def _size_of(path: str) -> int | None:
    try:
        return Path(path).stat().st_size
    except (OSError, ValueError):
        return None


def _after(path: str, moves: Sequence[Move]) -> str:
    """The first move that applies decides, so inner folders come first."""
    return next((moved(path, *move) for move in moves if below(path, move[0]) is not None), path)


def _moves_with(old: PurePath, new: Path, files: Sequence[_Tracked]) -> list[Move]:
    """The folders that came along with a catalog: its own, and any around it."""
    steps: list[Move] = []
    came_along = 0
    for was, now in zip((old, *old.parents), (new, *new.parents), strict=False):
        if str(was) == str(now) or not files:
            break
        steps.append((str(was), str(now)))
        inside = [file for file in files if below(file.path, str(was)) is not None]
        sizes = ((_size_of(moved(file.path, *steps[-1])), file.size_bytes) for file in inside)
        # In its own folder even a damaged file shows it. Further out, a name could be chance.
        if any(size is not None and (was == old or size == then) for size, then in sizes):
            came_along = len(steps)
        files = list(set(files) - set(inside))
    return steps[:came_along]


def _moves_from_nowhere(new: Path, files: Sequence[_Tracked]) -> list[Move]:
    """Version 0.1.0 did not note its folder. That was where most files lay as they now lie here."""
    sample = files[:: len(files) // _SAMPLE + 1]
    for top in (new, new.parent):
        if any(below(file.path, str(top)) is not None for file in files):
            return []
        votes: Counter[str] = Counter()
        by_size = set()
        for file in sample:
            for folder in map(str, as_stored(file.path).parents):
                if (size := _size_of(moved(file.path, folder, str(top)))) is not None:
                    votes[folder] += 1
                    by_size |= {folder} if size == file.size_bytes else set()
        if folders := [folder for folder, _ in votes.most_common() if folder in by_size]:
            return [(folders[0], str(top))]
    return []


def _find_moves(session: Session, home: Path) -> tuple[bool, list[Move], int | None]:
    """Whether the catalog is new to its place, what came along, and from which of its homes."""
    homes = places.homes(session)
    if not homes:
        return True, _moves_from_nowhere(home.parent, _tracked(session)), None
    is_new = not same_place(Path(homes[-1].path), home)
    earlier = [
        row
        for row in reversed(homes)
        if row.holds_data and not same_place(Path(str(as_stored(row.path).parent)), home.parent)
    ]
    # The nights may arrive after the catalog. Exports say nothing then: they could be new ones.
    files = [] if not earlier else _tracked(session) if is_new else _recordings(session, _SAMPLE)
    for row in earlier:
        if moves := _moves_with(as_stored(row.path).parent, home.parent, files):
            return is_new, moves, row.id
    return is_new, [], None


def follow(database: Database) -> None:
    """Point a catalog that was moved or copied to the data that came with it, if any did."""
    if (home := database.home) is None:
        return
    with database.reading() as session:
        is_new, moves, _ = _find_moves(session, home)
    if not moves and not (is_new and database.is_writable()):
        return
    with database.housekeeping() as session:
        is_new, moves, home_id = _find_moves(session, home)  # another command may have won
        homes = places.homes(session)
        left = [as_stored(row.path).parent for row in homes if row.id == home_id]
        for row in homes:
            row.holds_data = int(row.holds_data and as_stored(row.path).parent not in left)
        if is_new:
            places.add_home(session, home)
        _apply(session, moves)
    if moves:
        text = "The project was moved or copied, and the catalog now uses the files that are here"
        database.notes.append(Note(text, listed(f"{old} is now {new}" for old, new in moves[-1:])))


def _apply(session: Session, moves: Sequence[Move]) -> None:
    if not moves:
        return
    before = {file.path for file in _tracked(session)}
    places.rewrite_paths(session, lambda path: _after(path, moves))
    places.add_moves(session, moves)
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
    spellings = [old] if as_stored(old).is_absolute() else []
    spellings += [os.path.normpath(here.absolute()), str(here.resolve())]
    with database.writing() as session:
        files = [file.path for file in _tracked(session)]
        folder = next((s for s in spellings if any(below(p, s) is not None for p in files)), None)
        if folder is None:
            raise CatalogError(
                f"the catalog has nothing under it; its files are in {listed(tops(files), 5)}.", old
            )
        pairs = [(p, moved(p, folder, str(new))) for p in files if below(p, folder) is not None]
        found = sum(_size_of(now) is not None for _, now in pairs)
        if not found:
            raise CatalogError(
                f"none of the files is there, so nothing was changed: {pairs[0][0]} would be "
                f"{pairs[0][1]}; check OLD and NEW."
            )
        _apply(session, [(str(as_stored(folder)), str(new))])
    return Relocated(found, len(pairs) - found)
