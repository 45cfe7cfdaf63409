"""Which text files and workbooks are a recording's scoring: by their names, or by their clocks."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.formats.edf.recording import outline_of
from catalog.formats.scoring import domino, format_of, load_scoring_files, remlogic, table
from catalog.formats.scoring.rows.alignment import fits_by_its_clock
from catalog.formats.scoring.rows.file_rows import FileRows, unpack
from catalog.formats.scoring.rows.scoring import Content, read_content, rivalry
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.walk import Listing
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import Recording

# Where a suffix can begin. night10 and night1b are other nights than night1.
BREAK = re.compile(r"[\W_]|(?<=\d)(?=[^\W\d_]{3})|(?<=[a-z])(?=[A-Z][a-z]{2})")
_ANY_DIGITS = Rules(stages=dict.fromkeys(map(str, range(-9, 100)), "0"))
_FEWEST_STAGES = 10
_NOT_USED = "Other scoring files lie beside the one that is used; --scoring chooses them"


def _stem(path: Path) -> str:
    return unicodedata.normalize("NFC", path.stem)


class _Names:
    """The recordings by their stems, in each folder and, under None, in the whole ingest."""

    def __init__(self, listing: Listing) -> None:
        self.asked = listing.asked
        self.in_folder: dict[Path, list[Path]] = defaultdict(list)
        self.by_stem: dict[tuple[Path | None, str], set[Path]] = defaultdict(set)
        for recording in listing.recordings:
            self.in_folder[recording.parent].append(recording)
            stem = _stem(recording).casefold()
            for key in (stem, re.sub(r"[-_ ](psg|i?eeg)$", "", stem)):  # BIDS: X_eeg, X_events
                self.by_stem[recording.parent, key].add(recording)
                if recording in listing.asked:
                    self.by_stem[None, key].add(recording)

    def owners(self, part: Path) -> set[Path]:
        """The recordings with the longest stem that its name begins with, or else ends with."""
        stem = _stem(part)
        folder = None if not self.in_folder[part.parent] and part in self.asked else part.parent
        begins = [stem[: found.start()] for found in BREAK.finditer(stem)][::-1]
        ends = [stem[found.end() :] for found in re.finditer(r"[\W_]", stem)]
        for key in (stem, *begins, *(end for end in ends if not end.isdigit())):
            if found := self.by_stem.get((folder, key.casefold())):
                return {r for r in found if _stem(r).casefold() == key.casefold()} or found
        return set()


def _names_another(part: Path, recording: Path) -> bool:
    """P02 in its name, beside P01.edf. By the time of day, most nights fit each other."""
    own = re.match(r"([^\W\d_]+[-_ ]?)(\d+)", _stem(recording))
    numbers = re.findall(rf"(?i)(?<![^\W\d_]){re.escape(own[1])}(\d+)", _stem(part)) if own else []
    return bool(own and numbers) and all(int(n) != int(own[2]) for n in numbers if own)


def _is_a_systems(path: Path) -> bool:
    """Else it may be anyone's log, which is no reason to refuse a study."""
    return format_of(path) in (domino.FORMAT, remlogic.FORMAT) or table.is_noxturnals(path)


def _part(path: Path) -> FileRows | None:
    """None for a damaged file, which is reported when its study is read."""
    with suppress(CatalogError):
        return unpack(load_scoring_files([path])[0].content)[0]
    return None


def _content(part: FileRows | None, recording: Recording) -> Content:
    with suppress(CatalogError):
        if part:
            return read_content(part, recording, _ANY_DIGITS, [])
    return Content("", [], [])


def _without_snore_profile(contents: dict[Path, Content], notes: list[Note]) -> dict[Path, Content]:
    """RBDtector's folders have the sleep profile a second time, with snoring in place of REM."""
    profiles = {path for path, content in contents.items() if content.trace and content.stages}
    snoring = {path for path in profiles if "SNORE" in path.name}
    if not snoring or snoring == profiles:
        return contents
    notes.append(Note("The SNORE profile is not used", listed(p.name for p in sorted(snoring))))
    return {path: content for path, content in contents.items() if path not in snoring}


