"""Reading the view current_notes, and keeping those of its notes that belong to no result."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Literal, NamedTuple, cast

from sqlalchemy import bindparam, delete, select, text
from sqlalchemy.orm import Session

from catalog.base.outcomes import Level, Note
from catalog.store.models import PassedFileRow, SheetNoteRow, SourceNoteRow
from catalog.store.studies import in_parts, note_rows, replace_rows

MIXED_SETTINGS = "mixed_settings"
_MANY_STUDIES = 50  # from this many on, reading the whole view is quicker


class CurrentNote(NamedTuple):
    """A row of current_notes.

    `name` is a study's. It can also be that of a refused file, or empty for a whole sheet.
    """

    name: str
    step: str
    code: str
    level: Literal["note", "warning"]
    text: str
    detail: str

    @property
    def note(self) -> Note:
        """The note without its study and step."""
        return Note(self.text, self.detail, self.level, self.code)


def every_current(session: Session, *, warnings_only: bool = False) -> list[CurrentNote]:
    """Return the rows of current_notes, in no particular order."""
    where = "WHERE level = 'warning'" if warnings_only else ""
    rows = session.connection().execute(text(f"SELECT * FROM current_notes {where}"))
    return [CurrentNote._make(row) for row in rows]


def current_of(
    session: Session, names: Collection[str], *, warnings_only: bool = False
) -> list[CurrentNote]:
    """Return the rows of current_notes that have one of these names, and maybe others."""
    if len(names) >= _MANY_STUDIES:
        return every_current(session, warnings_only=warnings_only)
    where = "name IN :names"
    if warnings_only:
        where += " AND level = 'warning'"
    if len(set(names) - {""}) <= 1:  # one study mixes nothing, and that part reads the whole cohort
        where += f" AND code <> '{MIXED_SETTINGS}'"
    query = text(f"SELECT * FROM current_notes WHERE {where}")
    query = query.bindparams(bindparam("names", list(names), expanding=True))
    return [CurrentNote._make(row) for row in session.connection().execute(query)]


def settings_by_step(session: Session, names: Collection[str]) -> dict[str, dict[str, list[str]]]:
    """Return the names of those studies that have each of the settings, for each step."""
    by_step: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    rows = session.connection().execute(text("SELECT name, step, settings FROM current_settings"))
    for name, step, settings in sorted(rows):
        if name in names:
            by_step[step][settings].append(name)
    return by_step


# What was found at the last look at each study


def of_sources(session: Session, study_ids: Sequence[int]) -> dict[int, list[tuple[str, Note]]]:
    """Return the step and the note of each row of source_notes, by study."""
    by_study = defaultdict(list)
    table = SourceNoteRow
    columns = (table.recording_id, table.step, table.text, table.detail, table.level, table.code)
    query = select(*columns).where(table.recording_id.in_(study_ids)).order_by(table.position)
    for study_id, step, words, detail, level, code in session.execute(query):
        by_study[study_id].append((step, Note(words, detail, cast(Level, level), code)))
    return by_study


def save_of_sources(session: Session, study_id: int, notes: Sequence[tuple[str, Note]]) -> None:
    """Replace a study's rows of source_notes."""
    rows = (
        {"position": position, "step": step, **asdict(note)}
        for position, (step, note) in enumerate(notes)
    )
    replace_rows(session, SourceNoteRow, rows, recording_id=study_id)


# Files that were not taken


class PassedFile(NamedTuple):
    """A file that was refused or passed over. `name` is its study's, or else empty."""

    path: Path
    name: str
    note: Note
    step: str = "ingest"


def refused_file(path: Path, name: str, message: str, step: str = "ingest") -> PassedFile:
    """Return what the catalog keeps of a refusal, until the file is taken or is gone."""
    note = Note("A file was refused", message, "warning", "file_refused")
    return PassedFile(path, name, note, step)


def add_passed_file(
    session: Session, file: PassedFile, cohort: str | None, study_id: int | None = None
) -> None:
    """Keep the note on a file, in place of any earlier one. It may belong to a stored study."""
    row = {"name": file.name, "recording_id": study_id, "cohort": cohort, "is_there": 1}
    row |= {"step": file.step, **asdict(file.note)}
    storable = {
        key: _storable(value) if isinstance(value, str) else value for key, value in row.items()
    }
    replace_rows(session, PassedFileRow, [storable], path=_storable(str(file.path)))


def _storable(words: str) -> str:
    """A path may hold bytes that are no valid text, and PostgreSQL cannot store a NUL."""
    return words.encode(errors="backslashreplace").decode().replace("\0", "")


def passed_paths(session: Session) -> dict[str, bool]:
    """Return the path of each such file, and whether it was there when last looked for."""
    rows = session.execute(select(PassedFileRow.path, PassedFileRow.is_there))
    return {path: bool(is_there) for path, is_there in rows}


def drop_passed_files(session: Session, paths: Iterable[str]) -> None:
    """Drop the notes on these files."""
    for some_paths in in_parts([_storable(path) for path in paths]):
        session.execute(delete(PassedFileRow).where(PassedFileRow.path.in_(some_paths)))


def save_whether_there(session: Session, is_there_by_path: Mapping[str, bool]) -> None:
    """Record which of the files are there. A file that comes back has its note again."""
    for row in session.scalars(select(PassedFileRow)):
        row.is_there = int(is_there_by_path.get(row.path, row.is_there))


def passed_for_cohort(session: Session, cohort: str) -> set[str]:
    """Return the names, as current_notes may have them, of the files that were for a cohort."""
    query = select(PassedFileRow).filter_by(cohort=cohort, recording_id=None)
    return {name for row in session.scalars(query) for name in (row.name, row.path)}


# The clinical sheets


def save_of_sheet(
    session: Session, source: str, notes: Sequence[Note], cohort: str | None, *, add: bool
) -> None:
    """Keep the notes on a sheet, in place of those on the sheets whose rows it replaces."""
    of_cohort = "" if cohort is None else _storable(f"--cohort {cohort}: ")
    if not add:
        is_replaced = SheetNoteRow.source.startswith(of_cohort, autoescape=True)
        session.execute(delete(SheetNoteRow).where(is_replaced))
    replace_rows(session, SheetNoteRow, note_rows(notes), source=of_cohort + _storable(source))
