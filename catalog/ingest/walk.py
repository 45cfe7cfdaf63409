"""The recordings and scoring files under the paths that a user gave."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from catalog.base.errors import CatalogError, errors_about, from_os_error
from catalog.base.files import absolute
from catalog.base.outcomes import Outcome
from catalog.formats.edf.recording import SUFFIXES
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.formats.scoring import claimant, has_rows, has_scoring_suffix


@dataclass
class Listing:
    """`parts` are scorings in rows, which may come as sets, and `others` are not read.

    The first four also hold the neighbours of files that were named alone.
    """

    recordings: set[Path] = field(default_factory=set)
    scorings: set[Path] = field(default_factory=set)
    parts: set[Path] = field(default_factory=set)
    others: set[Path] = field(default_factory=set)
    asked: set[Path] = field(default_factory=set)
    named: set[Path] = field(default_factory=set)
    outcomes: list[Outcome] = field(default_factory=list)


def _is_export(names: Iterable[str]) -> bool:
    return {rbdtector.EDF, rbdtector.PROFILE.lower()} <= {name.lower() for name in names}


def _files_in(folder: Path, names: list[str]) -> Iterator[Path]:
    export = _is_export(names)
    for name in names:
        lower = name.lower()
        wanted = (lower.endswith(SUFFIXES) or has_scoring_suffix(name)) and not name.startswith(
            (".", "~$")
        )
        if wanted and not (export and lower in map(str.lower, rbdtector.FILES)):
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
            with errors_about(given):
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
        if form := claimant(path):
            (listing.parts if has_rows(form) else listing.scorings).add(path)
        elif path in listing.named or path.name.lower().endswith(SUFFIXES):
            listing.recordings.add(path)
        else:
            listing.others.add(path)
    return listing
