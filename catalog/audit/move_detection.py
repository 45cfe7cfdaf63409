"""Which folders came along with a catalog that is in a new place, going by the files there."""

from collections import defaultdict
from collections.abc import Sequence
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

SAMPLE = 200


class TrackedFile(NamedTuple):
    """A file that the catalog points to. `role` is source, export, results or config."""

    path: str
    role: str
    size_bytes: int | None = None
    sha256: str | None = None


def tracked_recordings(session: Session, most: int | None = None) -> list[TrackedFile]:
    query = select(RecordingRow.path, RecordingRow.size_bytes).order_by(RecordingRow.id).limit(most)
    return [TrackedFile(path, "source", size) for path, size in session.execute(query)]


def tracked_files(session: Session) -> list[TrackedFile]:
    files = tracked_recordings(session)
    files += [
        TrackedFile(path, "source", None, sha) for path, sha in studies.scoring_files(session)
    ]
    for past in exports.latest_at_each_path(session):
        folder = stored_path(past.row.folder_now or past.row.folder)
        for file in past.files:  # the other files of an export can equal another study's
            sha256 = file.sha256 if file.file_name == PROVENANCE else None
            files.append(TrackedFile(str(folder / file.file_name), "export", None, sha256))
    files += [
        TrackedFile(r.path_now or r.path, "results", None, r.sha256)
        for r in rbdtector_results.imports(session)
    ]
    configs = select(RunRow.config_path_now).where(RunRow.config_path.is_not(None)).distinct()
    return files + [TrackedFile(path, "config") for path in session.scalars(configs) if path]


def size_of(path: str) -> int | None:
    try:
        return Path(path).stat().st_size
    except (OSError, ValueError):
        return None


def _is_surely_at(file: TrackedFile, path: str) -> bool:
    if (size := size_of(path)) is None or file.sha256 is None:
        return size is not None and size == file.size_bytes
    try:
        return sha256_of(Path(path)) == file.sha256
    except CatalogError:
        return False


def moves_with(
    old: PurePath, new: Path, files: Sequence[TrackedFile], *, strictly: bool = False
) -> list[Move]:
    """Of the catalog's folder and those around it, from the innermost to the last that came."""
    steps: list[Move] = []
    came_along = 0
    for was, now in zip((old, *old.parents), (new, *new.parents), strict=False):
        if str(was) == str(now) or not files:
            break
        steps.append((str(was), str(now)))
        inside = {
            f: moved_path(f.path, *steps[-1])
            for f in files
            if parts_below(f.path, str(was)) is not None
        }
        # Right at the catalog, even a damaged source shows it. Elsewhere a name could be chance.
        is_near = not strictly and (was == old or (was == old.parent and came_along))
        telling = ("source", "config") if came_along else ("source",)
        named = (path for file, path in inside.items() if is_near and file.role in telling)
        if any(size_of(path) is not None for path in named) or any(
            _is_surely_at(*pair) for pair in inside.items()
        ):
            came_along = len(steps)
        files = [file for file in files if file not in inside]
    return steps[:came_along]


def moves_from_nowhere(new: Path, files: Sequence[TrackedFile]) -> list[Move]:
    """Version 0.1.0 did not note its folder. That was where the files lay as they now lie here."""
    files = [file for file in files if file.role != "config"]
    sample = [
        f for role in ("source", "export") for f in _some([f for f in files if f.role == role])
    ]
    for top in (new, new.parent):
        hits: dict[str, list[TrackedFile]] = defaultdict(list)
        for file in sample:
            for folder in map(str, stored_path(file.path).parents):
                if (
                    folder != str(top)
                    and size_of(moved_path(file.path, folder, str(top))) is not None
                ):
                    hits[folder].append(file)
        for folder in sorted(hits, key=lambda folder: -len(hits[folder])):
            if _was_the_home((folder, str(top)), hits[folder], sample):
                return moves_with(stored_path(folder), top, files)
    return []


def _some(files: Sequence[TrackedFile]) -> Sequence[TrackedFile]:
    return files[:: len(files) // SAMPLE + 1]


def _was_the_home(move: Move, hits: Sequence[TrackedFile], sample: Sequence[TrackedFile]) -> bool:
    """Rather than a place from which someone copied a part of the data to the catalog."""
    old, new = move
    roles = {file.role for file in hits}
    inside = [file for file in sample if parts_below(file.path, old) is not None]
    if "source" not in roles and any(file.role == "source" for file in inside):
        return False
    is_in_use_here = any(parts_below(f.path, new) is not None for f in set(sample) - set(inside))
    if is_in_use_here and "export" not in roles:
        return False
    return any(_is_surely_at(file, moved_path(file.path, old, new)) for file in hits)
