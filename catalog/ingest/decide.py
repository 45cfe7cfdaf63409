"""What a study that was just read means for the catalog: new, moved, rescored, replaced..."""

import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.paths import composed, same_path, stored_path
from catalog.formats.rbdtector.inputs import safe_folder_name
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.read import StudyReading, still_holds
from catalog.sleep.reading_rules import stored_rules
from catalog.sleep.study import Entry
from catalog.store import studies


@dataclass(frozen=True)
class UserChoices:
    """`paths` are all recordings of this ingest, and `retired` the hashes of removed studies.

    `staged_inside` are the studies whose stages are their recording's own annotations.
    """

    name: str | None
    cohort: str | None
    replace: bool
    kinds_sha256: str
    rules: str
    paths: Collection[Path]
    retired: Mapping[str, Collection[str]]
    staged_inside: Collection[str]


@dataclass(frozen=True)
class Decision:
    """`after` is what the catalog should hold; `before` is None for a new study."""

    status: str
    before: Entry | None
    after: Entry
    detail: str = ""
    notes: tuple[Note, ...] = ()


def decide(
    session: Session, found: FoundStudy, reading: StudyReading, wishes: UserChoices
) -> Decision:
    same = studies.by_hash(session, reading.recording.fingerprint.sha256)
    here = studies.at_path(session, found.recording)
    named = studies.by_name(session, wishes.name) if wishes.name else None
    if same and named and named.id != same.id:
        raise CatalogError(
            f"this recording is the study {same.name!r}, and {named.name!r} is another; "
            "leave out --name, or remove one of them."
        )
    if same:
        if here and same not in here:
            _needs_replace(
                wishes, f"it holds the recording of {same.name!r}, not of {here[-1].name!r}"
            )
        return _known(same, found, reading, wishes)
    if named and here and named not in here:
        raise CatalogError(
            f"this is the place of the study {here[-1].name!r}, not of {named.name!r}; "
            "leave out --name, or remove one of them."
        )
    if old := named or (here[-1] if here else None):
        _refuse_other_name(old, wishes)
        _needs_replace(wishes, f"it is not the recording that is stored as {old.name!r}")
        return Decision("replaced", old, _updated(old, found, reading, wishes))
    # A removed study's name still stands for its history and its exported folder.
    sha256 = reading.recording.fingerprint.sha256

    def is_taken(name: str) -> bool:
        barred = name in wishes.retired and sha256 not in wishes.retired[name]
        return barred or studies.by_name(session, name) is not None

    name, notes = (wishes.name, ()) if wishes.name else _free_name(found, is_taken)
    folder = studies.free_folder(session, safe_folder_name(name))
    blank = Entry(0, name, None, folder, reading.recording, None, None, "")
    return Decision("added", None, _updated(blank, found, reading, wishes), notes=notes)


def _needs_replace(wishes: UserChoices, cause: str) -> None:
    if not wishes.replace:
        raise CatalogError(f"{cause}; if that is intended, ingest it again with --replace.")


def _updated(entry: Entry, found: FoundStudy, reading: StudyReading, wishes: UserChoices) -> Entry:
    return replace(
        entry,
        cohort=entry.cohort if wishes.cohort is None else wishes.cohort or None,
        recording=reading.recording,
        scoring_path=found.scoring,
        scoring_sha256=reading.scoring_sha256,
        scoring_set=tuple(reading.source.files) if reading.source else (),
        kinds_sha256=wishes.kinds_sha256,
        rules=wishes.rules,
    )


def _refuse_other_name(old: Entry, wishes: UserChoices) -> None:
    """Whoever gives another name means to add a study, not to lose one's scoring."""
    if wishes.name not in (None, old.name):
        raise CatalogError(
            f"this is the study {old.name!r}, and --name cannot add it a second time; ingest a "
            "second rater into another catalog with --db, or leave out --name to replace the first."
        )


def _name_kept(old: Entry, wishes: UserChoices) -> tuple[Note, ...]:
    if wishes.name in (None, old.name):
        return ()
    return (Note("Stored names never change, so --name is not used", level="warning"),)


