"""Which scoring file belongs to which recording. Doubt is an error, never a guess.

XML and EDF+ scorings are paired here. `scoring_sets` then pairs text files and workbooks with
the recordings that are left. The rules are listed in docs/ingest.md, under "Pairing".
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError, UsageError, listed
from catalog.base.files import absolute, head_of
from catalog.base.outcomes import Note, Outcome
from catalog.base.paths import same_path
from catalog.formats.rbdtector.inputs import is_read_by_rbdtector
from catalog.formats.scoring import domino, format_of
from catalog.formats.scoring.unsupported import why_unread
from catalog.formats.scoring.xml import COMPUMEDICS, NSRR, root_of
from catalog.ingest.file_names import ANY_FOLDER, RecordingNames, hints_at_another_visit
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.scoring_sets import pair_row_files
from catalog.ingest.walk import Listing, list_files
from catalog.sleep.reading_rules import Rules
from catalog.store.notes import PassedFile

STORED_SCORING_STAYS = "stored_scoring_stays"  # the code of a note
_FOLDER_SCORING = "sleep_profile.xml"  # it belongs to the recording in its folder, of any name
_BIDS_SIDECARS = ("_channels.tsv", "_electrodes.tsv", "_scans.tsv", "_sessions.tsv")
_UNPAIRED = "it is a scoring that pairs with no recording; ingest its recording with --scoring."


class Discovery(NamedTuple):
    """The studies to read, and what became of the files that are part of none.

    `passed` are those of the others that the user should go on hearing of. `searched` are all the
    files and folders that were looked at, so that earlier notes on them can be dropped.
    """

    studies: list[FoundStudy]
    others: list[Outcome]
    passed: Sequence[PassedFile] = ()
    searched: Collection[Path] = ()


def find_studies(paths: Sequence[Path], chosen_scorings: Sequence[Path], rules: Rules) -> Discovery:
    """Find the studies under `paths`. `chosen_scorings` are the files given with --scoring."""
    listing = list_files(paths, rules)
    recordings = sorted(listing.recordings & listing.asked_for)
    if chosen_scorings:
        studies = _pair_as_chosen(recordings, chosen_scorings, listing)
        return Discovery(studies, listing.outcomes, listing.passed)

    names = RecordingNames(listing)
    pairing = _Pairing(listing, names)
    studies = [pairing.study_of(recording) for recording in recordings]
    studies, claimed_row_files = pair_row_files(studies, listing.row_files, names, rules)
    studies = _with_warnings_of_unread_files(studies, listing, names)
    studies = [_with_warning_of_another_visit(found) for found in studies]
    _report_left_over(listing, pairing.claimed | claimed_row_files)
    if not studies and not listing.outcomes:
        raise CatalogError(
            "no EDF or BDF recording was found; check the path.", listed(paths, most=3)
        )
    return Discovery(studies, listing.outcomes, listing.passed, listing.asked_for | listing.folders)


def _with_warning_of_another_visit(found: FoundStudy) -> FoundStudy:
    recording = found.recording_path
    names = [path.name for path in found.scoring_paths if hints_at_another_visit(path, recording)]
    if not names:
        return found
    text = "A scoring's name is that of another visit; if it is this night's, give it as --scoring"
    note = Note(text, listed(names, most=5), "warning", code="scoring_names_another_visit")
    return replace(found, notes=(*found.notes, note))


def with_stored_scoring(found: FoundStudy, stored_paths: Sequence[Path]) -> FoundStudy:
    """Return a known study with the scoring that it was stored with, where that should stay.

    So a choice made with --scoring is remembered. It stays where pairing gives no scoring, and
    against text files and workbooks, unless those include all the stored files.
    """
    if not stored_paths or not all(path.is_file() for path in stored_paths):
        return found
    if _includes(found.scoring_paths, stored_paths):
        return replace(found, yields_to_own_stages=False)
    if found.scoring_paths and not found.is_text_or_workbook:
        return found
    notes = []
    if found.pairing_error:
        text = "Several files could be the scoring; the one that was ingested stays"
        names = listed(path.name for path in stored_paths)
        notes.append(Note(text, names, code=STORED_SCORING_STAYS))
    return FoundStudy(found.name, found.recording_path, tuple(stored_paths), tuple(notes))


def _includes(paths: Sequence[Path], wanted_paths: Sequence[Path]) -> bool:
    return all(any(same_path(wanted, path) for path in paths) for wanted in wanted_paths)


def _pair_as_chosen(
    recordings: Sequence[Path], chosen_scorings: Sequence[Path], listing: Listing
) -> list[FoundStudy]:
    """Give the files of --scoring to the only recording. Return no study if its path failed."""
    scorings = tuple(dict.fromkeys(absolute(path) for path in chosen_scorings))
    # An EDF+ scoring that also holds signals is listed among the recordings.
    recordings = [path for path in recordings if path not in scorings] or recordings
    if not recordings and listing.outcomes:
        return []
    if len(recordings) != 1:
        raise UsageError(
            f"--scoring needs exactly one recording, and {len(recordings)} were found; "
            "name the recording's file."
        )
    [recording] = recordings
    return [FoundStudy(_study_name(recording, scorings[0]), recording, scorings)]


class _Pairing:
    """The XML and EDF+ scorings that could belong to each recording.

    Scorings are offered to recordings in four rounds, from the surest sign to the weakest.
    """

    def __init__(self, listing: Listing, names: RecordingNames) -> None:
        self.listing = listing
        self.names = names
        self.claimed: set[Path] = set()  # the scorings that some recording was offered
        self.candidates: dict[Path, set[Path]] = defaultdict(set)  # by recording
        self.doubts: dict[Path, str] = {}  # by recording
        self.paired_by_beginning: set[Path] = set()  # the recordings of the last round

        scorings = listing.whole_scorings
        folder_scorings = {path for path in scorings if path.name.lower() == _FOLDER_SCORING}
        named_scorings = scorings - folder_scorings
        self._pair_by_stem_within_folders(named_scorings)
        self._pair_by_folder(folder_scorings)
        self._pair_by_stem_across_folders((named_scorings & listing.asked_for) - self.claimed)
        self._pair_by_beginning(named_scorings - self.claimed)

    def study_of(self, recording: Path) -> FoundStudy:
        """Return the recording with its one scoring, with none, or with a pairing error."""
        is_by_beginning = recording in self.paired_by_beginning
        candidates, notes = _narrow_down(sorted(self.candidates[recording]))
        found = FoundStudy(
            recording.stem, recording, notes=tuple(notes), yields_to_own_stages=is_by_beginning
        )
        doubt = self.doubts.get(recording)
        if len(candidates) > 1:
            doubt = f"its scoring could be any of {listed(candidates, most=4)}"
        if doubt:
            error = f"{doubt}; ingest it alone with --scoring, or rename them."
            return replace(found, pairing_error=error)
        if not candidates:
            return found

        [scoring] = candidates
        if scoring.parent != recording.parent:
            text = "The scoring is in another folder, and paired by its name"
            notes.append(Note(text, code="scoring_in_other_folder"))
        if is_by_beginning:
            text = "The scoring is paired by the start of its name"
            notes.append(Note(text, scoring.name, code="scoring_paired_by_beginning"))
        name = _study_name(recording, scoring)
        return replace(found, name=name, scoring_paths=(scoring,), notes=tuple(notes))

    def _pair_by_stem_within_folders(self, scorings: set[Path]) -> None:
        """X.xml goes to the X.edf beside it."""
        for scoring in sorted(scorings):
            self._offer(scoring, self.names.with_same_stem(scoring, scoring.parent))

    def _pair_by_folder(self, scorings: set[Path]) -> None:
        """sleep_profile.xml goes to the only recording beside it."""
        for scoring in sorted(scorings):
            beside = self.names.beside(scoring)
            settled = self._paired_among(beside) if len(beside) > 1 else set()
            self._offer(scoring, beside, settled)

    def _pair_by_stem_across_folders(self, scorings: set[Path]) -> None:
        """annotations/X.xml goes to edfs/X.edf."""
        settled = self._paired_among(self.listing.recordings)
        for scoring in sorted(scorings):
            namesakes = self.names.with_same_stem(scoring, ANY_FOLDER)
            if namesakes - settled:
                # It could as well belong to an unscored recording in its own folder.
                unscored_beside = self.names.beside(scoring) - settled
                self._offer(scoring, namesakes | unscored_beside, settled)

    def _pair_by_beginning(self, scorings: set[Path]) -> None:
        """X_sleepscoring.edf goes to X.edf, if no earlier round had anything for that."""
        settled = self._paired_among(self.listing.recordings) | set(self.doubts)
        for scoring in sorted(scorings):
            recordings = self.names.with_longest_beginning(scoring)
            if recordings - settled and format_of(scoring):
                self._offer(scoring, recordings, settled)
                self.paired_by_beginning |= recordings - settled

    def _offer(self, scoring: Path, recordings: set[Path], settled: Collection[Path] = ()) -> None:
        """Make a scoring the candidate of one recording, or a doubt for each of several.

        A recording that is `settled` still counts among the several, but is left as it is.
        """
        for recording in recordings:
            if recording in settled:
                continue
            self.claimed.add(scoring)
            if len(recordings) == 1:
                self.candidates[recording].add(scoring)
            else:
                rivals = listed(sorted(recordings), most=4)
                self.doubts[recording] = f"{scoring} could belong to any of {rivals}"

    def _paired_among(self, recordings: Iterable[Path]) -> set[Path]:
        return {recording for recording in recordings if self.candidates.get(recording)}


def _narrow_down(candidates: list[Path]) -> tuple[list[Path], list[Note]]:
    """Choose among one recording's scorings where a rule does, and return what to say of it."""
    if len(candidates) > 1:  # a device's own XML may lie beside the scoring
        candidates = [path for path in candidates if not _is_other_xml(path)] or candidates
    if len(candidates) == 2:
        by_root = {root_of(head_of(path)): path for path in candidates}
        if set(by_root) == {COMPUMEDICS, NSRR}:
            text = "Of a Profusion and an NSRR scoring, the Profusion file is used"
            return [by_root[COMPUMEDICS]], [Note(text, code="profusion_preferred")]
    return candidates, []


