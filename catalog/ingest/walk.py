"""The recordings and scoring files under the paths that a user gave."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from catalog.errors import CatalogError, about, from_os_error
from catalog.files import SourceFile, absolute
from catalog.formats import rbdtector
from catalog.formats.edf.header import looks_like_edf, read_header
from catalog.formats.xml_scoring import COMPUMEDICS, NSRR, root_of
from catalog.study import Outcome

_EDF_SUFFIXES = (".edf", ".bdf", ".rec")
_SCORING_STEM = re.compile(r"(?i).+-(scoring|hypnogram)")


@dataclass
class Listing:
    """`recordings` and `scorings` also hold the neighbours of files that were named alone."""

    recordings: set[Path] = field(default_factory=set)
    scorings: set[Path] = field(default_factory=set)
    asked: set[Path] = field(default_factory=set)
    named: set[Path] = field(default_factory=set)
    outcomes: list[Outcome] = field(default_factory=list)


def head_of(path: Path) -> bytes:
    """A file's first bytes. One that cannot be read is reported when its study is read."""
    try:
        with SourceFile(path) as file:
            return file.read_at(0, min(8192, file.size))
    except CatalogError:
        return b""


def is_xml_scoring(path: Path) -> bool:
    return root_of(head_of(path)) in (COMPUMEDICS, NSRR)


def _is_scoring(path: Path) -> bool:
    if path.suffix.lower() == ".xml" or _SCORING_STEM.fullmatch(path.stem):
        return True
    try:
        with SourceFile(path) as file:
            header = read_header(file)
    except CatalogError:
        return not looks_like_edf(head_of(path)) and is_xml_scoring(path)
    return bool(header.annotation_signals) and not header.holds_signals


def _is_export(names: Iterable[str]) -> bool:
    return {rbdtector.EDF, rbdtector.PROFILE.lower()} <= {name.lower() for name in names}


def _files_in(folder: Path, names: list[str]) -> Iterator[Path]:
    export = _is_export(names)
    for name in names:
        lower = name.lower()
        wanted = lower.endswith((*_EDF_SUFFIXES, ".xml")) and not name.startswith(".")
        if wanted and not (export and lower == rbdtector.EDF):
            yield folder / name


def _walk(top: Path, listing: Listing, seen: set[Path]) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        listing.outcomes.append(Outcome(error.filename, "refused", str(from_os_error(error))))

    for place, folders, names in os.walk(top, onerror=refuse, followlinks=True):
        folder = Path(place).resolve()
        if folder in seen:
            folders.clear()
            continue
        seen.add(folder)
        folders[:] = sorted(name for name in folders if not _is_system_folder(name))
        if _is_export(names):
            folders.clear()
            listing.outcomes.append(Outcome(str(folder), "skipped", "an export, not a source"))
        yield from _files_in(folder, names)


def _is_system_folder(name: str) -> bool:
    return name.startswith(".") or name.lower() in ("$recycle.bin", "system volume information")


def _expanded(path: Path) -> list[Path]:
    """Windows' shells leave wildcards to the program."""
    if os.path.lexists(path) or not set("*?") & set(str(path)):
        return [path]
    found = Path(path.anchor).glob(str(path.relative_to(path.anchor)))
    return sorted(match for match in found if not match.name.startswith(".")) or [path]


def list_files(paths: Iterable[Path]) -> Listing:
    listing = Listing()
    seen: set[Path] = set()
    neighbours: set[Path] = set()
    names_in: dict[Path, list[str]] = {}
    for given in (found for path in paths for found in _expanded(path)):
        try:
            with about(given):
                path = absolute(given)
                if path.is_dir():
                    listing.asked.update(_walk(path, listing, seen))
                    continue
                path.stat()
                if path.parent not in names_in:
                    names_in[path.parent] = [
                        p.name for p in path.parent.iterdir() if not p.is_dir()
                    ]
                    neighbours.update(_files_in(path.parent, names_in[path.parent]))
        except CatalogError as error:
            listing.outcomes.append(Outcome(str(given), "refused", str(error)))
            continue
        names = names_in[path.parent]
        if path.name not in names:  # typed in another letter case, on Windows or macOS
            path = path.with_name(
                next((n for n in names if n.lower() == path.name.lower()), path.name)
            )
        if path.name.lower() == rbdtector.EDF and _is_export(names):
            listing.outcomes.append(Outcome(str(path.parent), "skipped", "an export, not a source"))
        else:
            listing.named.add(path)
    listing.asked |= listing.named
    for path in listing.asked | neighbours:
        (listing.scorings if _is_scoring(path) else listing.recordings).add(path)
    return listing
