"""Storing what was read of a study, and flagging the exports that it outdates."""

from collections.abc import Mapping, Sequence

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.paths import same_path
from catalog.base.text import count
from catalog.export.staleness import flag_misread_exports
from catalog.ingest.decide import NAME_WITHOUT_SCORING, Decision
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.read import OWN_ANNOTATIONS_UNUSED, StudyReading
from catalog.sleep.study import StudyEntry
from catalog.store import cohort, locations, scorings, sites, studies

_NO_SCORING = Note(
    "No scoring was found, so the study cannot be exported", level="warning", code="no_scoring"
)
# The notes on files that lie beside a study, which come and go while the study stays the same.
_PASSED_OVER = (
    "other_scorings_unused",
    "scoring_file_unused",
    "scoring_file_unread",
    "stage_digits_unmapped",
)
_Statistics = Mapping[str, float | None]


def notes_on_scoring(reading: StudyReading) -> Sequence[Note]:
    """Return the notes of a study's scoring, or a warning that it has none."""
    return reading.scoring.notes if reading.scoring else [_NO_SCORING, *reading.notes]


def save_new_contents(
    session: Session, entry: StudyEntry, decision: Decision, reading: StudyReading
) -> None:
    """Store the channels, scoring and notes of a study that is new, rescored or replaced."""
    _check_enough_was_read(decision, reading)
    _save(session, entry, decision, reading, notes_on_scoring(reading))


def save_reread_contents(
    session: Session, entry: StudyEntry, decision: Decision, reading: StudyReading
) -> list[str]:
    """Store the same scoring as read under other rules, and list the statistics that changed."""
    _check_enough_was_read(decision, reading)
    before = cohort.statistics_of(session, [entry.id]).get(entry.id, {})
    notes = list(notes_on_scoring(reading))
    stored_notes = studies.load_notes(session, entry.id)
    if OWN_ANNOTATIONS_UNUSED in stored_notes and OWN_ANNOTATIONS_UNUSED not in notes:
        # It still holds. Only reading the recording again would have shown that.
        notes.insert(0, OWN_ANNOTATIONS_UNUSED)
    _save(session, entry, decision, reading, notes)
    if not before:
        return []
    return _changed_statistics(before, cohort.statistics_of(session, [entry.id])[entry.id])


def renew_pairing_notes(session: Session, entry: StudyEntry, reading: StudyReading) -> list[Note]:
    """For an unchanged study, store which files beside it are passed over. Return what is new."""
    of_today = dict.fromkeys([*reading.found.notes, *reading.notes])
    today = [note for note in of_today if note.code in _PASSED_OVER]
    stored = studies.load_notes(session, entry.id, "scoring")
    others = [note for note in stored if note.code not in _PASSED_OVER]
    if {*others, *today} != set(stored):
        studies.save_notes(session, entry.id, "scoring", [*today, *others])
    return [note for note in today if note not in stored]


def set_marks_aside(session: Session, decision: Decision) -> list[Note]:
    """If a study has got another recording, keep its marks from striking out that one's EMG."""
    before = decision.before
    new_sha256 = decision.after.recording.fingerprint.sha256
    if before is None or before.recording.fingerprint.sha256 == new_sha256:
        return []
    number = sites.set_marks_aside(session, before)
    if not number:
        return []
    text = "Review marks of the old recording are kept, but set aside; review the new one's EMG"
    return [Note(text, count(number, "mark"), "warning", "marks_set_aside")]


def remember_copies(session: Session, found: FoundStudy, decision: Decision) -> None:
    """Record the files that hold a study's data but are not in use, for `remove` to list."""
    before, after = decision.before, decision.after
    if before is None:
        return
    in_use = [after.recording.path, *(file.path for file in after.scoring_files)]
    known_files = {
        "second copy": [found.recording_path, *found.scoring_paths],
        "earlier recording": [before.recording.path],
        "earlier scoring": [file.path for file in before.scoring_files],
    }
    for what, paths in known_files.items():
        for path in paths:
            is_in_use = any(same_path(path, other) for other in in_use)
            if not is_in_use and path.exists():
                locations.remember(session, what, path, [after.name])


def _check_enough_was_read(decision: Decision, reading: StudyReading) -> None:
    """Refuse a study whose worker skipped what was stored then, and is no longer."""
    lacks_scoring = reading.scoring_sha256 and reading.scoring is None
    lacks_channels = decision.before is None and reading.recording_file is None
    if lacks_scoring or lacks_channels:
        raise CatalogError("another command has just changed this study; ingest it again.")


def _save(
    session: Session,
    entry: StudyEntry,
    decision: Decision,
    reading: StudyReading,
    scoring_notes: Sequence[Note],
) -> None:
    if reading.recording_file:
        studies.save_channels(session, entry.id, reading.recording_file.channels)
        studies.save_notes(session, entry.id, "recording", reading.recording_file.notes)
    if decision.before is None:
        studies.save_notes(session, entry.id, "name", decision.notes)
    elif late := [note for note in decision.notes if note.code == NAME_WITHOUT_SCORING]:
        studies.save_notes(session, entry.id, "name", late)
    if reading.source:
        scorings.keep_source(session, entry.id, reading.source)
    scorings.save_scoring(session, entry.id, reading.scoring)
    studies.save_notes(session, entry.id, "scoring", scoring_notes)
    if decision.before and reading.scoring:
        flag_misread_exports(session, entry, reading.scoring)


def _changed_statistics(before: _Statistics, after: _Statistics) -> list[str]:
    changes = []
    for name, value in after.items():
        old, new = _shown(before[name]), _shown(value)
        if old != new:
            changes.append(f"{name} {old} to {new}")
    return changes


def _shown(value: float | None) -> str:
    return "NULL" if value is None else f"{value:.5g}"
