"""Reading one study from its files, with no more work than its changes call for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from catalog.base.errors import CatalogError, about
from catalog.base.files import same_size_and_time, sha256_of
from catalog.base.outcomes import Level, Note
from catalog.base.text import count
from catalog.formats.edf.recording import RecordingFile, read_recording
from catalog.formats.scoring import load_scoring_file, parse_scoring
from catalog.ingest.pairing import Found
from catalog.sleep.kinds import with_kinds
from catalog.sleep.statistics import sleep_out_of_bed
from catalog.sleep.study import Entry, Recording, Scoring, ScoringSource

_OUT_OF_BED = "Sleep before lights off or after the last lights on counts in no statistic"


@dataclass(frozen=True)
class ReadJob:
    """`known` are the studies last seen at this path."""

    found: Found
    known: Sequence[Entry]
    kinds: Mapping[str, str]
    afresh: bool


@dataclass(frozen=True)
class Reading:
    """`file` is None for an untouched recording, and `scoring` too if that is as stored."""

    recording: Recording
    file: RecordingFile | None
    scoring_sha256: str | None
    source: ScoringSource | None
    scoring: Scoring | None


def still_holds(recording: Recording) -> bool:
    """Whether the recording is still at its path, hashing it only if it was touched."""
    if not recording.path.is_file():
        return False
    status, known = recording.path.stat(), recording.fingerprint
    return status.st_size == known.size_bytes and (
        status.st_mtime_ns == known.mtime_ns or sha256_of(recording.path) == known.sha256
    )


def _untouched(job: ReadJob) -> Entry | None:
    with about(job.found.recording):
        status = job.found.recording.stat()
    if job.afresh or len(job.known) != 1:
        return None
    known = job.known[0].recording.fingerprint
    return job.known[0] if same_size_and_time(status, known) else None


def read_study(job: ReadJob) -> Reading:
    found = job.found
    if found.doubt:
        raise CatalogError(found.doubt, found.recording)
    source, loading_notes = load_scoring_file(found.scoring) if found.scoring else (None, ())
    notes = list(loading_notes)
    if known := _untouched(job):
        if source and source.sha256 == known.scoring_sha256:
            return Reading(known.recording, None, source.sha256, source, None)
        if source is None and known.scoring_path is None:
            return Reading(known.recording, None, known.scoring_sha256, None, None)
    file = None
    if known and source:
        recording = known.recording
    else:
        file = read_recording(found.recording)
        recording = file.recording
    had_own = known and known.scoring_sha256 and not known.scoring_path
    if source and (file.own_scoring if file else had_own):
        notes.append(Note("The scoring file is used, not the recording's own annotations"))
    source = source or (file.own_scoring if file else None)
    if source is None:
        return Reading(recording, file, None, None, None)
    with about(source.path or found.recording):
        scoring = parse_scoring(source, recording)
    notes = [*found.notes, *notes, *scoring.notes, *_length_notes(scoring, recording)]
    scoring = classified(replace(scoring, notes=notes), job.kinds)
    return Reading(recording, file, source.sha256, source, scoring)


def classified(scoring: Scoring, kinds: Mapping[str, str]) -> Scoring:
    """The scoring with its events' kinds, and the warnings that follow from them."""
    scoring = with_kinds(scoring, kinds)
    notes = [note for note in scoring.notes if note.text != _OUT_OF_BED]
    if epochs := sleep_out_of_bed(scoring):
        notes.append(Note(_OUT_OF_BED, count(epochs, "epoch"), "warning"))
    return replace(scoring, notes=notes)


def _length_notes(scoring: Scoring, recording: Recording) -> list[Note]:
    if not scoring.epochs:
        return [Note("The scoring has no sleep stages, so the study cannot be exported")]
    staged_s = scoring.epochs[-1].start_s + scoring.epoch_length_s
    if abs(staged_s - recording.duration_s) < 1e-3:
        return []
    which = "longer" if staged_s > recording.duration_s else "shorter"
    detail = f"scoring {staged_s:.10g} s, signal {recording.duration_s:.10g} s"
    within_an_epoch = abs(staged_s - recording.duration_s) < scoring.epoch_length_s
    level: Level = "note" if within_an_epoch else "warning"
    return [Note(f"The scoring is {which} than the signal", detail, level)]
