"""Which folders came along with a catalog that was moved, going by the files that are there."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.files import sha256_of
from catalog.base.paths import moved_path, parts_below, stored_path
from catalog.formats.rbdtector.inputs import PROVENANCE
from catalog.store import exports, rbdtector_results, studies
from catalog.store.locations import Move
from catalog.store.models import RecordingRow, RunRow

SAMPLE_SIZE = 200  # files to look for, where looking for all would slow a command down


class TrackedFile(NamedTuple):
    """A file that the catalog points to.

    `role` is source, export, results or config. A file with a size or a hash can be recognised
    by that at another path.
    """

    path: str
    role: str
    size_bytes: int | None = None
    sha256: str | None = None


def tracked_recordings(session: Session, most: int | None = None) -> list[TrackedFile]:
    """Return the recordings of all studies, or of the first `most`."""
    query = select(RecordingRow.path, RecordingRow.size_bytes).order_by(RecordingRow.id).limit(most)
    return [TrackedFile(path, "source", size_bytes) for path, size_bytes in session.execute(query)]


def tracked_files(session: Session) -> list[TrackedFile]:
    """Return all recordings, scoring files, exported files, imported workbooks and configs."""
    files = tracked_recordings(session)
    for path, scoring_sha256 in studies.scoring_files(session):
        files.append(TrackedFile(path, "source", sha256=scoring_sha256))
    files += _exported_files(session)
    for row in rbdtector_results.imports(session):
        files.append(TrackedFile(row.path_now or row.path, "results", sha256=row.sha256))
    configs = select(RunRow.config_path_now).where(RunRow.config_path.is_not(None)).distinct()
    files += [TrackedFile(path, "config") for path in session.scalars(configs) if path]
    return files


def _exported_files(session: Session) -> list[TrackedFile]:
    files = []
    for past in exports.latest_at_each_path(session):
        folder = stored_path(past.row.folder_now or past.row.folder)
        for file in past.files:
            # Only provenance.json identifies an export: its other files can equal another study's.
            sha256 = file.sha256 if file.file_name == PROVENANCE else None
            files.append(TrackedFile(str(folder / file.file_name), "export", sha256=sha256))
    return files


def is_under(path: str, folder: str) -> bool:
    """Return whether a stored path is in a folder, at any depth. Either may be another system's."""
    return parts_below(path, folder) is not None


def exists(path: str) -> bool:
    """Return whether something can be reached at a stored path, which may be another system's."""
    return _size_of(path) is not None


def moves_along_with_catalog(
    old_home: PurePath, new_home: Path, files: Sequence[TrackedFile], *, strictly: bool = False
) -> list[Move]:
    """Return the folders that moved when the catalog went from one folder to another.

    They are the catalog's folder and those around it, from the innermost to the outermost whose
    files came along. With `strictly`, a file counts only if its size or hash is right.
    """
    possible_moves: list[Move] = []
    moves: list[Move] = []
    old_folders = (old_home, *old_home.parents)
    new_folders = (new_home, *new_home.parents)
    for old_folder, new_folder in zip(old_folders, new_folders, strict=False):
        old, new = str(old_folder), str(new_folder)
        if old == new or not files:
            break
        possible_moves.append((old, new))
        new_paths = _new_paths(files, old, new)
        levels_up = len(possible_moves) - 1
        roles_by_name = () if strictly else _roles_known_by_name(levels_up, bool(moves))
        if _any_came_along(new_paths, roles_by_name):
            moves = list(possible_moves)
        files = [file for file in files if file not in new_paths]
    return moves


def _roles_known_by_name(levels_up: int, inner_folder_came: bool) -> tuple[str, ...]:
    """Return the roles of the files whose name alone shows a move, so far above the catalog.

    Near the catalog, even a damaged source shows it. Further out, the same name could be chance.
    """
    if levels_up == 0:
        return ("source",)
    if levels_up == 1 and inner_folder_came:
        return ("source", "config")
    return ()


def _new_paths(files: Sequence[TrackedFile], old: str, new: str) -> dict[TrackedFile, str]:
    """Return where each file under the folder `old` is, if that folder became `new`."""
    return {file: moved_path(file.path, old, new) for file in files if is_under(file.path, old)}


def _any_came_along(new_paths: Mapping[TrackedFile, str], roles_by_name: Sequence[str]) -> bool:
    """Return whether any file is at its new path, by its size or hash, or for some by name."""
    if any(exists(path) for file, path in new_paths.items() if file.role in roles_by_name):
        return True
    return any(_is_surely_at(file, path) for file, path in new_paths.items())


def moves_from_unknown_home(new_home: Path, files: Sequence[TrackedFile]) -> list[Move]:
    """Return the folders that moved with a catalog of version 0.1.0, which did not note its own.

    Its old folder is the one under which the files lay as they lie under the new one.
    """
    files = [file for file in files if file.role != "config"]
    sample = [*_sample_of(files, "source"), *_sample_of(files, "export")]
    for new_folder in (new_home, new_home.parent):
        new = str(new_folder)
        arrivals = _arrivals_by_old_folder(sample, new)
        for old in sorted(arrivals, key=lambda folder: len(arrivals[folder]), reverse=True):
            if _was_the_home(old, new, arrivals[old], sample):
                return moves_along_with_catalog(stored_path(old), new_folder, files)
    return []


def _sample_of(files: Sequence[TrackedFile], role: str) -> list[TrackedFile]:
    """Return at most SAMPLE_SIZE files with this role, evenly spread."""
    with_role = [file for file in files if file.role == role]
    step = len(with_role) // SAMPLE_SIZE + 1
    return with_role[::step]


def _arrivals_by_old_folder(files: Sequence[TrackedFile], new: str) -> dict[str, list[TrackedFile]]:
    """Return each folder that may have become `new`, with its files that would then exist."""
    arrivals = defaultdict(list)
    for file in files:
        for parent in stored_path(file.path).parents:
            old = str(parent)
            if old != new and exists(moved_path(file.path, old, new)):
                arrivals[old].append(file)
    return arrivals


def _was_the_home(
    old: str, new: str, arrivals: Sequence[TrackedFile], sample: Sequence[TrackedFile]
) -> bool:
    """Return whether the project came from `old`, and not just a copy of some of its data."""
    arrived_roles = {file.role for file in arrivals}
    roles_under_old = set()
    new_was_in_use = False
    for file in sample:
        if is_under(file.path, old):
            roles_under_old.add(file.role)
        elif is_under(file.path, new):
            new_was_in_use = True

    if "source" in roles_under_old and "source" not in arrived_roles:
        return False
    if new_was_in_use and "export" not in arrived_roles:
        return False
    return any(_is_surely_at(file, moved_path(file.path, old, new)) for file in arrivals)


def _is_surely_at(file: TrackedFile, path: str) -> bool:
    """Return whether what is at a path has the file's hash, or failing a hash its size."""
    size_bytes = _size_of(path)
    if size_bytes is None:
        return False
    if file.sha256 is None:
        return size_bytes == file.size_bytes
    try:
        return sha256_of(Path(path)) == file.sha256
    except CatalogError:
        return False


def _size_of(path: str) -> int | None:
    try:
        return Path(path).stat().st_size
    except (OSError, ValueError):
        return None
