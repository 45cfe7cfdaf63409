"""The history of exports: which run wrote which files from which sources."""

import socket
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import cast

from sqlalchemy import ColumnElement, delete, func, select, update
from sqlalchemy.orm import Session, defer

from catalog.base.files import WrittenFile
from catalog.base.outcomes import Level, Note
from catalog.base.paths import moved_path, stored_path
from catalog.sleep.study import StudyEntry
from catalog.store.models import (
    ConfigRow,
    ExportFileRow,
    ExportNoteRow,
    ExportRow,
    RecordingRow,
    ResultImportRow,
    RunRow,
    utc_now,
)
from catalog.store.studies import scoring_set_as_json

# The exports that wrote files. The state is `placing` from when the files are on the disk until
# their folder has appeared.
WRITTEN = ExportRow.state.in_(("exported", "placing"))


@dataclass(frozen=True)
class PastExport:
    """What one run did with one study, and the files that it wrote, if any.

    `found_at` is a folder in which the export was found, though the history has it elsewhere.
    """

    row: ExportRow
    run: RunRow
    config_sha256: str
    files: Sequence[ExportFileRow]
    found_at: Path | None = None

    @property
    def folder(self) -> Path:
        """The export's folder, where it is today."""
        return self.found_at or Path(self.row.folder_now or self.row.folder)


def find(session: Session, *conditions: ColumnElement[bool]) -> list[PastExport]:
    """Return the exports that meet all the conditions on `ExportRow`, oldest first."""
    files_by_export = defaultdict(list)
    file_query = select(ExportFileRow).join(ExportRow).order_by(ExportFileRow.file_name)
    for file in session.scalars(file_query.where(*conditions)):
        files_by_export[file.export_id].append(file)
    query = (
        select(ExportRow, RunRow, ConfigRow.sha256)
        .join(RunRow, RunRow.id == ExportRow.run_id)
        .join(ConfigRow, ConfigRow.id == RunRow.config_id)
        .where(*conditions)
        .order_by(ExportRow.id)
        .options(defer(RunRow.selection), defer(RunRow.command))  # they can name 10,000 studies
    )
    return [
        PastExport(row, run, config_sha256, files_by_export[row.id])
        for row, run, config_sha256 in session.execute(query)
    ]


def of_study(session: Session, name: str) -> list[PastExport]:
    """Return what each run did with this study, oldest first."""
    return find(session, ExportRow.name == name)


def of_run(session: Session, run_id: int) -> list[PastExport]:
    """Return what this run did with each study."""
    return find(session, ExportRow.run_id == run_id)


def with_file(session: Session, sha256: str) -> list[PastExport]:
    """Return the exports that wrote a file with this hash, oldest first."""
    ids = select(ExportFileRow.export_id).where(ExportFileRow.sha256 == sha256).correlate(None)
    return find(session, ExportRow.id.in_(ids))


def export_with_files(session: Session, past: PastExport) -> PastExport:
    """Return `past`, or, if it was skipped as up to date, the export whose files it left there."""
    if past.row.state != "skipped":
        return past
    same_folder = (ExportRow.name == past.row.name) & (ExportRow.folder_now == past.row.folder_now)
    earlier = find(session, WRITTEN, same_folder, ExportRow.id < past.row.id)
    return earlier[-1]


def latest_at_each_path(session: Session, name: str | None = None) -> list[PastExport]:
    """Return the latest export in each folder, of one study or of all.

    Forgotten exports are left out. So are reproductions, which are evidence and not kept current.
    """
    ids = select(func.max(ExportRow.id)).join(RunRow).where(WRITTEN, RunRow.kind == "export")
    if name is not None:
        ids = ids.where(ExportRow.name == name)
    ids = ids.group_by(ExportRow.name, ExportRow.folder_now).correlate(None)
    return find(session, ExportRow.id.in_(ids), ExportRow.forgotten_at.is_(None))


def left_half_published(session: Session, out: Path) -> list[PastExport]:
    """Return the exports in `out` whose files were written, but whose folder may not be there."""
    # On another computer the same path may be another folder, with a live run.
    local_runs = select(RunRow.id).filter_by(host=socket.gethostname()).correlate(None)
    unfinished = find(session, ExportRow.run_id.in_(local_runs), ExportRow.state == "placing")
    return [past for past in unfinished if past.folder.parent == out]


def output_folders(session: Session) -> set[Path]:
    """Return the output folders that hold exports."""
    folders = session.scalars(select(ExportRow.folder_now).where(WRITTEN).distinct())
    return {Path(folder).parent for folder in folders if folder}


