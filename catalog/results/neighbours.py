"""The files that lie beside a study's scoring, where a new one may be part of it.

Only ingest can tell whether it is, so a new one is a warning until an ingest has told.
"""

import os
from collections.abc import Collection
from pathlib import Path

from sqlalchemy.orm import Session

from catalog.base.paths import HIDDEN_FILE_PREFIXES
from catalog.formats.edf.recording import SUFFIXES
from catalog.store import source_files, studies

# The endings of scorings that come in several files, or in versions. Not .csv, which a table has.
_WATCHED_SUFFIXES = (".txt", ".xml")


def files_beside(recording: Path | str, scoring_paths: Collection[Path | str]) -> list[str] | None:
    """Return the names of the files that lie beside a study's scoring and have its ending.

    Return None unless the study has a folder to itself: else a new file is likely another's.
    """
    own_files = [Path(path) for path in scoring_paths]
    folder = Path(recording).parent
    watched = [
        file
        for file in own_files
        if file.suffix.lower() in _WATCHED_SUFFIXES and file.is_relative_to(folder)
    ]
    try:
        if not watched or _has_another_recording(folder, Path(recording).name):
            return None
        names: set[str] = set()
        for parent, suffix in {(file.parent, file.suffix.lower()) for file in watched}:
            files = [file for file in parent.iterdir() if file.suffix.lower() == suffix]
            names.update(file.name for file in files)
    except (OSError, ValueError):
        return None
    return sorted(name for name in names if not name.startswith(HIDDEN_FILE_PREFIXES))


def remember_files_beside(session: Session) -> None:
    """Record what lies beside the scorings that an earlier version ingested."""
    for entry in studies.every_entry(session):
        paths = [file.path for file in entry.scoring_files]
        source_files.save_files_beside(session, entry.id, files_beside(entry.recording.path, paths))


def _has_another_recording(folder: Path, own_name: str) -> bool:
    """Stop at the first, so that a folder of 10,000 nights takes no longer than one of 10."""
    with os.scandir(folder) as entries:
        for entry in entries:
            is_recording = entry.name.lower().endswith(SUFFIXES)
            if is_recording and entry.name != own_name and not entry.name.startswith("."):
                return True
    return False
