"""What is already in a study's folder, and whether an export may replace it.

A file's *stamp* is its size and times, as "size:written:changed". While the stamp stays the same,
the file need not be hashed again.
"""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.files import Fingerprint, WrittenFile, file_stamp, sha256_of
from catalog.base.outcomes import Note
from catalog.formats.rbdtector import inputs as rbdtector

_STALE_RESULTS = f"'{rbdtector.OUTPUT}' is kept but is now stale; run RBDtector again"
_BRACKETS = "RBDtector finds no files under a path with [ or ]; choose another --out"
_SNORE = "RBDtector finds too many profiles under a path with SNORE; choose another --out"
_ACCENTS = (
    "RBDtector's Windows program may not open a path with accents or other letters beyond ASCII; "
    "if so, choose another --out, or rename the study's folder"
)
# The notes that depend on the folder, and not on the study.
FOLDER_NOTE_CODES = (
    "rbdtector_output_old",
    "export_path_brackets",
    "export_path_snore",
    "export_path_not_ascii",
)


@dataclass(frozen=True)
class Destination:
    """A study's folder, with what the history knows of it.

    Attributes
    ----------
    recording
        The study's recording, so that a copy of it in the folder is recognized.
    written_hashes
        The SHA-256 of every file that was ever written for the study, in any folder.
    hash_by_stamp
        The SHA-256 of each file that was left in this folder, by its name and stamp.
    current_hashes, current_id
        The SHA-256 of each file, by name, and the id of the folder's export, unless it is stale.
    reusable_edf
        The EDF of the folder's export, if that export is stale only in its other files.
    """

    folder: Path
    recording: Fingerprint
    written_hashes: Collection[str]
    hash_by_stamp: Mapping[tuple[str, str | None], str]
    current_hashes: Mapping[str, str]
    force: bool
    current_id: int | None = None
    reusable_edf: WrittenFile | None = None


@dataclass(frozen=True)
class Clearance:
    """The permission to replace a folder: which of its files to delete, and which to set aside.

    `stamps` are those of the files that were inspected. With `keeps_edf`, the new folder takes
    over the old one's EDF.
    """

    delete: Sequence[str]
    set_aside: Sequence[str]
    stamps: Mapping[str, str]
    keeps_edf: bool = False

    def still_holds(self, folder: Path) -> bool:
        """Return whether the folder's files are as they were when it was inspected."""
        stamps_now = stamps_in(folder)
        if self.keeps_edf:  # making a link to the EDF sets its change time
            return _without_edf_change_time(self.stamps) == _without_edf_change_time(stamps_now)
        return self.stamps == stamps_now


class UpToDate(NamedTuple):
    """The finding that a folder holds the current export, with the stamps of its files."""

    stamps: Mapping[str, str]


def stamps_in(folder: Path) -> dict[str, str]:
    """Return the stamp, by name, of all that could be part of an export or be mistaken for one."""
    if not folder.is_dir():
        return {}
    export_names = {name.casefold() for name in rbdtector.FILES}
    return {
        path.name: file_stamp(path.lstat())
        for path in sorted(folder.iterdir())
        if path.name.casefold() in export_names or rbdtector.is_read_by_rbdtector(path.name)
    }


def _without_edf_change_time(stamps: Mapping[str, str]) -> dict[str, str]:
    size_and_written, _, _changed = stamps.get(rbdtector.EDF, "").rpartition(":")
    return {**stamps, rbdtector.EDF: size_and_written}


def strays(present: Iterable[str], recorded: Collection[str]) -> list[str]:
    """Return the names that RBDtector would read, though they are no part of the export."""
    return [
        name for name in present if name not in recorded and rbdtector.is_read_by_rbdtector(name)
    ]


def source_in_folder_error(folder: Path, name: str) -> CatalogError:
    """Return the error for a folder that cannot be written to, because a source file is in it."""
    return CatalogError(
        f"the folder holds {name}, one of your source files, so nothing is written there; "
        "choose another --out.",
        folder,
    )