def _known(old: Entry, found: FoundStudy, reading: StudyReading, wishes: UserChoices) -> Decision:
    elsewhere = not same_path(old.recording.path, found.recording)
    rescored = old.scoring_sha256 != reading.scoring_sha256
    if rescored and old.scoring_sha256:
        _refuse_other_name(old, wishes)
    notes = _name_kept(old, wishes)
    # A copy never takes over from an original that is part of the same ingest.
    takes_over = wishes.replace and old.recording.path not in wishes.paths
    if elsewhere and not takes_over and still_holds(old.recording):
        if rescored:
            kind = "other" if reading.scoring_sha256 else "no"
            raise CatalogError(
                f"it is a second copy of {old.name!r}, with {kind} scoring; "
                "to use it instead, ingest it alone with --replace."
            )
        return Decision("duplicate", old, old, f"{found.recording} is a second copy", notes)
    after = _updated(old, found, reading, wishes)
    if rescored:
        if rival := _other_scoring(old, found, reading, wishes):
            _needs_replace(wishes, rival)
            text = "Another scoring has taken the place of the one that was stored"
            notes += (Note(text, str(old.scoring_path or "its own annotations"), "warning"),)
        return Decision("rescored", old, after, notes=notes)
    if elsewhere:
        return Decision("moved", old, after, f"from {old.recording.path}", notes)
    then, now = stored_rules(old.rules), stored_rules(after.rules)
    changes = {
        "read by this version": then.reader != now.reader,
        "event kinds": old.kinds_sha256 != after.kinds_sha256,
        "stages": then.stages != now.stages,
        "what is always scored": then.scored != now.scored,
        "cohort": old.cohort != after.cohort,
        "path of the scoring": not all(
            any(same_path(was.path, now.path) for now in after.scoring_files)
            for was in old.scoring_files
        ),
    }
    changed = ", ".join(what for what, differs in changes.items() if differs)
    return Decision("updated" if changed else "unchanged", old, after, changed, notes)


def _seen_from(recording: Path, scoring: Path) -> tuple[str, ...]:
    """The parts of the scoring's path after the folders that the two share."""
    ours, theirs = (stored_path(composed(path).casefold()).parts for path in (scoring, recording))
    shared = takewhile(lambda pair: pair[0] == pair[1], zip(ours, theirs, strict=False))
    return ours[len(list(shared)) :]


def _other_scoring(
    old: Entry, found: FoundStudy, reading: StudyReading, wishes: UserChoices
) -> str:
    """Why a changed scoring may be another rater's, and not the same one edited."""
    was, now = old.scoring_path, found.scoring
    if was is None:
        is_rival = now and old.name in wishes.staged_inside
        return f"{old.name!r} is staged by its own annotations, not by {now}" if is_rival else ""
    if now is None:
        return f"{old.name!r} was scored by {was}, and now no scoring file is found"

    def is_still(was: Path, now: Path) -> bool:
        if was.exists():
            return was.samefile(now)
        return _seen_from(old.recording.path, was) == _seen_from(found.recording, now)  # it moved

    hashes = {file.sha256 for file in reading.source.files} if reading.source else set()
    for file in old.scoring_files:
        if file.sha256 not in hashes and not any(is_still(file.path, p) for p in found.scorings):
            return f"{old.name!r} is scored by {file.path}, not {listed(found.scorings)}"
    return ""


def _free_name(found: FoundStudy, is_taken: Callable[[str], bool]) -> tuple[str, tuple[Note, ...]]:
    wanted = name = unicodedata.normalize("NFC", found.name)
    parents = list(found.recording.parent.parts[1:])
    if parents and parents[-1] == found.name:
        parents.pop()
    number = 1
    while is_taken(name):
        if parents:
            name = f"{unicodedata.normalize('NFC', parents.pop())}_{name}"
        else:
            number += 1
            name = f"{wanted}_{number}"
    if name == wanted:
        return name, ()
    return name, (Note("The name was taken, so parent folders are put in front of it", wanted),)