def _is_other_xml(path: Path) -> bool:
    """Return whether a file is XML with a root element that no scoring has."""
    return path.suffix.lower() == ".xml" and root_of(head_of(path)) not in (None, COMPUMEDICS, NSRR)


def _study_name(recording: Path, scoring: Path) -> str:
    """Return the folder's name for a recording with a sleep_profile.xml, and else its stem."""
    folder = recording.parent
    if scoring.parent == folder and scoring.name.lower() == _FOLDER_SCORING and folder.name:
        return folder.name
    return recording.stem


def _with_warnings_of_unread_files(
    studies: Sequence[FoundStudy], listing: Listing, names: RecordingNames
) -> list[FoundStudy]:
    """Warn each study of the files that are named after it, but that we cannot read.

    Beside an XML or EDF+ scoring they would not be used anyway.
    """
    unread: dict[Path, list[str]] = defaultdict(list)
    for path in sorted(listing.unread):
        owners = names.owners_of_row_file(path)
        if owners and not path.name.lower().endswith(_BIDS_SIDECARS) and not _is_signal_trace(path):
            for recording in owners:
                unread[recording].append(path.name)
    text = "A file that is named after the recording is in no format that we read"
    warned = []
    for found in studies:
        file_names = unread[found.recording_path]
        if file_names and (found.is_text_or_workbook or not found.scoring_paths):
            note = Note(text, listed(file_names, most=5), "warning", code="scoring_file_unread")
            found = replace(found, notes=(*found.notes, note))
        warned.append(found)
    return warned


