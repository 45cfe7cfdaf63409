"""What a study that was just read means for the catalog: new, moved, rescored, replaced...

The statuses and refusals are listed in docs/ingest.md, under "Ingesting again".
"""

import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.paths import composed, same_path, stored_path
from catalog.base.text import command_line
from catalog.formats.rbdtector.inputs import safe_folder_name
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.read import StudyReading, is_still_at_its_path
from catalog.sleep.reading_rules import stored_rules
from catalog.sleep.study import StudyEntry
from catalog.store import studies

NAME_WITHOUT_SCORING = "name_without_scoring"  # the code of a note
_NAME_NOT_USED = Note(
    "The study has a name already, so --name is not used; 'catalog rename' changes it",
    level="warning",
    code="name_option_unused",
)
_NAME_WAS_TAKEN = "The name was taken, so parent folders are put in front of it"
_SCORING_REPLACED = "Another scoring has taken the place of the one that was stored"


@dataclass(frozen=True)
class IngestContext:
    """What is the same for every study of one ingest: the user's options, and what was known.

    Attributes
    ----------
    name, cohort, replace
        The options --name, --cohort and --replace. An empty cohort clears the stored one.
    kinds_sha256, rules_text
        How the config has scorings read, in the form that is stored with each study.
    recording_paths
        All recordings of this ingest.
    removed_studies
        The hashes of the recordings of each removed study that the history still names.
    staged_by_own_annotations
        The names of the studies whose stages come from their recording's own annotations.
    folders_left_behind
        The names, in lower case, of the folders that hold renamed studies' exports.
    """

    name: str | None
    cohort: str | None
    replace: bool
    kinds_sha256: str
    rules_text: str
    recording_paths: Collection[Path]
    removed_studies: Mapping[str, Collection[str]]
    staged_by_own_annotations: Collection[str]
    folders_left_behind: Collection[str]


@dataclass(frozen=True)
class Decision:
    """What is to become of one study, and what to tell the user.

    `before` is what the catalog holds, or None for a new study. `after` is what it should hold.
    """

    status: str
    before: StudyEntry | None
    after: StudyEntry
    detail: str = ""
    notes: tuple[Note, ...] = ()


def decide(session: Session, reading: StudyReading, context: IngestContext) -> Decision:
    """Decide what to store of a study, or raise an error where that would lose another's data.

    A stored study can match it in three ways: by the recording's hash, by its path, or by --name.
    """
    by_hash = studies.by_hash(session, reading.recording.fingerprint.sha256)
    at_path = studies.at_path(session, reading.found.recording_path)
    by_name = studies.by_name(session, context.name) if context.name else None
    if by_hash:
        _check_matches_agree(by_hash, at_path, by_name, context)
        decision = _for_known_recording(by_hash, reading, context)
        notes = _notes_on_a_late_scoring(session, decision, reading.found)
        return replace(decision, notes=(*decision.notes, *notes))
    if by_name:
        if at_path and by_name not in at_path:
            raise CatalogError(
                f"this path belongs to the study {at_path[-1].name!r}, not to {by_name.name!r}; "
                "leave out --name, or remove one of them."
            )
        return _for_other_recording(by_name, reading, context)
    if at_path:
        return _for_other_recording(at_path[-1], reading, context)
    return _for_new_study(session, reading, context)


def _check_matches_agree(
    by_hash: StudyEntry,
    at_path: Sequence[StudyEntry],
    by_name: StudyEntry | None,
    context: IngestContext,
) -> None:
    """Refuse a known recording that comes under another study's name or path."""
    if by_name and by_name.id != by_hash.id:
        raise CatalogError(
            f"this recording is the study {by_hash.name!r}, and {by_name.name!r} is another; "
            "leave out --name, or remove one of them."
        )
    if at_path and by_hash not in at_path:
        cause = f"it holds the recording of {by_hash.name!r}, not of {at_path[-1].name!r}"
        _refuse_without_replace(cause, context)


def _for_new_study(session: Session, reading: StudyReading, context: IngestContext) -> Decision:
    sha256 = reading.recording.fingerprint.sha256

    def is_taken(name: str) -> bool:
        # A removed study's name still stands for its history and its exported folder.
        if name in context.removed_studies and sha256 not in context.removed_studies[name]:
            return True
        return studies.by_name(session, name) is not None

    notes: tuple[Note, ...] = ()
    if context.name:
        name = context.name
    else:
        name, notes = _free_name(reading.found, is_taken)
    blank = StudyEntry(
        id=0,
        name=name,
        cohort=None,
        folder=studies.free_folder(session, safe_folder_name(name), context.folders_left_behind),
        recording=reading.recording,
        scoring_path=None,
        scoring_sha256=None,
        kinds_sha256="",
    )
    return Decision("added", None, _updated(blank, reading, context), notes=notes)


