"""Storing what was read of a study, and marking the exports that it outdates."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.paths import same_path
from catalog.export.staleness import flag_misread_exports
from catalog.ingest.decide import Decision
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.read import OWN_ANNOTATIONS, StudyReading
from catalog.sleep.study import Entry
from catalog.store import cohort, locations, scorings, studies

_NO_SCORING = Note("No scoring was found, so the study cannot be exported", level="warning")


def notes_on(reading: StudyReading) -> Sequence[Note]:
    return reading.scoring.notes if reading.scoring else [_NO_SCORING]


def save_contents(
    session: Session, entry: Entry, decision: Decision, reading: StudyReading, *, is_new: bool
) -> list[str]:
    """Unless `is_new`, the scoring is the stored one under other rules: say what that changed."""
    skipped_scoring = reading.scoring_sha256 and reading.scoring is None
    if skipped_scoring or (decision.before is None and reading.file is None):
        raise CatalogError("another command has just changed this study; ingest it again.")
    notes, before = list(notes_on(reading)), {}
    if not is_new:
        before = cohort.statistics_of(session, [entry.id]).get(entry.id, {})
        if OWN_ANNOTATIONS in set(studies.load_notes(session, entry.id)) - set(notes):
            notes.insert(0, OWN_ANNOTATIONS)  # the recording was not read, so it is not known anew
    if reading.file:
        studies.save_channels(session, entry.id, reading.file.channels)
        studies.save_notes(session, entry.id, "recording", reading.file.notes)
    if decision.before is None:
        studies.save_notes(session, entry.id, "name", decision.notes)
    if reading.source:
        scorings.keep_source(session, entry.id, reading.source)
    scorings.save_scoring(session, entry.id, reading.scoring)
    studies.save_notes(session, entry.id, "scoring", notes)
    if decision.before and reading.scoring:
        flag_misread_exports(session, entry, reading.scoring)
    after = cohort.statistics_of(session, [entry.id])[entry.id] if before else {}
    return [
        f"{key} {_shown(before[key])} to {_shown(value)}"
        for key, value in after.items()
        if _shown(value) != _shown(before[key])
    ]


def _shown(value: float | None) -> str:
    return "NULL" if value is None else f"{value:.5g}"


def remember_copies(session: Session, found: FoundStudy, decision: Decision) -> None:
    """Files that the study no longer uses, or never did, still hold its data."""
    before, after = decision.before, decision.after
    if before is None:
        return
    used = [after.recording.path, *(file.path for file in after.scoring_files)]
    for what, paths in (
        ("second copy", [found.recording, *found.scorings]),
        ("earlier recording", [before.recording.path]),
        ("earlier scoring", [file.path for file in before.scoring_files]),
    ):
        for path in paths:
            if not any(same_path(path, other) for other in used) and path.exists():
                locations.remember(session, what, path, [after.name])
