"""Which text files and workbooks are a recording's scoring: by their names, or by their clocks.

Such *row files* may come as a set, say one with the stages and one with the arousals. The rules
are listed in docs/systems.md, under "Which files belong to a recording".
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.formats.edf.recording import outline_of
from catalog.formats.scoring import domino, format_of, load_scoring_files, remlogic, table
from catalog.formats.scoring.rows.alignment import fits_by_its_clock
from catalog.formats.scoring.rows.file_rows import FileRows, unpack
from catalog.formats.scoring.rows.scoring import read_content, why_two_raters
from catalog.formats.scoring.rows.set_checks import FileContent, are_of_other_nights
from catalog.ingest.file_names import RecordingNames, names_another_night, stem_of
from catalog.ingest.found_study import FoundStudy
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import Recording

# Pairing asks only whether a file holds stages, so here any such number may stand for wake.
_ANY_NUMBER_IS_A_STAGE = Rules(stages={str(number): "0" for number in range(-9, 100)})
_FEWEST_ROWS_OF_A_STAGE_LIST = 10
_NO_CONTENT = FileContent("", [], [])
_NOT_USED = "Other scoring files lie beside the one that is used; --scoring chooses them"


@dataclass(frozen=True)
class _RowFile:
    """A text file or workbook that may be part of one recording's scoring.

    `rows` is None for a damaged file, which is reported when its study is read.
    """

    path: Path
    rows: FileRows | None
    is_named_after_recording: bool
    content: FileContent = _NO_CONTENT

    @property
    def has_stages(self) -> bool:
        """Whether it holds stages that fit the recording."""
        return bool(self.content.stages)

    @property
    def is_sleep_profile(self) -> bool:
        """Whether it is DOMINO's trace of the stages."""
        return bool(self.content.trace) and self.has_stages

    @property
    def is_automatic(self) -> bool:
        """Whether it says that a program scored it."""
        return self.rows is not None and self.rows.is_automatic


class _Candidates:
    """The row files that each recording may get, going by names and folders alone."""

    def __init__(self, row_files: Iterable[Path], names: RecordingNames) -> None:
        self.named_after: dict[Path, list[Path]] = defaultdict(list)
        self.beside: dict[Path, list[Path]] = defaultdict(list)
        self.errors: dict[Path, str] = {}
        for path in sorted(row_files):
            owners = sorted(names.owners_of_row_file(path))
            neighbours = names.beside(path)
            if len(owners) == 1:
                self.named_after[owners[0]].append(path)
            elif owners:
                doubt = f"{path} could belong to any of {listed(owners, most=4)}"
                for owner in owners:
                    self.errors[owner] = f"{doubt}; ingest it alone with --scoring."
            elif len(neighbours) == 1:
                [recording] = neighbours
                # The clock cannot tell: by the time of day, most nights fit each other.
                if not names_another_night(path, recording):
                    self.beside[recording].append(path)


def pair_row_files(
    studies: Sequence[FoundStudy], row_files: Iterable[Path], names: RecordingNames, rules: Rules
) -> tuple[list[FoundStudy], set[Path]]:
    """Give text files and workbooks to the studies that have no XML or EDF+ scoring.

    Return all the studies, and the files that are accounted for by one of them.
    """
    candidates = _Candidates(row_files, names)
    paired = []
    claimed: set[Path] = set()
    for found in studies:
        named = candidates.named_after[found.recording_path]
        beside = candidates.beside[found.recording_path]
        if found.scoring_paths or found.pairing_error:
            found = _with_warning_of_unused(found, named + beside)
            claimed.update(named, beside)
        elif found.recording_path in candidates.errors:
            error = candidates.errors[found.recording_path]
            found = replace(found, pairing_error=error, yields_to_own_stages=True)
        elif named or beside:
            found, used = _pair_by_content(found, named, beside, rules)
            claimed.update(used)
        paired.append(found)
    return paired, claimed


def _with_warning_of_unused(found: FoundStudy, unused: Sequence[Path]) -> FoundStudy:
    if not unused:
        return found
    detail = listed((path.name for path in unused), most=5)
    note = Note(_NOT_USED, detail, "warning", code="other_scorings_unused")
    return replace(found, notes=(*found.notes, note))


def _pair_by_content(
    found: FoundStudy, named: Sequence[Path], beside: Sequence[Path], rules: Rules
) -> tuple[FoundStudy, list[Path]]:
    """Read a study's candidates. Return it with those that fit, and the files accounted for."""
    try:
        recording = outline_of(found.recording_path)
    except CatalogError:  # it is reported when the study is read
        return found, [*named, *beside]

    candidates = [
        _RowFile(path, _rows_of(path, rules), path in named) for path in (*named, *beside)
    ]
    fitting = [
        _with_content(file, recording, rules) for file in candidates if _fits(file, recording)
    ]
    files = _without_other_lists(fitting)
    of_other_nights = [file.path for file in files if _is_of_another_night(file, files)]
    files = [file for file in files if file.path not in of_other_nights]
    if not any(_is_sign_of_a_scoring(file) for file in files):
        return found, []

    found = _with_warning_of_unused(_with_set(found, files), of_other_nights)
    if any(file.is_automatic for file in files):
        found = replace(found, yields_to_own_stages=True)
    return found, [file.path for file in files]


