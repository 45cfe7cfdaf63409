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
from catalog.base.paths import moved_path
from catalog.sleep.study import Entry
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
from catalog.store.studies import set_as_stored

# A row is `placing` from when its files are on the disk until its folder is in place.
WRITTEN = ExportRow.state.in_(("exported", "placing"))


@dataclass(frozen=True)
class PastExport:
    """One study's part in a run."""

    row: ExportRow
    run: RunRow
    config_sha256: str
    files: Sequence[ExportFileRow]
    found_at: Path | None = None

    @property
    def folder(self) -> Path:
        """Where it is today."""
        return self.found_at or Path(self.row.folder_now or self.row.folder)


def find(session: Session, *conditions: ColumnElement[bool]) -> list[PastExport]:
    """Oldest first."""
    files = defaultdict(list)
    in_order = select(ExportFileRow).join(ExportRow).order_by(ExportFileRow.file_name)
    for file in session.scalars(in_order.where(*conditions)):
        files[file.export_id].append(file)
    query = (
        select(ExportRow, RunRow, ConfigRow.sha256)
        .join(RunRow, RunRow.id == ExportRow.run_id)
        .join(ConfigRow, ConfigRow.id == RunRow.config_id)
        .where(*conditions)
        .order_by(ExportRow.id)
        .options(defer(RunRow.selection), defer(RunRow.command))  # they can name 10,000 studies
    )
    return [PastExport(row, run, sha, files[row.id]) for row, run, sha in session.execute(query)]


def of_study(session: Session, name: str) -> list[PastExport]:
    return find(session, ExportRow.name == name)


def of_run(session: Session, run_id: int) -> list[PastExport]:
    return find(session, ExportRow.run_id == run_id)


def with_file(session: Session, sha256: str) -> list[PastExport]:
    ids = select(ExportFileRow.export_id).where(ExportFileRow.sha256 == sha256).correlate(None)
    return find(session, ExportRow.id.in_(ids))


def files_behind(session: Session, past: PastExport) -> PastExport:
    """For a study that a run skipped as up to date, the export that it left in place."""
    if past.row.state != "skipped":
        return past
    same_place = (ExportRow.name == past.row.name) & (ExportRow.folder_now == past.row.folder_now)
    return find(session, WRITTEN, same_place, ExportRow.id < past.row.id)[-1]


def latest_at_each_path(session: Session, name: str | None = None) -> list[PastExport]:
    """Of one study or of all. Reproductions are evidence, not exports to keep current."""
    ids = select(func.max(ExportRow.id)).join(RunRow).where(WRITTEN, RunRow.kind == "export")
    if name is not None:
        ids = ids.where(ExportRow.name == name)
    ids = ids.group_by(ExportRow.name, ExportRow.folder_now).correlate(None)
    return find(session, ExportRow.id.in_(ids), ExportRow.forgotten_at.is_(None))


def left_half_published(session: Session, out: Path) -> list[PastExport]:
    # On another computer the same path may be another folder, with a live run.
    runs = select(RunRow.id).filter_by(host=socket.gethostname()).correlate(None)
    found = find(session, ExportRow.run_id.in_(runs), ExportRow.state == "placing")
    return [past for past in found if past.folder.parent == out]


def every_out(session: Session) -> set[Path]:
    """The folders that hold exports."""
    folders = session.scalars(select(ExportRow.folder_now).where(WRITTEN).distinct())
    return {Path(folder).parent for folder in folders if folder}


def of_removed_studies(session: Session) -> dict[str, set[str]]:
    """For each name that only the history still has, the hashes of its recordings."""
    gone = ExportRow.name.not_in(select(RecordingRow.name))
    hashes = defaultdict(set)
    for name, sha256 in session.execute(select(ExportRow.name, ExportRow.edf_sha256).where(gone)):
        hashes[name].add(sha256)
    return dict(hashes)


def notes_of(session: Session, export_id: int) -> list[Note]:
    query = select(ExportNoteRow).filter_by(export_id=export_id).order_by(ExportNoteRow.position)
    return [Note(row.text, row.detail, cast(Level, row.level)) for row in session.scalars(query)]


def add(
    session: Session, run_id: int, entry: Entry, folder: Path, state: str, reason: str = ""
) -> ExportRow:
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
        scoring_path=entry.scoring_path and str(entry.scoring_path),
        scoring_sha256=entry.scoring_sha256,
        scoring_files=set_as_stored(entry),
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
) -> None:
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
        ExportNoteRow(export_id=export.id, position=i, recording_id=study_id, **asdict(note))
        for i, note in enumerate(notes)
    )


def record_published(session: Session, export_id: int, stamps: Mapping[str, str]) -> None:
    session.execute(update(ExportRow).filter_by(id=export_id).values(state="exported"))
    for file in session.scalars(select(ExportFileRow).filter_by(export_id=export_id)):
        file.stamp = stamps.get(file.file_name)


def confirm(
    session: Session, export_id: int, folder: Path, signature: str, stamps: Mapping[str, str]
) -> None:
    """An export was found whole and right in `folder`, which may be a new place."""
    row = session.get_one(ExportRow, export_id)
    if row.folder_now != str(folder):
        old = row.folder_now or row.folder
        there = update(ExportRow).filter_by(name=row.name, folder_now=old)
        session.execute(there.values(folder_now=str(folder)))
        ids = select(ExportRow.id).filter_by(name=row.name)
        for found in session.scalars(
            select(ResultImportRow).where(ResultImportRow.export_id.in_(ids))
        ):
            found.path_now = moved_path(found.path_now or found.path, old, str(folder))
    for found in session.scalars(select(ResultImportRow).filter_by(export_id=export_id)):
        if row.forgotten_at and Path(found.path_now or found.path).exists():  # it is back
            found.forgotten_at = None
    row.confirmed, row.forgotten_at = signature, None
    record_published(session, export_id, stamps)


def record_not_published(session: Session, export_id: int, reason: str) -> None:
    session.execute(delete(ExportFileRow).filter_by(export_id=export_id))
    session.execute(delete(ExportNoteRow).filter_by(export_id=export_id))
    session.execute(
        update(ExportRow).filter_by(id=export_id).values(state="refused", reason=reason)
    )
