"""Which scoring file belongs to which recording. Doubt is an error, never a guess."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from catalog.base.errors import CatalogError, UsageError, listed
from catalog.base.files import absolute, head_of
from catalog.base.outcomes import Note, Outcome
from catalog.base.paths import same_path
from catalog.formats.rbdtector.inputs import is_read_by_rbdtector
from catalog.formats.scoring import format_of
from catalog.formats.scoring.unsupported import why_unread
from catalog.formats.scoring.xml import COMPUMEDICS, NSRR, root_of
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.scoring_sets import BREAK, with_sets
from catalog.ingest.walk import Listing, list_files

STAYS = "Several files could be the scoring; the one that was ingested stays"
FOLDER_SCORING = "sleep_profile.xml"
_SLEEP_EDF = re.compile(r"(s[ct]\d{4}[a-z])[a-z0-9]")  # the last character is the scorer


def _keys(path: Path, endings: str) -> set[str]:
    """The stems under which a file pairs: its own, and its own without a known ending."""
    stem = unicodedata.normalize("NFC", path.stem).casefold()
    bare = re.sub(f"({endings})$", "", stem)
    night = _SLEEP_EDF.fullmatch(bare) if bare != stem else None
    return {stem, bare, night[1] if night else bare}


def _recording_keys(path: Path) -> set[str]:
    return _keys(path, "[-_ ]psg")


def _scoring_keys(path: Path) -> set[str]:
    return _keys(path, r"\.edf|\.bdf|\.rec|-profusion|-nsrr|-scoring|-hypnogram")


class _Pairing:
    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.candidates: dict[Path, set[Path]] = defaultdict(set)
        self.doubts: dict[Path, str] = {}
        self.claimed: set[Path] = set()
        self.by_suffix: set[Path] = set()
        self.by_key: dict[tuple[Path | None, str], set[Path]] = defaultdict(set)
        self.by_folder: dict[Path, set[Path]] = defaultdict(set)
        for recording in listing.recordings:
            self.by_folder[recording.parent].add(recording)
            for key in _recording_keys(recording):
                self.by_key[recording.parent, key].add(recording)
                if recording in listing.asked:
                    self.by_key[None, key].add(recording)
        profiles = {path for path in listing.scorings if path.name.lower() == FOLDER_SCORING}
        for scoring in sorted(listing.scorings - profiles):
            self.offer(scoring, self.named_like(scoring, scoring.parent))
        for scoring in sorted(profiles):
            beside = self.by_folder[scoring.parent]
            self.offer(scoring, beside, settled=self.paired(beside) if len(beside) > 1 else set())
        paired_at_home = self.paired(listing.recordings)
        for scoring in sorted((listing.scorings & listing.asked) - self.claimed - profiles):
            named = self.named_like(scoring, None)
            beside = (
                self.by_folder[scoring.parent] - paired_at_home if named - paired_at_home else set()
            )
            self.offer(scoring, named | beside, settled=paired_at_home)
        settled = self.paired(listing.recordings) | set(self.doubts)
        for scoring in sorted(listing.scorings - self.claimed - profiles):
            if (begun := self.beginning(scoring)) - settled and format_of(scoring):
                self.offer(scoring, begun, settled=settled)
                self.by_suffix |= begun - settled

    def paired(self, recordings: Iterable[Path]) -> set[Path]:
        return {recording for recording in recordings if self.candidates.get(recording)}

    def named_like(self, scoring: Path, folder: Path | None) -> set[Path]:
        found = {r for key in _scoring_keys(scoring) for r in self.by_key.get((folder, key), ())}
        exact = {r for r in found if r.name.casefold() == scoring.stem.casefold()}  # X.edf.xml
        return exact or found

    def beginning(self, scoring: Path) -> set[Path]:
        """The recordings with the longest stem that the scoring's name begins with."""
        is_apart = not self.by_folder[scoring.parent] and scoring in self.listing.asked
        stem = unicodedata.normalize("NFC", scoring.stem)
        for end in reversed([found.start() for found in BREAK.finditer(stem)]):
            if found := self.by_key.get(
                (None if is_apart else scoring.parent, stem[:end].casefold())
            ):
                return found
        return set()

    def offer(self, scoring: Path, recordings: set[Path], settled: set[Path] | None = None) -> None:
        for recording in (r for r in recordings if r not in (settled or ())):
            self.claimed.add(scoring)
            if len(recordings) == 1:
                self.candidates[recording].add(scoring)
            else:
                self.doubts[recording] = (
                    f"{scoring} could belong to any of {listed(sorted(recordings), most=4)}"
                )

    def study(self, recording: Path) -> FoundStudy:
        found = FoundStudy(recording.stem, recording, gives_way=recording in self.by_suffix)
        candidates = sorted(self.candidates[recording])
        if len(candidates) > 1:  # a device's own XML may lie beside the scoring
            candidates = [path for path in candidates if not _is_other_xml(path)] or candidates
        if len(candidates) == 2:
            by_root = {root_of(head_of(path)): path for path in candidates}
            if set(by_root) == {COMPUMEDICS, NSRR}:
                note = Note("Of a Profusion and an NSRR scoring, the Profusion file is used")
                found, candidates = replace(found, notes=(note,)), [by_root[COMPUMEDICS]]
        doubt = self.doubts.get(recording)
        if len(candidates) > 1:
            doubt = f"its scoring could be any of {listed(candidates, most=4)}"
        if doubt:
            return replace(found, doubt=f"{doubt}; ingest it alone with --scoring, or rename them.")
        if candidates and candidates[0].parent != recording.parent:
            note = Note("The scoring is in another folder, and paired by its name")
            found = replace(found, notes=(*found.notes, note))
        if candidates and found.gives_way:
            note = Note("The scoring is paired by the start of its name", candidates[0].name)
            found = replace(found, notes=(*found.notes, note))
        return _with_scoring(found, candidates[:1]) if candidates else found

    def left_over(self) -> list[Outcome]:
        listing, outcomes = self.listing, []
        unpaired = (
            "it is a scoring that pairs with no recording; ingest its recording with --scoring."
        )
        files = (listing.scorings | listing.parts | listing.others) & listing.asked
        for path in sorted(files - self.claimed):
            is_scoring = path not in listing.others and (
                path.suffix.lower() != ".xml" or format_of(path)
            )
            cause = why_unread(path)
            if path in listing.others and is_read_by_rbdtector(path.name) and path.suffix == ".txt":
                cause = "it is named like a file of DOMINO's, but has no Signal ID on line 1."
            if path in listing.named:
                outcomes.append(Outcome(path.name, "refused", f"{path}: {cause or unpaired}"))
            elif cause or is_scoring:
                detail = (cause or unpaired).removeprefix("it is ").removesuffix(".")
                outcomes.append(Outcome(str(path), "skipped", detail))
        return outcomes


