"""Which recordings a scoring file is named after.

Each look-up is in one folder, or with `ANY_FOLDER` among all recordings that were asked for.
"""

import re
import unicodedata
from collections import defaultdict
from pathlib import Path

from catalog.ingest.walk import Listing
from catalog.sleep.visits import visits_in, visits_of_recording

ANY_FOLDER = None

# Where a suffix can begin. night10 and night1b are other nights than night1.
_SUFFIX_START = re.compile(
    r"""
    [\W_]                         # at a separator: night1_events
    | (?<=\d)(?=[^\W\d_]{3})      # at three letters after a digit: night1events
    | (?<=[a-z])(?=[A-Z][a-z]{2}) # at a capitalized word: nightEvents
    """,
    re.VERBOSE,
)
_SEPARATOR = re.compile(r"[\W_]")
_LETTER = r"[^\W\d_]"
_NUMBERED_WORD = re.compile(rf"(?P<prefix>{_LETTER}+[-_ ]?)(?P<number>\d+)")

_ISO_DATE = re.compile(r"(?<!\d)(?:19|20)\d\d-?[01]\d-?[0-3]\d(?!\d)")

_RECORDING_ENDING = re.compile(r"[-_ ]psg$")
_RECORDING_OR_BIDS_ENDING = re.compile(r"[-_ ](psg|i?eeg|emg)$")  # X_eeg.edf has X_events.tsv
_SCORING_ENDING = re.compile(r"(\.edf|\.bdf|\.rec|-profusion|-nsrr|-scoring|-hypnogram)$")
# SC4001E0-PSG.edf has SC4001EC-Hypnogram.edf: the last character stands for the scorer.
_SLEEP_EDF_STEM = re.compile(r"(?P<night>s[ct]\d{4}[a-z])[a-z0-9]")


def stem_of(path: Path) -> str:
    """Return a file's name without its suffix, with accents spelled alike on every system."""
    return unicodedata.normalize("NFC", path.stem)


class RecordingNames:
    """The recordings of a listing, to be looked up by the name of a scoring file."""

    def __init__(self, listing: Listing) -> None:
        self._asked_for = listing.asked_for
        self._by_folder: dict[Path, set[Path]] = defaultdict(set)
        # The two kinds of scoring drop different endings from a recording's stem.
        self._for_whole_scorings: dict[tuple[Path | None, str], set[Path]] = defaultdict(set)
        self._for_row_files: dict[tuple[Path | None, str], set[Path]] = defaultdict(set)
        for recording in listing.recordings:
            self._by_folder[recording.parent].add(recording)
            self._index(recording, recording.parent)
            if recording in listing.asked_for:
                self._index(recording, ANY_FOLDER)

    def _index(self, recording: Path, folder: Path | None) -> None:
        for key in _keys(recording, _RECORDING_ENDING):
            self._for_whole_scorings[folder, key].add(recording)
        stem = stem_of(recording).casefold()
        for key in (stem, _RECORDING_OR_BIDS_ENDING.sub("", stem)):
            self._for_row_files[folder, key].add(recording)

    def beside(self, file: Path) -> set[Path]:
        """Return the recordings in the same folder as a file."""
        return self._by_folder[file.parent]

    def with_same_stem(self, scoring: Path, folder: Path | None) -> set[Path]:
        """Return the recordings that an XML or EDF+ scoring is named after, endings aside."""
        recordings: set[Path] = set()
        for key in _keys(scoring, _SCORING_ENDING):
            recordings |= self._for_whole_scorings.get((folder, key), set())
        # X.edf.xml belongs to X.edf, and not to X.bdf.
        exact = {path for path in recordings if path.name.casefold() == scoring.stem.casefold()}
        return exact or recordings

    def with_longest_beginning(self, scoring: Path) -> set[Path]:
        """Return the recordings with the longest stem that begins an XML or EDF+ scoring's name."""
        folder = self._folder_to_search(scoring)
        for beginning in _beginnings(stem_of(scoring)):
            if recordings := self._for_whole_scorings.get((folder, beginning.casefold())):
                return recordings
        return set()

    def owners_of_row_file(self, row_file: Path) -> set[Path]:
        """Return the recordings that a text file or workbook is named after.

        They have the longest stem that its name begins with, or else ends with.
        """
        stem = stem_of(row_file)
        folder = self._folder_to_search(row_file)
        for piece in (stem, *_beginnings(stem), *_endings(stem)):
            key = piece.casefold()
            if recordings := self._for_row_files.get((folder, key)):
                exact = {path for path in recordings if stem_of(path).casefold() == key}
                return exact or recordings
        return set()

    def _folder_to_search(self, scoring: Path) -> Path | None:
        if scoring in self._asked_for and not self.beside(scoring):
            return ANY_FOLDER
        return scoring.parent


def names_another_night(scoring: Path, recording: Path) -> bool:
    """Return whether a file has another number in its name, such as P01_V1 beside P01_V2.edf."""
    for numbered in _NUMBERED_WORD.finditer(stem_of(recording)):
        same_prefix = rf"(?<!{_LETTER}){re.escape(numbered['prefix'])}(\d+)"
        numbers = set(map(int, re.findall(same_prefix, stem_of(scoring), re.IGNORECASE)))
        if numbers and int(numbered["number"]) not in numbers:
            return True
    return False


def hints_at_another_visit(scoring: Path, recording: Path) -> bool:
    """Return whether a file's name has another date, or a visit that the recording's lacks.

    >>> hints_at_another_visit(Path("P01_V2_events.csv"), Path("P01.edf"))
    True
    >>> hints_at_another_visit(Path("P01_V2_events.csv"), Path("visit 2/P01.edf"))
    False
    """

    def dates_in(path: Path) -> set[str]:
        return {date.replace("-", "") for date in _ISO_DATE.findall(path.stem)}

    if dates_in(scoring) and dates_in(recording):
        return dates_in(scoring).isdisjoint(dates_in(recording))
    return bool(visits_in(scoring.stem) - visits_of_recording(str(recording)))


def _keys(path: Path, known_ending: re.Pattern[str]) -> set[str]:
    """Return the stems under which a file pairs: its own, and its own without a known ending."""
    stem = stem_of(path).casefold()
    bare = known_ending.sub("", stem)
    keys = {stem, bare}
    sleep_edf = _SLEEP_EDF_STEM.fullmatch(bare)
    if sleep_edf and bare != stem:
        keys.add(sleep_edf["night"])
    return keys


def _beginnings(stem: str) -> list[str]:
    """Return what is left of a stem without each possible suffix, longest first."""
    beginnings = [stem[: match.start()] for match in _SUFFIX_START.finditer(stem)]
    return list(reversed(beginnings))


def _endings(stem: str) -> list[str]:
    """Return what follows each separator in a stem, longest first, unless it is a bare number."""
    endings = [stem[match.end() :] for match in _SEPARATOR.finditer(stem)]
    return [ending for ending in endings if not ending.isdigit()]
