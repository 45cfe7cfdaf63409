"""What is already in a study's folder, and whether an export may take its place."""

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
ABOUT_THE_PLACE = (_STALE_RESULTS, _BRACKETS, _SNORE, _ACCENTS)


@dataclass(frozen=True)
class Destination:
    """A study's folder, with what the history knows of it.

    `ours` are the hashes of all that was ever written for the study, and `hash_by_stamp` those
    of files as they were left here. `current` are the files of an export that is not outdated,
    and `current_id` is that export. `lasting_edf` is of one that is outdated, but not in its EDF.
    """

    folder: Path
    source: Fingerprint
    ours: Collection[str]
    hash_by_stamp: Mapping[tuple[str, str | None], str]
    current: Mapping[str, str]
    force: bool
    current_id: int | None = None
    lasting_edf: WrittenFile | None = None


@dataclass(frozen=True)
class Clearance:
    """The files to delete and to set aside, and the stamps of all that was looked at."""

    delete: Sequence[str]
    set_aside: Sequence[str]
    seen: Mapping[str, str]
    keeps_edf: bool = False

    def still_holds(self, folder: Path) -> bool:
        then, now = dict(self.seen), stamps_in(folder)
        for stamps in (then, now) if self.keeps_edf else ():  # linking it sets its change time
            stamps[rbdtector.EDF] = stamps.get(rbdtector.EDF, "").rpartition(":")[0]
        return then == now


class UpToDate(NamedTuple):
    """The stamps of a folder that was found right."""

    seen: Mapping[str, str]


def stamps_in(folder: Path) -> dict[str, str]:
    """Of the entries that could be part of an export, or be mistaken for one."""
    names = {name.casefold() for name in rbdtector.FILES}
    return {
        path.name: file_stamp(path.lstat())
        for path in (sorted(folder.iterdir()) if folder.is_dir() else ())
        if path.name.casefold() in names or rbdtector.is_read_by_rbdtector(path.name)
    }


def strays(present: Iterable[str], recorded: Collection[str]) -> list[str]:
    """The names that RBDtector would read, though they are no part of the export."""
    return [n for n in present if n not in recorded and rbdtector.is_read_by_rbdtector(n)]


def holds_a_source(folder: Path, name: str) -> CatalogError:
    return CatalogError(
        f"the folder holds {name}, which is a source and never touched; choose another --out.",
        folder,
    )


def inspect_folder(destination: Destination, written: Collection[str]) -> Clearance | UpToDate:
    """`written` are the names that an export would write."""
    folder = destination.folder
    with errors_about(folder):
        if folder.is_symlink() or (folder.exists() and not folder.is_dir()):
            raise CatalogError("a file or link has the folder's name; move it, or change --out.")
        seen = stamps_in(folder)
        hashes = {name: _hash(destination, name, seen[name]) for name in seen}
    ours = [name for name, sha256 in hashes.items() if sha256 in destination.ours]
    in_the_way = [
        name
        for name in seen
        if name not in ours
        # A lab's own visual ratings may stay, unless the config writes some.
        and (name.casefold() != rbdtector.RATINGS.casefold() or rbdtector.RATINGS in written)
    ]
    if copies := [name for name in in_the_way if _is_a_source(folder / name, destination.source)]:
        raise holds_a_source(folder, copies[0])
    if in_the_way and not destination.force:
        raise CatalogError(
            f"files that this catalog did not write, or that were changed since, are in the way "
            f"({listed(in_the_way)}); move them, or use --force.",
            folder,
        )
    if destination.current and destination.current == {name: hashes[name] for name in ours}:
        return UpToDate(seen)
    if folder.exists() and not os.access(folder, os.W_OK):
        raise CatalogError("the folder is read-only; change its permissions, or --out.", folder)
    replaced = [name for name in in_the_way if hashes[name] is not None]
    lasting = destination.lasting_edf
    keeps_edf = lasting is not None and hashes.get(rbdtector.EDF) == lasting.sha256
    return Clearance(ours + replaced, [n for n in in_the_way if n not in replaced], seen, keeps_edf)


def _is_a_source(path: Path, recording: Fingerprint) -> bool:
    """A second copy of the recording, which the catalog knows by no path."""
    same_size = path.is_file() and path.stat().st_size == recording.size_bytes
    return same_size and sha256_of(path) == recording.sha256


def _hash(destination: Destination, name: str, current_stamp: str) -> str | None:
    """None for what an export never writes: such things are set aside, never deleted."""
    path = destination.folder / name
    if name not in rbdtector.FILES or path.is_symlink() or not path.is_file():
        return None
    return destination.hash_by_stamp.get((name, current_stamp)) or sha256_of(path)


def placement_notes(folder: Path, written: Collection[str]) -> list[Note]:
    notes = []
    if (folder / rbdtector.OUTPUT).exists():
        notes.append(Note(_STALE_RESULTS, level="warning"))
    if set("[]") & set(str(folder)):
        notes.append(Note(_BRACKETS, level="unscorable"))
    if not str(folder).isascii():
        notes.append(Note(_ACCENTS, level="warning"))
    if "SNORE" in str(folder) and rbdtector.SNORE_PROFILE in written:
        notes.append(Note(_SNORE, level="unscorable"))
    return notes