def _for_other_recording(
    stored: StudyEntry, reading: StudyReading, context: IngestContext
) -> Decision:
    """Decide for an unknown recording that has a stored study's path or name."""
    _refuse_other_name(stored, context)
    _refuse_without_replace(f"it is not the recording that is stored as {stored.name!r}", context)
    _refuse_loss_of_scoring(stored, reading)
    return Decision("replaced", stored, _updated(stored, reading, context))


def _for_known_recording(
    stored: StudyEntry, reading: StudyReading, context: IngestContext
) -> Decision:
    _refuse_loss_of_scoring(stored, reading)
    is_elsewhere = not same_path(stored.recording.path, reading.found.recording_path)
    is_rescored = stored.scoring_sha256 != reading.scoring_sha256
    if is_rescored and stored.scoring_sha256:
        _refuse_other_name(stored, context)
    notes = () if context.name in (None, stored.name) else (_NAME_NOT_USED,)

    if is_elsewhere and _original_stays_in_use(stored, context):
        return _for_second_copy(stored, reading, notes)
    after = _updated(stored, reading, context)
    if is_rescored:
        warnings = _check_rescoring(stored, reading, context)
        return Decision("rescored", stored, after, notes=(*notes, *warnings))
    if is_elsewhere:
        return Decision("moved", stored, after, f"from {stored.recording.path}", notes)
    changes = ", ".join(_changes(stored, after))
    return Decision("updated" if changes else "unchanged", stored, after, changes, notes)


def _notes_on_a_late_scoring(session: Session, decision: Decision, found: FoundStudy) -> list[Note]:
    """Say what a study would have been called, had its scoring come together with its recording."""
    stored, stem = decision.before, found.recording_path.stem
    if stored is None or stored.scoring_path or decision.status != "rescored":
        return []
    was_named_by_its_file = stored.name.endswith(unicodedata.normalize("NFC", stem))
    if found.name in (stem, stored.name) or not was_named_by_its_file:
        return []
    name, _notes = _free_name(found, lambda name: studies.by_name(session, name) is not None)
    text = "The study was named before its scoring came, and would else have had another name"
    detail = f"{name}; to give it that one, run: {command_line(['rename', stored.name, name])}"
    return [Note(text, detail, code=NAME_WITHOUT_SCORING)]


def _original_stays_in_use(stored: StudyEntry, context: IngestContext) -> bool:
    # Even with --replace, a copy never takes over from an original in the same ingest.
    if context.replace and stored.recording.path not in context.recording_paths:
        return False
    return is_still_at_its_path(stored.recording)


def _for_second_copy(
    stored: StudyEntry, reading: StudyReading, notes: tuple[Note, ...]
) -> Decision:
    if stored.scoring_sha256 != reading.scoring_sha256:
        scoring = "other scoring" if reading.scoring_sha256 else "no scoring"
        raise CatalogError(
            f"it is a second copy of {stored.name!r}, with {scoring}; "
            "to use it instead, ingest it alone with --replace."
        )
    detail = f"{reading.found.recording_path} is a second copy"
    return Decision("duplicate", stored, stored, detail, notes)


def _check_rescoring(
    stored: StudyEntry, reading: StudyReading, context: IngestContext
) -> list[Note]:
    """Refuse what may be another rater's scoring, or with --replace return a warning of it."""
    cause = _why_another_scoring(stored, reading, context)
    if not cause:
        return []
    _refuse_without_replace(cause, context)
    detail = str(stored.scoring_path or "its own annotations")
    return [Note(_SCORING_REPLACED, detail, "warning", code="scoring_replaced")]


def _why_another_scoring(stored: StudyEntry, reading: StudyReading, context: IngestContext) -> str:
    """Return why a changed scoring may be another rater's, or "" if it is the same one edited."""
    found = reading.found
    if stored.scoring_path is None:
        if found.scoring_path and stored.name in context.staged_by_own_annotations:
            return f"{stored.name!r} is staged by its own annotations, not by {found.scoring_path}"
        return ""
    if found.scoring_path is None:
        return (
            f"{stored.name!r} was scored by {stored.scoring_path}, and now no scoring file is found"
        )

    hashes = {file.sha256 for file in reading.source.files} if reading.source else set()
    for file in stored.scoring_files:
        if file.sha256 not in hashes and not _is_found_again(file.path, stored, found):
            return f"{stored.name!r} is scored by {file.path}, not {listed(found.scoring_paths)}"
    return ""