def of_removed_studies(session: Session) -> dict[str, set[str]]:
    """Return the hashes of the recordings of each study that only the history still has."""
    gone = ExportRow.name.not_in(select(RecordingRow.name))
    hashes = defaultdict(set)
    for name, sha256 in session.execute(select(ExportRow.name, ExportRow.edf_sha256).where(gone)):
        hashes[name].add(sha256)
    return dict(hashes)


def folders_of_renamed_studies(session: Session, but: str = "") -> set[str]:
    """Return, in lower case, the names of the folders that studies left behind in a renaming."""
    query = select(ExportRow.folder_now).where(
        WRITTEN,
        ExportRow.name_then.is_not(None),
        ExportRow.name != but,
        ExportRow.forgotten_at.is_(None),
    )
    return {stored_path(folder).name.casefold() for folder in session.scalars(query) if folder}


def notes_of(session: Session, export_id: int) -> list[Note]:
    """Return an export's notes, in their order."""
    query = select(ExportNoteRow).filter_by(export_id=export_id).order_by(ExportNoteRow.position)
    return [
        Note(row.text, row.detail, cast(Level, row.level), row.code)
        for row in session.scalars(query)
    ]


def add(
    session: Session, run_id: int, entry: StudyEntry, folder: Path, state: str, reason: str = ""
) -> ExportRow:
    """Add what a run did with a study to the history, and return the new row."""
    row = ExportRow(
        run_id=run_id,
        name=entry.name,
        state=state,
        reason=reason,
        folder=str(folder),
        folder_now=str(folder),
        exported_at=utc_now(),
        edf_path=str(entry.recording.path),
        edf_sha256=entry.recording.fingerprint.sha256,
        scoring_path=str(entry.scoring_path) if entry.scoring_path else None,
        scoring_sha256=entry.scoring_sha256,
        scoring_files=scoring_set_as_json(entry),
        rules=entry.rules,
    )
    session.add(row)
    session.flush()
    return row


def add_contents(
    session: Session,
    export: ExportRow,
    study_id: int,
    files: Mapping[str, WrittenFile],
    notes: Sequence[Note],
    notes_of_ingest: Sequence[Note],
) -> None:
    """Add the files and the notes of an export to the history. Some notes repeat its ingest's."""
    session.add_all(
        ExportFileRow(
            export_id=export.id,
            file_name=name,
            path=str(Path(export.folder, name)),
            size_bytes=file.size_bytes,
            sha256=file.sha256,
        )
        for name, file in files.items()
    )
    session.add_all(
        ExportNoteRow(
            export_id=export.id,
            position=index,
            recording_id=study_id,
            step="ingest" if note in notes_of_ingest else "export",
            **asdict(note),
        )
        for index, note in enumerate(notes)
    )


def record_published(session: Session, export_id: int, stamps: Mapping[str, str]) -> None:
    """Record that an export's folder has appeared, with the stamp of each file there."""
    session.execute(update(ExportRow).filter_by(id=export_id).values(state="exported"))
    for file in session.scalars(select(ExportFileRow).filter_by(export_id=export_id)):
        file.stamp = stamps.get(file.file_name)


def confirm(
    session: Session, export_id: int, folder: Path, signature: str, stamps: Mapping[str, str]
) -> None:
    """Record that an export was found whole and current in `folder`, to which it may have moved."""
    row = session.get_one(ExportRow, export_id)
    if row.folder_now != str(folder):
        _follow_folder(session, row.name, row.folder_now or row.folder, str(folder))
    for workbook in session.scalars(select(ResultImportRow).filter_by(export_id=export_id)):
        if row.forgotten_at and Path(workbook.path_now or workbook.path).exists():  # it is back
            workbook.forgotten_at = None
    row.confirmed = signature
    row.forgotten_at = None
    record_published(session, export_id, stamps)


def _follow_folder(session: Session, name: str, old_folder: str, new_folder: str) -> None:
    """Point a study's exports in `old_folder`, and the workbooks in it, to `new_folder`."""
    session.execute(
        update(ExportRow).filter_by(name=name, folder_now=old_folder).values(folder_now=new_folder)
    )
    export_ids = select(ExportRow.id).filter_by(name=name)
    workbooks = select(ResultImportRow).where(ResultImportRow.export_id.in_(export_ids))
    for workbook in session.scalars(workbooks):
        workbook.path_now = moved_path(workbook.path_now or workbook.path, old_folder, new_folder)


def record_not_published(session: Session, export_id: int, reason: str) -> None:
    """Record that an export's folder never appeared, and drop its files and notes."""
    session.execute(delete(ExportFileRow).filter_by(export_id=export_id))
    session.execute(delete(ExportNoteRow).filter_by(export_id=export_id))
    session.execute(
        update(ExportRow).filter_by(id=export_id).values(state="refused", reason=reason)
    )
