"""Reading one study from its files, with no more work than its changes call for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.files import same_size_and_time, sha256_of
from catalog.base.outcomes import Note, Unplaced
from catalog.formats.edf.recording import RecordingFile, read_recording
from catalog.formats.scoring import load_scoring_files, parse_scoring
from catalog.formats.scoring.rows.stages import UnmappedDigits
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.scoring_notes import remarks_on
from catalog.sleep.event_kinds import FAMILIES, unplaced_names
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import Recording, Scoring, ScoringSource, StudyEntry

OWN_ANNOTATIONS_UNUSED = Note(
    "The scoring file is used, not the recording's own annotations", code="own_annotations_unused"
)
_OWN_EVENTS_UNUSED = Note(
    "The recording's own scored events are not read beside its scoring files",
    level="warning",
    code="own_events_unused",
)
_SCORING_FILE_UNUSED = Note(
    "The recording's own stages are used, or its own events, though a scoring file seems to "
    "belong to it; --scoring chooses that file",
    level="warning",
    code="scoring_file_unused",
)


@dataclass(frozen=True)
class ReadJob:
    """All that a worker needs to read one study without the database.

    Attributes
    ----------
    found
        The study's files.
    stored_at_path
        The studies whose recording was last seen at this path.
    rules
        How a scoring's names become stages and kinds of event.
    afresh
        Whether to read the recording even if it seems untouched.
    kept_annotations
        The catalog's copy of the recording's own annotations, if they may be needed.
    """

    found: FoundStudy
    stored_at_path: Sequence[StudyEntry]
    rules: Rules
    afresh: bool
    kept_annotations: ScoringSource | None = None


@dataclass(frozen=True)
class StudyReading:
    """What was read of one study.

    Attributes
    ----------
    found
        The files that were used, which may be without the scoring that pairing offered.
    recording
        The recording, as it was read or as it is stored.
    recording_file
        Its channels and notes; None if it is untouched, and so was not read.
    scoring_sha256
        The hash of its scoring; None if it has none.
    source
        The bytes of the scoring, if they were loaded.
    scoring
        The stages and events; None if it has none, or if they are as stored.
    unplaced
        The names in the scoring that the vocabulary does not know.
    notes
        What pairing and reading had to say, if there is no `scoring` whose notes would hold it.
    scoring_error
        Why the scoring files that pairing offered were passed over, if they could not be read.
    """

    found: FoundStudy
    recording: Recording
    recording_file: RecordingFile | None
    scoring_sha256: str | None = None
    source: ScoringSource | None = None
    scoring: Scoring | None = None
    unplaced: Sequence[Unplaced] = ()
    notes: Sequence[Note] = ()
    scoring_error: CatalogError | None = None


@dataclass(frozen=True)
class _AnnotatedRecording:
    """A recording and its own annotations, from its file or else from the catalog.

    From the catalog, `annotations` are None unless the job brought them along.
    """

    recording: Recording
    file: RecordingFile | None
    annotations: ScoringSource | None
    has_annotations: bool

    def own_scoring(self, rules: Rules) -> Scoring:
        """Return its annotations as a scoring, which is empty if they cannot be read."""
        if self.annotations is None:
            return Scoring()
        try:
            return parse_scoring(self.annotations, self.recording, rules)
        except CatalogError:
            return Scoring()


def read_study(job: ReadJob) -> StudyReading:
    """Read a study. An untouched recording is not opened, nor an unchanged scoring parsed."""
    try:
        return _read(job)
    except UnmappedDigits as error:
        is_found_by_pairing = job.found.is_text_or_workbook
        if not is_found_by_pairing:
            raise
        return _read_without_scoring_files(job, error)


def _read_without_scoring_files(job: ReadJob, error: UnmappedDigits) -> StudyReading:
    """Read a recording as if its scoring files were not there, with a warning that says why."""
    text = (
        "A scoring whose stages are digits is not used; say what each digit means under "
        "[source_stage_map] in config.ini, such as '4 = R', and ingest again"
    )
    file_names = listed(path.name for path in job.found.scoring_paths)
    detail = f"{file_names}, with the digits {listed(error.digits, most=12)}"
    warning = Note(text, detail, "warning", code="stage_digits_unmapped")
    path = job.found.recording_path
    reading = _read(replace(job, found=FoundStudy(path.stem, path, notes=(warning,))))
    notes = () if reading.scoring else (warning,)
    return replace(reading, notes=notes, scoring_error=error)


def _read(job: ReadJob) -> StudyReading:
    found = job.found
    stored = _stored_if_untouched(job)
    annotated = _from_catalog(stored, job.kept_annotations) if stored else None

    if found.yields_to_own_stages:
        annotated = annotated or _from_file(found.recording_path)
        found = _unless_own_scoring_wins(found, annotated.own_scoring(job.rules))
    source, notes = _load_scoring(found, job.rules)

    if stored and stored.scoring_path and source is None:
        # Its scoring file is gone, and the catalog has no copy of its own annotations.
        annotated = None
    elif stored and _is_as_stored(stored, source, job.rules):
        return StudyReading(found, stored.recording, None, stored.scoring_sha256, source)

    annotated = annotated or _from_file(found.recording_path)
    return _parse(found, annotated, source, notes, job.rules)


def is_still_at_its_path(recording: Recording) -> bool:
    """Return whether a stored recording is still there, hashing it only if it was touched."""
    if not recording.path.is_file():
        return False
    status = recording.path.stat()
    stored = recording.fingerprint
    if status.st_size != stored.size_bytes:
        return False
    return same_size_and_time(status, stored) or sha256_of(recording.path) == stored.sha256


def _stored_if_untouched(job: ReadJob) -> StudyEntry | None:
    """Return the stored study, if the recording has the size and time that it had then."""
    with errors_about(job.found.recording_path):
        status = job.found.recording_path.stat()
    if job.afresh or len(job.stored_at_path) != 1:
        return None
    [stored] = job.stored_at_path
    return stored if same_size_and_time(status, stored.recording.fingerprint) else None


def _from_file(path: Path) -> _AnnotatedRecording:
    file = read_recording(path)
    return _AnnotatedRecording(file.recording, file, file.own_scoring, bool(file.own_scoring))


def _from_catalog(stored: StudyEntry, annotations: ScoringSource | None) -> _AnnotatedRecording:
    has_annotations = bool(stored.scoring_sha256 and not stored.scoring_path)
    return _AnnotatedRecording(stored.recording, None, annotations, has_annotations)


def _unless_own_scoring_wins(found: FoundStudy, own_scoring: Scoring) -> FoundStudy:
    """Return the study without its weakly paired files, if the recording is scored itself."""
    if own_scoring.epochs or (found.yields_to_own_events and _has_counted_events(own_scoring)):
        return FoundStudy(found.name, found.recording_path, notes=(_SCORING_FILE_UNUSED,))
    return found


def _has_counted_events(scoring: Scoring) -> bool:
    """Return whether a scoring has any event that counts in an index, such as the AHI."""
    counted_kinds = set().union(*FAMILIES.values())
    return any(event.kind in counted_kinds for event in scoring.events)


def _load_scoring(found: FoundStudy, rules: Rules) -> tuple[ScoringSource | None, list[Note]]:
    """Return the bytes of a study's scoring files, and the notes of pairing and loading them."""
    if found.pairing_error:
        raise CatalogError(found.pairing_error, found.recording_path)
    if not found.scoring_paths:
        return None, list(found.notes)
    source, loading_notes = load_scoring_files(found.scoring_paths, rules.columns)
    return source, [*found.notes, *loading_notes]