def _is_signal_trace(path: Path) -> bool:
    """Return whether a file that is no scoring is one of DOMINO's, such as the heart rate."""
    return format_of(path) is domino.FORMAT


def _report_left_over(listing: Listing, claimed: set[Path]) -> None:
    """Report the files that are part of no study: refused if the user named them, else skipped."""
    files = (listing.whole_scorings | listing.row_files | listing.unread) & listing.asked_for
    for path in sorted(files - claimed):
        cause = _why_not_read(path, listing)
        message = cause or _UNPAIRED
        if path in listing.named:
            listing.refuse(path, path.name, f"{path}: {message}")
        elif cause or _is_scoring(path, listing):
            detail = message.removeprefix("it is ").removesuffix(".")
            listing.outcomes.append(Outcome(str(path), "skipped", detail))
            if cause:
                note = Note("A file was not read", detail, code="file_not_read")
            else:
                note = Note("A scoring pairs with no recording", "", "warning", "scoring_unpaired")
            listing.passed.append(PassedFile(path, "", note))


def _why_not_read(path: Path, listing: Listing) -> str | None:
    """Return why a file that looks like a scoring cannot be read, if we know."""
    if path in listing.unread and is_read_by_rbdtector(path.name) and path.suffix == ".txt":
        return "it is named like a file of DOMINO's, but has no Signal ID on line 1."
    return why_unread(path)


def _is_scoring(path: Path, listing: Listing) -> bool:
    if path in listing.unread:
        return False
    # Every .xml file is listed as a scoring, whatever it holds.
    return path.suffix.lower() != ".xml" or format_of(path) is not None
