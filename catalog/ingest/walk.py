"""The recordings and scoring files under the paths that a user gave."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from catalog.base.errors import CatalogError, errors_about, from_os_error
from catalog.base.files import absolute
from catalog.base.outcomes import Outcome
from catalog.base.paths import HIDDEN_FILE_PREFIXES
from catalog.formats.edf.recording import SUFFIXES
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.formats.scoring import format_claiming, has_rows, has_scoring_suffix
from catalog.sleep.reading_rules import Rules
from catalog.store.notes import PassedFile, refused_file

_WINDOWS_SYSTEM_FOLDERS = ("$recycle.bin", "system volume information")


@dataclass
class Listing:
    """The files that one ingest can see, sorted by what they are.

    Attributes
    ----------
    recordings
        EDF and BDF files with signals, and any file that the user named and that is no scoring.
    whole_scorings
        XML and EDF+ files, each of which is a whole scoring.
    row_files
        Text files and workbooks, several of which may make up one scoring.
    unread
        Files with a scoring's suffix that are in no format that we read.
    asked_for
        The files that the user named, or that are under a folder that the user named. The four
        sets above also hold the neighbours of named files, because pairing needs them.
    named
        The files that the user named one by one.
    outcomes
        The paths that were refused or skipped on the way.
    passed
        Those of them that the catalog keeps a note on.
    folders
        The folders that were searched.
    """

    recordings: set[Path] = field(default_factory=set)
    whole_scorings: set[Path] = field(default_factory=set)
    row_files: set[Path] = field(default_factory=set)
    unread: set[Path] = field(default_factory=set)
    asked_for: set[Path] = field(default_factory=set)
    named: set[Path] = field(default_factory=set)
    outcomes: list[Outcome] = field(default_factory=list)
    passed: list[PassedFile] = field(default_factory=list)
    folders: set[Path] = field(default_factory=set)

    def refuse(self, path: Path, name: str, message: str) -> None:
        """Record that a path is refused, under the name that the user is told."""
        self.outcomes.append(Outcome(name, "refused", message))
        if os.path.lexists(path):  # a mistyped path is not worth keeping
            self.passed.append(refused_file(absolute(path), "", message))


def list_files(paths: Iterable[Path], rules: Rules) -> Listing:
    """List the files at and under these paths, and the neighbours of those that are files."""
    search = _Search()
    for pattern in paths:
        for path in _expand_wildcards(pattern):
            search.add(path)
    return search.sorted_listing(rules)


class _Search:
    """A search for files, which reads no folder twice."""

    def __init__(self) -> None:
        self.listing = Listing()
        self.neighbours: set[Path] = set()
        self.file_names_in: dict[Path, list[str]] = {}

    def add(self, given: Path) -> None:
        """Add a file or a folder tree, or record why it is refused."""
        try:
            with errors_about(given):
                path = absolute(given)
                if path.is_dir():
                    self._add_tree(path)
                else:
                    self._add_file(path)
        except CatalogError as error:
            self.listing.refuse(given, str(given), str(error))

    def sorted_listing(self, rules: Rules) -> Listing:
        """Return the listing, with each file sorted by what it is."""
        listing = self.listing
        for path in listing.asked_for | self.neighbours:
            scoring_format = format_claiming(path, rules.columns)
            if scoring_format and has_rows(scoring_format):
                listing.row_files.add(path)
            elif scoring_format:
                listing.whole_scorings.add(path)
            elif path in listing.named or path.name.lower().endswith(SUFFIXES):
                listing.recordings.add(path)
            else:
                listing.unread.add(path)
        return listing

    def _add_tree(self, top: Path) -> None:
        for walked, subfolders, file_names in os.walk(top, onerror=self._refuse, followlinks=True):
            folder = Path(walked).resolve()
            if folder in self.listing.folders:  # it was given twice, or links lead in a circle
                subfolders.clear()
                continue
            self.listing.folders.add(folder)
            subfolders[:] = sorted(name for name in subfolders if not _is_system_folder(name))
            if _is_export(file_names):
                subfolders.clear()
                self._skip_export(folder)
            self.listing.asked_for.update(_possible_sources(folder, file_names))

    def _add_file(self, path: Path) -> None:
        path.stat()  # raises if there is no such file
        folder = path.parent
        if folder not in self.file_names_in:
            file_names = [each.name for each in folder.iterdir() if not each.is_dir()]
            self.file_names_in[folder] = file_names
            self.neighbours.update(_possible_sources(folder, file_names))
        file_names = self.file_names_in[folder]
        path = _as_spelled_on_disk(path, file_names)
        if path.name.lower() == rbdtector.EDF and _is_export(file_names):
            self._skip_export(folder)
        else:
            self.listing.named.add(path)
            self.listing.asked_for.add(path)

    def _refuse(self, error: OSError) -> None:
        self.listing.refuse(Path(error.filename), error.filename, str(from_os_error(error)))

    def _skip_export(self, folder: Path) -> None:
        self.listing.outcomes.append(Outcome(str(folder), "skipped", "an export, not a source"))


def _expand_wildcards(path: Path) -> list[Path]:
    """Return the paths that match, since Windows' shells leave wildcards to the program."""
    has_wildcard = "*" in str(path) or "?" in str(path)
    if os.path.lexists(path) or not has_wildcard:
        return [path]
    matches = Path(path.anchor).glob(str(path.relative_to(path.anchor)))
    visible = sorted(match for match in matches if not match.name.startswith("."))
    return visible or [path]


def _as_spelled_on_disk(path: Path, file_names: Sequence[str]) -> Path:
    """Correct a name that was typed in another letter case, as Windows and macOS allow."""
    if path.name in file_names:
        return path
    for name in file_names:
        if name.lower() == path.name.lower():
            return path.with_name(name)
    return path


def _possible_sources(folder: Path, file_names: Sequence[str]) -> Iterator[Path]:
    """Yield the files of a folder that could be recordings or scorings, going by their names."""
    exported = {name.lower() for name in rbdtector.FILES} if _is_export(file_names) else set()
    for name in file_names:
        if name.startswith(HIDDEN_FILE_PREFIXES) or name.lower() in exported:
            continue
        if name.lower().endswith(SUFFIXES) or has_scoring_suffix(name):
            yield folder / name


def _is_export(file_names: Iterable[str]) -> bool:
    """Return whether a folder with these files is one that `catalog export` wrote."""
    lowered = {name.lower() for name in file_names}
    return rbdtector.EDF in lowered and rbdtector.PROFILE.lower() in lowered


def _is_system_folder(name: str) -> bool:
    return name.startswith(".") or name.lower() in _WINDOWS_SYSTEM_FOLDERS