def _is_other_xml(path: Path) -> bool:
    return path.suffix.lower() == ".xml" and root_of(head_of(path)) not in (None, COMPUMEDICS, NSRR)


def _with_scoring(found: FoundStudy, scorings: Sequence[Path]) -> FoundStudy:
    first = scorings[0]
    names_the_folder = (
        first.parent == found.recording.parent and first.name.lower() == FOLDER_SCORING
    )
    name = first.parent.name if names_the_folder else ""
    return replace(found, name=name or found.name, scorings=tuple(scorings))


def with_stored_scoring(found: FoundStudy, stored: Sequence[Path]) -> FoundStudy:
    """A scoring that was once chosen with --scoring stays, where pairing gives none.

    Against files of rows it stays too, unless they are its own and more.
    """
    if not stored or not all(path.is_file() for path in stored):
        return found
    has_it = all(any(same_path(old, new) for new in found.scorings) for old in stored)
    if found.scorings and (has_it or not found.in_rows):
        return replace(found, gives_way=found.gives_way and not has_it)
    notes = (Note(STAYS, listed(path.name for path in stored)),) if found.doubt else ()
    return FoundStudy(found.name, found.recording, tuple(stored), notes)


def find_studies(
    paths: Sequence[Path], scorings: Sequence[Path]
) -> tuple[list[FoundStudy], list[Outcome]]:
    """The studies under `paths`, and what became of the files that are part of none."""
    listing = list_files(paths)
    recordings = sorted(listing.recordings & listing.asked)
    if scorings:
        scorings = list(dict.fromkeys(map(absolute, scorings)))
        recordings = [path for path in recordings if path not in scorings] or recordings
        if not recordings and listing.outcomes:
            return [], listing.outcomes
        if len(recordings) != 1:
            raise UsageError(
                f"--scoring needs exactly one recording, and {len(recordings)} were found; "
                "name the recording's file."
            )
        return [
            _with_scoring(FoundStudy(recordings[0].stem, recordings[0]), scorings)
        ], listing.outcomes
    pairing = _Pairing(listing)
    studies = with_sets([pairing.study(r) for r in recordings], listing, pairing.claimed)
    others = listing.outcomes + pairing.left_over()
    if not studies and not others:
        raise CatalogError("no EDF or BDF recording was found; check the path.", listed(paths, 3))
    return studies, others