def inspect_folder(destination: Destination, to_write: Collection[str]) -> Clearance | UpToDate:
    """Find that a folder is up to date, or how it can be replaced, or else refuse it.

    `to_write` are the names of the files that the export would write.
    """
    folder = destination.folder
    with errors_about(folder):
        _check_is_folder_or_absent(folder)
        stamps = stamps_in(folder)
        hashes = _hashes_of_export_files(destination, stamps)
    ours = {name: sha256 for name, sha256 in hashes.items() if sha256 in destination.written_hashes}
    in_the_way = [name for name in stamps if name not in ours and not _may_stay(name, to_write)]
    _check_may_be_removed(destination, in_the_way)
    if destination.current_hashes and destination.current_hashes == ours:
        return UpToDate(stamps)
    if folder.exists() and not os.access(folder, os.W_OK):
        raise CatalogError("the folder is read-only; change its permissions, or --out.", folder)
    return _clearance(destination, stamps, hashes, list(ours), in_the_way)


def _check_is_folder_or_absent(folder: Path) -> None:
    if folder.is_symlink() or (folder.exists() and not folder.is_dir()):
        raise CatalogError("a file or link has the folder's name; move it, or change --out.")


def _hashes_of_export_files(destination: Destination, stamps: Mapping[str, str]) -> dict[str, str]:
    """Return the SHA-256, by name, of each ordinary file that has the name of an export's file."""
    hashes = {}
    for name, stamp in stamps.items():
        path = destination.folder / name
        if name in rbdtector.FILES and not path.is_symlink() and path.is_file():
            hashes[name] = destination.hash_by_stamp.get((name, stamp)) or sha256_of(path)
    return hashes


def _may_stay(name: str, to_write: Collection[str]) -> bool:
    """Return whether it is a lab's own visual ratings, which stay unless the config writes some."""
    return name.casefold() == rbdtector.RATINGS.casefold() and rbdtector.RATINGS not in to_write


def _check_may_be_removed(destination: Destination, in_the_way: Sequence[str]) -> None:
    """Refuse to remove files that we did not write without --force, and a recording even then."""
    folder = destination.folder
    copies = [name for name in in_the_way if _is_copy_of(destination.recording, folder / name)]
    if copies:
        raise source_in_folder_error(folder, copies[0])
    if in_the_way and not destination.force:
        raise CatalogError(
            f"files that this catalog did not write, or that were changed since, are in the way "
            f"({listed(in_the_way)}); move them, or use --force.",
            folder,
        )


def _is_copy_of(recording: Fingerprint, path: Path) -> bool:
    """Return whether it is a second copy of the recording, whose path the catalog does not know."""
    same_size = path.is_file() and path.stat().st_size == recording.size_bytes
    return same_size and sha256_of(path) == recording.sha256


def _clearance(
    destination: Destination,
    stamps: Mapping[str, str],
    hashes: Mapping[str, str],
    ours: Sequence[str],
    in_the_way: Sequence[str],
) -> Clearance:
    """Decide on each file. What an export would never write is set aside, and never deleted."""
    overwritten = [name for name in in_the_way if name in hashes]
    set_aside = [name for name in in_the_way if name not in hashes]
    reusable = destination.reusable_edf
    keeps_edf = reusable is not None and hashes.get(rbdtector.EDF) == reusable.sha256
    return Clearance([*ours, *overwritten], set_aside, stamps, keeps_edf)


def folder_notes(folder: Path, to_write: Collection[str]) -> list[Note]:
    """Return notes on old results in the folder, and on a path that RBDtector may trip over."""
    path_text = str(folder)
    notes = []
    if (folder / rbdtector.OUTPUT).exists():
        notes.append(Note(_STALE_RESULTS, level="warning", code="rbdtector_output_old"))
    if "[" in path_text or "]" in path_text:
        notes.append(Note(_BRACKETS, level="unscorable", code="export_path_brackets"))
    if not path_text.isascii():
        notes.append(Note(_ACCENTS, level="warning", code="export_path_not_ascii"))
    if "SNORE" in path_text and rbdtector.SNORE_PROFILE in to_write:
        notes.append(Note(_SNORE, level="unscorable", code="export_path_snore"))
    return notes
