"""Notes that are kept for the view current_notes, beside those of ingest and export."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped

from catalog.store.models.base import CLUSTERED, Base, column, study_key


class _NoteColumns:
    """The fields of a `Note`."""

    code: Mapped[str] = column("a stable name for the note's cause", sort_order=1)
    level: Mapped[str] = column("note or warning", sort_order=1)
    text: Mapped[str] = column(
        "the note, in the same words for every study that it applies to", sort_order=1
    )
    detail: Mapped[str] = column("what the note adds about this study", sort_order=1)


class ResultNoteRow(_NoteColumns, Base):
    """What an analysis noticed in making a study's latest result."""

    __tablename__ = "result_notes"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    method: Mapped[str] = column("the analyze command, such as sbii", primary_key=True)
    position: Mapped[int] = column("order, from 0", primary_key=True)


class ImportNoteRow(_NoteColumns, Base):
    """What was noticed in importing RBDtector's results."""

    __tablename__ = "rbdtector_notes"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    export_id: Mapped[int] = column("exports.id", ForeignKey("exports.id"), primary_key=True)
    short_settings: Mapped[str] = column("as in rbdtector_imports", primary_key=True)
    position: Mapped[int] = column("order, from 0", primary_key=True)


class SourceNoteRow(_NoteColumns, Base):
    """What was amiss when a command last looked at a study's files, config and clinical row."""

    __tablename__ = "source_notes"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    position: Mapped[int] = column("order, from 0", primary_key=True)
    step: Mapped[str] = column("ingest, export or sheet")


class PassedFileRow(_NoteColumns, Base):
    """A file that ingest or import-results refused or passed over, and has not taken since."""

    __tablename__ = "passed_files"

    id: Mapped[int] = column("number of the entry", primary_key=True)
    path: Mapped[str] = column("the file, or a folder that could not be read", index=True)
    name: Mapped[str] = column("the name of the study that it is for, or else empty", index=True)
    step: Mapped[str] = column("ingest, or export for RBDtector's results")
    recording_id: Mapped[int | None] = study_key(index=True)
    cohort: Mapped[str | None] = column("as given to ingest --cohort")
    is_there: Mapped[int] = column("0 if the file was gone when last looked for; else 1")


class SheetNoteRow(_NoteColumns, Base):
    """What was noticed in reading the sheets that participants is made of."""

    __tablename__ = "sheet_notes"

    source: Mapped[str] = column("the file's name, and any sheet that was chosen", primary_key=True)
    position: Mapped[int] = column("order, from 0", primary_key=True)
