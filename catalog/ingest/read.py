"""Reading one study from its files, with no more work than its changes call for."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import same_size_and_time, sha256_of
from catalog.base.outcomes import Note, Unplaced
from catalog.formats.edf.recording import RecordingFile, read_recording
from catalog.formats.scoring import load_scoring_files, parse_scoring
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.scoring_notes import remarks_on
from catalog.sleep.event_kinds import FAMILIES, unplaced_names
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import Entry, Recording, Scoring, ScoringSource

_PASSED_OVER = Note(
    "The recording's own stages are used, or its own events, though a scoring file seems to "
    "belong to it; --scoring chooses that file",
    level="warning",
)
OWN_ANNOTATIONS = Note("The scoring file is used, not the recording's own annotations")


@dataclass(frozen=True)
class ReadJob:
    """`known` are the studies last seen at this path.

    `kept` has the recording's own annotations, where they may have to be read again.
    """

    found: FoundStudy
    known: Sequence[Entry]
    rules: Rules
    afresh: bool
    kept: ScoringSource | None = None


@dataclass(frozen=True)
class StudyReading:
    """`file` is None for an untouched recording, and `scoring` too if that is as stored.

    `found` is the study as it was read, which may be without the scoring that pairing offered.
    """

    found: FoundStudy
    recording: Recording
    file: RecordingFile | None
    scoring_sha256: str | None
    source: ScoringSource | None
    scoring: Scoring | None
    unplaced: Sequence[Unplaced] = ()


def still_holds(recording: Recording) -> bool:
    """Whether the recording is still at its path, hashing it only if it was touched."""
    if not recording.path.is_file():
        return False
    status, known = recording.path.stat(), recording.fingerprint
    return status.st_size == known.size_bytes and (
        same_size_and_time(status, known) or sha256_of(recording.path) == known.sha256
    )


def _untouched(job: ReadJob) -> Entry | None:
    with errors_about(job.found.recording):
        status = job.found.recording.stat()
    if job.afresh or len(job.known) != 1:
        return None
    known = job.known[0].recording.fingerprint
    return job.known[0] if same_size_and_time(status, known) else None


def _own_scoring(source: ScoringSource | None, recording: Recording, rules: Rules) -> Scoring:
    with suppress(CatalogError):
        if source:
            return parse_scoring(source, recording, rules)
    return Scoring()


def _has_counted_events(scoring: Scoring) -> bool:
    return any(event.kind in kinds for event in scoring.events for kinds in FAMILIES.values())


def read_study(job: ReadJob) -> StudyReading:
    found, known, file = job.found, _untouched(job), None
    if found.gives_way:
        file = None if known else read_recording(found.recording)
        recording, own = (
            (file.recording, file.own_scoring) if file else (job.known[0].recording, job.kept)
        )
        its_own = _own_scoring(own, recording, job.rules)
        if its_own.epochs or (found.lacks_stages and _has_counted_events(its_own)):
            found = FoundStudy(found.name, found.recording, notes=(_PASSED_OVER,))
    if found.doubt:
        raise CatalogError(found.doubt, found.recording)
    source, loading_notes = load_scoring_files(found.scorings) if found.scorings else (None, ())
    notes = [*found.notes, *loading_notes]
    if known and (source or known.scoring_path is None):
        sha256 = source.sha256 if source else known.scoring_sha256
        if (sha256, job.rules.as_text()) == (known.scoring_sha256, known.rules):
            return StudyReading(found, known.recording, None, sha256, source, None)
        recording, own = known.recording, job.kept
        has_own = bool(known.scoring_sha256 and not known.scoring_path)
    else:
        file = file or read_recording(found.recording)
        recording, own, has_own = file.recording, file.own_scoring, bool(file.own_scoring)
    if source and has_own:
        notes.append(OWN_ANNOTATIONS)
        if found.in_rows and _has_counted_events(_own_scoring(own, recording, job.rules)):
            text = "The recording's own scored events are not read beside its scoring files"
            notes.append(Note(text, level="warning"))
    source = source or own
    if source is None:
        return StudyReading(found, recording, file, None, None, None)
    with errors_about(source.path or found.recording):
        scoring = parse_scoring(source, recording, job.rules)
    scoring = replace(scoring, notes=[*notes, *scoring.notes, *remarks_on(scoring, recording)])
    return StudyReading(
        found, recording, file, source.sha256, source, scoring, unplaced_names(scoring, job.rules)
    )
