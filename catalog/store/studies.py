"""Storing studies, and reading them back as plain values."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, cast

from sqlalchemy import ColumnElement, Table, delete, insert, select, text, update
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.files import Fingerprint
from catalog.base.outcomes import Level, Note
from catalog.base.paths import same_path
from catalog.sleep.study import (
    Channel,
    Entry,
    Recording,
    ScoringFile,
    Segment,
    Start,
)
from catalog.store.models import (
    Base,
    ChannelRow,
    EpochRow,
    NoteRow,
    RecordingRow,
)

_ROWS_AT_ONCE = 20_000


def _entry(row: RecordingRow) -> Entry:
    recording = Recording(
        Path(row.path),
        Fingerprint(row.sha256, row.checksum, row.size_bytes, row.mtime_ns, row.ctime_ns),
        row.format,
        Start(row.started_at and row.started_at.date(), row.start_time_s),
        [Segment(*segment) for segment in row.segments],
    )
    return Entry(
        id=row.id,
        name=row.name,
        cohort=row.cohort,
        folder=row.folder,
        recording=recording,
        scoring_path=Path(row.scoring_path) if row.scoring_path else None,
        scoring_sha256=row.scoring_sha256,
        kinds_sha256=row.kinds_sha256,
        rules=row.rules,
        reading_sha256=row.reading_sha256,
        scoring_set=tuple(ScoringFile(Path(path), sha) for path, sha in row.scoring_files or ()),
    )


def set_as_stored(entry: Entry) -> list[list[str]] | None:
    return [[str(file.path), file.sha256] for file in entry.scoring_set] or None


def scoring_files(session: Session) -> list[tuple[str, str]]:
    """The path and hash of every study's scoring file, or of each file of its set."""
    query = select(
        RecordingRow.scoring_path, RecordingRow.scoring_sha256, RecordingRow.scoring_files
    )
    rows = session.execute(query.where(RecordingRow.scoring_path.is_not(None)))
    return [(path, sha) for a, b, files in rows for path, sha in files or [[a or "", b or ""]]]


def _entries(session: Session, *conditions: ColumnElement[bool]) -> list[Entry]:
    query = select(RecordingRow).where(*conditions).order_by(RecordingRow.id)
    return [_entry(row) for row in session.scalars(query)]


def every_entry(session: Session) -> list[Entry]:
    return _entries(session)


def every_name(session: Session) -> list[str]:
    return list(session.scalars(select(RecordingRow.name)))


def by_name(session: Session, name: str) -> Entry | None:
    return next(iter(_entries(session, RecordingRow.name == name)), None)


def by_hash(session: Session, sha256: str) -> Entry | None:
    return next(iter(_entries(session, RecordingRow.sha256 == sha256)), None)


def at_path(session: Session, path: Path) -> list[Entry]:
    """More than one only after a known recording has taken another's place."""
    spellings = {str(path), *(unicodedata.normalize(form, str(path)) for form in ("NFC", "NFD"))}
    found = _entries(session, RecordingRow.path.in_(spellings))
    return [entry for entry in found if same_path(entry.recording.path, path)]


def staged_by_their_recording(session: Session) -> set[str]:
    """The studies whose stages come from the recording's own annotations."""
    has_epochs = select(EpochRow.position).filter_by(recording_id=RecordingRow.id).exists()
    query = select(RecordingRow.name).where(RecordingRow.scoring_path.is_(None), has_epochs)
    return set(session.scalars(query))


def renew_times(session: Session, entry: Entry, times_ns: tuple[int, int]) -> None:
    """For a recording whose file was touched or copied, and found to be the same."""
    same = update(RecordingRow).filter_by(id=entry.id, sha256=entry.recording.fingerprint.sha256)
    session.execute(same.values(mtime_ns=times_ns[0], ctime_ns=times_ns[1]))


def require(session: Session, name: str) -> Entry:
    entry = by_name(session, name)
    if entry is None:
        raise CatalogError("the study has just been removed; run the command again.", name)
    return entry


def source_paths(session: Session) -> list[str]:
    recordings = session.scalars(select(RecordingRow.path))
    return [*recordings, *(path for path, _ in scoring_files(session))]


def free_folder(session: Session, wanted: str) -> str:
    """`wanted`, numbered if another study has it in any letter case."""
    folder, number = wanted, 1
    while session.scalar(select(RecordingRow.id).filter_by(folder_key=folder.casefold())):
        number += 1
        folder = f"{wanted}_{number}"
    return folder


def save_entry(session: Session, entry: Entry) -> int:
    """Add a study, or update the one with this id. An id of 0 asks for a new one."""
    recording = entry.recording
    row = RecordingRow(
        id=entry.id or None,
        name=entry.name,
        cohort=entry.cohort,
        path=str(recording.path),
        started_at=recording.start.as_datetime(),
        start_time_s=recording.start.time_s,
        duration_s=recording.duration_s,
        format=recording.format,
        segments=[list(segment) for segment in recording.segments],
        scoring_path=entry.scoring_path and str(entry.scoring_path),
        scoring_sha256=entry.scoring_sha256,
        scoring_files=set_as_stored(entry),
        kinds_sha256=entry.kinds_sha256,
        rules=entry.rules,
        folder=entry.folder,
        folder_key=entry.folder.casefold(),
        **asdict(recording.fingerprint),
    )
    row = session.merge(row)
    session.flush()
    return row.id


def replace_rows(
    session: Session, model: type[Base], rows: Iterable[dict[str, Any]], **key: object
) -> None:
    """Put `rows` in the place of those that have `key`."""
    table = cast(Table, model.__table__)
    session.execute(delete(table).filter_by(**key))
    batch = []
    for row in rows:
        batch.append(row | key)
        if len(batch) == _ROWS_AT_ONCE:
            session.execute(insert(table), batch)
            batch = []
    if batch:
        session.execute(insert(table), batch)


def save_channels(session: Session, study_id: int, channels: Sequence[Channel]) -> None:
    replace_rows(session, ChannelRow, map(asdict, channels), recording_id=study_id)


def save_notes(session: Session, study_id: int, topic: str, notes: Sequence[Note]) -> None:
    rows = ({"position": i, **asdict(note)} for i, note in enumerate(notes))
    replace_rows(session, NoteRow, rows, recording_id=study_id, topic=topic)


def load_channels(session: Session, study_id: int) -> list[Channel]:
    columns = [getattr(ChannelRow, field.name) for field in fields(Channel)]
    query = select(*columns).filter_by(recording_id=study_id).order_by(ChannelRow.position)
    return [Channel(*row) for row in session.execute(query)]


def load_notes(session: Session, study_id: int, topic: str | None = None) -> list[Note]:
    query = select(NoteRow).filter_by(recording_id=study_id)
    rows = session.scalars(query.order_by(NoteRow.topic, NoteRow.position))
    return [Note(r.text, r.detail, cast(Level, r.level)) for r in rows if topic in (None, r.topic)]


def by_names(session: Session, names: Sequence[str]) -> list[Entry]:
    found: dict[str, Entry] = {}
    for first in range(0, len(names), 500):
        chunk = _entries(session, RecordingRow.name.in_(names[first : first + 500]))
        found |= {entry.name: entry for entry in chunk}
    return [found[name] for name in names if name in found]


def erase(session: Session, entry: Entry) -> None:
    """All tables with rows of a study follow `recordings`, but for the lab's own sheet."""
    session.execute(text("DELETE FROM participants WHERE name = :name"), {"name": entry.name})
    session.execute(delete(RecordingRow).filter_by(id=entry.id))