def _is_of_another_night(file: _RowFile, files: Sequence[_RowFile]) -> bool:
    """Return whether a file that fits only by its time of day has another date than the stages."""
    if file.is_named_after_recording or file.has_stages or file.rows is None:
        return False
    staged = [other.rows for other in files if other.has_stages and other.rows]
    return any(are_of_other_nights(file.rows, rows) for rows in staged)


def _rows_of(path: Path, rules: Rules) -> FileRows | None:
    try:
        source, _notes = load_scoring_files([path], rules.columns)
        return unpack(source.content)[0]
    except CatalogError:
        return None


def _fits(file: _RowFile, recording: Recording) -> bool:
    """Return whether a file belongs to the recording, by its name or else by its clock."""
    if file.is_named_after_recording:
        return True
    if file.rows is not None:
        return fits_by_its_clock(file.rows, recording)
    # A damaged file counts only if a sleep system wrote it. Else it may be anyone's log, which
    # is no reason to refuse a study.
    is_domino_or_remlogic = format_of(file.path) in (domino.FORMAT, remlogic.FORMAT)
    return is_domino_or_remlogic or table.is_noxturnal_grid(file.path)


def _with_content(file: _RowFile, recording: Recording, rules: Rules) -> _RowFile:
    """Return the file with its stages and events, or without any if they cannot be read."""
    if file.rows is None:
        return file
    lenient = replace(_ANY_NUMBER_IS_A_STAGE, columns=rules.columns)
    try:
        return replace(file, content=read_content(file.rows, recording, lenient, []))
    except CatalogError:
        return file


def _without_other_lists(files: Sequence[_RowFile]) -> list[_RowFile]:
    """Leave out lists with no times that fit no step of the recording, such as a questionnaire.

    A long one stays if no other file has stages, so that the user learns why it does not fit.
    """
    any_has_stages = any(file.has_stages for file in files)

    def is_other_list(file: _RowFile) -> bool:
        if file.rows is None or file.rows.timing != "order" or file.has_stages:
            return False
        return any_has_stages or len(file.rows.rows) < _FEWEST_ROWS_OF_A_STAGE_LIST

    return [file for file in files if not is_other_list(file)]


def _is_sign_of_a_scoring(file: _RowFile) -> bool:
    """Return False for an empty file of any name, whose clock would fit every recording."""
    is_empty = file.rows is not None and not file.rows.rows
    return file.is_named_after_recording or not is_empty


def _without_snore_profile(files: Sequence[_RowFile]) -> tuple[list[_RowFile], list[Note]]:
    """Leave out the second sleep profile of RBDtector's folders, which has snoring for REM."""
    profiles = [file.path for file in files if file.is_sleep_profile]
    snoring = sorted(path for path in profiles if "SNORE" in path.name)
    if not snoring or len(snoring) == len(profiles):
        return list(files), []
    detail = listed(path.name for path in snoring)
    note = Note("The SNORE profile is not used", detail, code="snore_profile_unused")
    return [file for file in files if file.path not in snoring], [note]


def _with_set(found: FoundStudy, fitting: Sequence[_RowFile]) -> FoundStudy:
    """Return the study with these files as its scoring, or with an error if two are rivals."""
    files, notes = _without_snore_profile(fitting)
    files.sort(key=lambda file: (not file.has_stages, file.path))
    first = files[0]  # the file with the stages, if any has them
    recording = found.recording_path
    has_same_stem = stem_of(first.path) in (stem_of(recording), recording.name)
    all_are_readable = all(file.rows is not None for file in files)
    found = replace(
        found,
        name=_study_name(found, fitting),
        yields_to_own_stages=not (has_same_stem and first.has_stages),
        yields_to_own_events=not first.has_stages and all_are_readable,
        is_text_or_workbook=True,
    )
    if error := _two_raters_error(files):
        return replace(found, pairing_error=error)

    paths = tuple(file.path for file in files)
    if not has_same_stem or len(paths) > 1:
        text = f"The scoring is paired by {_paired_by(fitting)}"
        notes.append(Note(text, listed(path.name for path in paths), code="scoring_files_paired"))
    return replace(found, scoring_paths=paths, notes=(*found.notes, *notes))


def _study_name(found: FoundStudy, files: Sequence[_RowFile]) -> str:
    """Return the folder's name, unless a file is named after the recording."""
    if any(file.is_named_after_recording for file in files):
        return found.name
    return found.recording_path.parent.name or found.name


def _two_raters_error(files: Sequence[_RowFile]) -> str:
    """Return the error for two files that score the same thing, or "" if no two do."""
    doubt = why_two_raters(
        [file.content for file in files], [file.path.name for file in files], Rules()
    )
    if not doubt:
        return ""
    return f"{doubt}; move one away, or ingest it alone with a --scoring for each file to use."


def _paired_by(files: Sequence[_RowFile]) -> str:
    if all(file.is_named_after_recording for file in files):
        return "its name"
    if any(file.is_named_after_recording for file in files):
        return "its name and its clock"
    return "its clock"