def _is_as_stored(stored: StudyEntry, source: ScoringSource | None, rules: Rules) -> bool:
    """Return whether the scoring's bytes and the rules for reading them are both unchanged."""
    if source and source.sha256 != stored.scoring_sha256:
        return False
    return rules.as_text() == stored.rules


def _parse(
    found: FoundStudy,
    annotated: _AnnotatedRecording,
    file_source: ScoringSource | None,
    notes: Sequence[Note],
    rules: Rules,
) -> StudyReading:
    """Parse the scoring files, or without any the recording's own annotations."""
    recording = annotated.recording
    source = file_source or annotated.annotations
    if source is None:
        return StudyReading(found, recording, annotated.file, notes=notes)

    notes = list(notes)
    if file_source and annotated.has_annotations:
        notes.append(OWN_ANNOTATIONS_UNUSED)
        if found.is_text_or_workbook and _has_counted_events(annotated.own_scoring(rules)):
            notes.append(_OWN_EVENTS_UNUSED)
    with errors_about(source.path or found.recording_path):
        scoring = parse_scoring(source, recording, rules)
    scoring = replace(scoring, notes=[*notes, *scoring.notes, *remarks_on(scoring, recording)])
    unplaced = unplaced_names(scoring, rules)
    return StudyReading(found, recording, annotated.file, source.sha256, source, scoring, unplaced)
