"""Giving a study another name. It keeps its results, marks and history."""

import unicodedata
from dataclasses import replace

from sqlalchemy import delete, func, insert, select, update
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, UsageError, listed
from catalog.base.outcomes import Note
from catalog.formats.rbdtector.inputs import safe_folder_name
from catalog.results.sources import look_at
from catalog.sleep.study import StudyEntry
from catalog.store import exports, locations, participants, studies
from catalog.store.database import Database
from catalog.store.models import (
    AnalysisRow,
    ExportRow,
    NoteRow,
    PassedFileRow,
    ResultEventRow,
    ResultRow,
    ReviewMarkRow,
    TemplateRow,
)
from catalog.store.selection import stored_name

# The tables that know a study by its name. The history's rows outlive their study.
_HISTORY = (ExportRow, AnalysisRow, TemplateRow)
_RESULTS = (ResultRow, ResultEventRow)


def rename(database: Database, old: str, new: str) -> list[Note]:
    """Rename a study in one transaction, and return what the user should know of it."""
    new = unicodedata.normalize("NFC", new.strip())
    if not new or not new.isprintable():
        raise UsageError("the new name is empty, or has a control character; give another.")
    with database.writing() as session:
        entry = studies.require(session, stored_name(session, old))
        _refuse_taken_name(session, entry, new)
        notes = _notes_on_exports(session, entry)
        _rename_rows(session, entry, new)
        _record_the_old_name(session, entry, new)
        notes += _settle_clinical_row(session, entry, new)
    look_at(database, [new])  # which notes whether the sheet has a row for it
    return notes


def _refuse_taken_name(session: Session, entry: StudyEntry, new: str) -> None:
    if studies.by_name(session, new):
        raise CatalogError(f"there is a study named {new!r} already; choose another name.")
    own_sha256 = entry.recording.fingerprint.sha256
    for model in _HISTORY:
        of_another = select(model.name).where(model.name == new, model.edf_sha256 != own_sha256)
        if session.scalars(of_another).first():
            raise CatalogError(
                f"the history still has a removed study named {new!r}; choose another name."
            )


def _notes_on_exports(session: Session, entry: StudyEntry) -> list[Note]:
    folders = [past.folder for past in exports.latest_at_each_path(session, entry.name)]
    if not folders:
        return []
    text = "Exported folders keep the old name, and the next export writes a new one beside them"
    return [Note(text, listed(folders, most=3), code="export_has_old_name")]


def _rename_rows(session: Session, entry: StudyEntry, new: str) -> None:
    old = entry.name
    # A mark refers to its study's name, so the marks step aside while that changes.
    marks_table = ReviewMarkRow.metadata.tables[ReviewMarkRow.__tablename__]
    marks = session.execute(select(marks_table).filter_by(name=old)).mappings().all()
    session.execute(delete(ReviewMarkRow).filter_by(name=old))
    folder = safe_folder_name(new)
    if folder.casefold() != entry.folder.casefold():
        left_behind = exports.folders_of_renamed_studies(session, but=old)
        folder = studies.free_folder(session, folder, left_behind)
    studies.save_entry(session, replace(entry, name=new, folder=folder))
    if marks:
        session.execute(insert(marks_table), [{**mark, "name": new} for mark in marks])

    name_then = func.coalesce(ExportRow.name_then, old)
    session.execute(update(ExportRow).filter_by(name=old).values(name_then=name_then))
    for model in (*_HISTORY, *_RESULTS):
        session.execute(update(model).filter_by(name=old).values(name=new))
    session.execute(update(PassedFileRow).filter_by(recording_id=entry.id).values(name=new))
    for file in locations.known_files(session):
        if old in file.names:
            file.names = sorted({*file.names, new} - {old})


def _record_the_old_name(session: Session, entry: StudyEntry, new: str) -> None:
    """Keep a note of the renaming, and drop those on the name that it settles."""
    notes = [
        note
        for note in studies.load_notes(session, entry.id, "name")
        if note.code != "name_without_scoring" and (note.code, note.detail) != ("name_taken", new)
    ]
    notes.append(Note("The study was renamed", f"from {entry.name}", code="study_renamed"))
    studies.save_notes(session, entry.id, "name", notes)


def _settle_clinical_row(session: Session, entry: StudyEntry, new: str) -> list[Note]:
    """Let the study's clinical row follow it, unless the sheet has a row for the new name.

    The warning is kept if the row was found by its person, or if the name was another study's.
    """
    rows, old = participants.every_row(session), entry.name
    if old not in rows:
        return []
    if new in rows:
        text = "The study now has your sheet's row of its new name, and no longer that of the old"
        return [Note(text, f"{old}, now {new}", "warning", code=participants.ROW_RENAMED)]
    participants.rename(session, old, new)
    text = (
        "The study keeps the clinical row of its old name; if that was another person's or "
        "visit's, import your sheet again"
    )
    note = Note(text, f"{old}, now {new}", "warning", code=participants.ROW_RENAMED)
    of_another = select(NoteRow.recording_id).where(
        NoteRow.code == "study_renamed",
        NoteRow.detail == f"from {new}",
        NoteRow.recording_id != entry.id,
    )
    if rows[old].get(participants.PERSON) is not None or session.scalars(of_another).first():
        kept = studies.load_notes(session, entry.id, "name")
        studies.save_notes(session, entry.id, "name", [*kept, note])
    return [note]