def _without_other_lists(
    contents: dict[Path, Content], parts: dict[Path, FileRows | None]
) -> dict[Path, Content]:
    """Digits that fit no step of the recording, such as a questionnaire's, may not be stages."""
    is_staged = any(content.stages for content in contents.values())

    def is_other(part: FileRows | None, content: Content) -> bool:
        is_unfit = part is not None and part.timing == "order" and not content.stages
        return is_unfit and (is_staged or len(part.rows if part else ()) < _FEWEST_STAGES)

    return {
        path: content for path, content in contents.items() if not is_other(parts[path], content)
    }


def _with_set(
    found: FoundStudy, named: Sequence[Path], beside: Sequence[Path], used: set[Path]
) -> FoundStudy:
    try:
        recording = outline_of(found.recording)
    except CatalogError:  # it is reported when the study is read
        used.update(named, beside)
        return found
    parts = {path: _part(path) for path in (*named, *beside)}
    fitting = [
        p
        for p in beside
        if (fits_by_its_clock(part, recording) if (part := parts[p]) else _is_a_systems(p))
    ]
    contents = {path: _content(parts[path], recording) for path in (*named, *fitting)}
    contents = _without_other_lists(contents, parts)
    named = [path for path in named if path in contents]
    if not named and all((part := parts[path]) and not part.rows for path in fitting):
        return found
    used.update(contents)
    notes = list(found.notes)
    contents = _without_snore_profile(contents, notes)
    paths = sorted(contents, key=lambda path: (not contents[path].stages, path))
    is_staged = bool(contents[paths[0]].stages)
    is_its_own = _stem(paths[0]) in (_stem(found.recording), found.recording.name)
    found = replace(
        found,
        name=found.name if named else found.recording.parent.name or found.name,
        gives_way=not (is_its_own and is_staged)
        or any(p and p.is_automatic for p in parts.values()),
        lacks_stages=not is_staged and all(parts[path] for path in paths),
        in_rows=True,
    )
    if doubt := rivalry([contents[p] for p in paths], [p.name for p in paths], Rules()):
        advice = "move one away, or ingest it alone with a --scoring for each file to use"
        return replace(found, doubt=f"{doubt}; {advice}.")
    if not is_its_own or len(paths) > 1:
        how = (
            "its name and its clock" if named and fitting else "its name" if named else "its clock"
        )
        notes.append(Note(f"The scoring is paired by {how}", listed(path.name for path in paths)))
    return replace(found, scorings=tuple(paths), notes=tuple(notes))


def with_sets(studies: Sequence[FoundStudy], listing: Listing, used: set[Path]) -> list[FoundStudy]:
    """For the studies that have no XML or EDF+ scoring. The files that find a use join `used`."""
    names = _Names(listing)
    named: dict[Path, list[Path]] = defaultdict(list)
    beside: dict[Path, list[Path]] = defaultdict(list)
    doubts: dict[Path, str] = {}
    for part in sorted(listing.parts):
        owners, neighbours = sorted(names.owners(part)), names.in_folder[part.parent]
        if len(owners) == 1:
            named[owners[0]].append(part)
        elif owners:
            doubt = f"{part} could belong to any of {listed(owners, most=4)}"
            doubts |= dict.fromkeys(owners, f"{doubt}; ingest it alone with --scoring.")
        elif len(neighbours) == 1 and not _names_another(part, neighbours[0]):
            beside[neighbours[0]].append(part)
    paired = []
    for found in studies:
        own, near = named[found.recording], beside[found.recording]
        if found.scorings or found.doubt:
            used.update(own, near)
            note = Note(_NOT_USED, listed((path.name for path in own + near), 5), "warning")
            found = replace(found, notes=(*found.notes, note)) if own or near else found
        elif found.recording in doubts:
            found = replace(found, doubt=doubts[found.recording], gives_way=True)
        elif own or near:
            found = _with_set(found, own, near, used)
        paired.append(found)
    return paired