def _is_found_again(scoring: Path, stored: StudyEntry, found: FoundStudy) -> bool:
    """Return whether a stored scoring file is among those found, or moved with the recording."""
    if scoring.exists():
        return any(scoring.samefile(path) for path in found.scoring_paths)
    before = _seen_from(stored.recording.path, scoring)
    return any(_seen_from(found.recording_path, path) == before for path in found.scoring_paths)


def _seen_from(recording: Path, scoring: Path) -> tuple[str, ...]:
    """Return the parts of the scoring's path after the folders that the two share."""
    recording_parts = stored_path(composed(recording).casefold()).parts
    scoring_parts = stored_path(composed(scoring).casefold()).parts
    shared = 0
    for recording_part, scoring_part in zip(recording_parts, scoring_parts, strict=False):
        if recording_part != scoring_part:
            break
        shared += 1
    return scoring_parts[shared:]


def _changes(before: StudyEntry, after: StudyEntry) -> list[str]:
    """Name what differs for a study whose recording and scoring have the same bytes."""
    rules_before = stored_rules(before.rules)
    rules_after = stored_rules(after.rules)
    has_same_paths = all(
        any(same_path(old.path, new.path) for new in after.scoring_files)
        for old in before.scoring_files
    )
    differences = {
        "read by this version": rules_before.reader != rules_after.reader,
        "event kinds": before.kinds_sha256 != after.kinds_sha256,
        "stages": rules_before.stages != rules_after.stages,
        "what is always scored": rules_before.scored != rules_after.scored,
        "columns": rules_before.columns != rules_after.columns,
        "cohort": before.cohort != after.cohort,
        "path of the scoring": not has_same_paths,
    }
    return [what for what, differs in differences.items() if differs]


def _updated(entry: StudyEntry, reading: StudyReading, context: IngestContext) -> StudyEntry:
    """Return the entry with the files that were read, and the options that they were read under."""
    cohort = entry.cohort
    if context.cohort is not None:
        cohort = context.cohort or None
    return replace(
        entry,
        cohort=cohort,
        recording=reading.recording,
        scoring_path=reading.found.scoring_path,
        scoring_sha256=reading.scoring_sha256,
        scoring_set=tuple(reading.source.files) if reading.source else (),
        kinds_sha256=context.kinds_sha256,
        rules=context.rules_text,
    )


def _refuse_without_replace(cause: str, context: IngestContext) -> None:
    if not context.replace:
        raise CatalogError(f"{cause}; if that is intended, ingest it again with --replace.")


def _refuse_loss_of_scoring(stored: StudyEntry, reading: StudyReading) -> None:
    """Refuse, even with --replace, to drop a stored scoring for files that could not be read."""
    if reading.scoring_error and stored.scoring_sha256 not in (None, reading.scoring_sha256):
        raise reading.scoring_error


def _refuse_other_name(stored: StudyEntry, context: IngestContext) -> None:
    """Refuse a new --name: whoever gives one means to add a study, not to lose a scoring."""
    if context.name not in (None, stored.name):
        raise CatalogError(
            f"this is the study {stored.name!r}, and --name cannot add it a second time; ingest a "
            "second rater into another catalog with --db, or leave out --name to replace the first."
        )


def _free_name(found: FoundStudy, is_taken: Callable[[str], bool]) -> tuple[str, tuple[Note, ...]]:
    """Return a name that is not taken, and a note if it is not the study's own.

    Parent folders are put in front of it one by one. When they run out, it gets a number.
    """
    wanted = unicodedata.normalize("NFC", found.name)
    parents = list(found.recording_path.parent.parts[1:])  # without the root or drive
    if parents and parents[-1] == found.name:
        parents.pop()
    name = wanted
    number = 1
    while is_taken(name):
        if parents:
            name = f"{unicodedata.normalize('NFC', parents.pop())}_{name}"
        else:
            number += 1
            name = f"{wanted}_{number}"
    if name == wanted:
        return name, ()
    return name, (Note(_NAME_WAS_TAKEN, wanted, code="name_taken"),)
