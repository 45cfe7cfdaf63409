"""Storing studies, and reading them back as plain values."""

import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple, cast

from sqlalchemy import ColumnElement, Table, delete, insert, select, update
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.files import Fingerprint
from catalog.base.outcomes import Level, Note
from catalog.base.paths import same_path
from catalog.sleep.study import (
    Channel,
    ClockTime,
    Recording,
    ScoringFile,
    Segment,
    StudyEntry,
)
from catalog.store.models import (
    Base,
    ChannelRow,
    EpochRow,
    NoteRow,
    RecordingRow,
)

_ROWS_AT_ONCE = 20_000  # in one INSERT, to bound the memory
_NAMES_AT_ONCE = 500  # in one query, since databases limit the number of parameters


class StoredScoringFile(NamedTuple):
    """A scoring file's path, as the catalog has it, and its hash."""

    path: str
    sha256: str


def _entry(row: RecordingRow) -> StudyEntry:
    start_date = row.started_at.date() if row.started_at else None
    scoring_set = [ScoringFile(Path(path), sha256) for path, sha256 in row.scoring_files or ()]
    recording = Recording(
        Path(row.path),
        Fingerprint(row.sha256, row.checksum, row.size_bytes, row.mtime_ns, row.ctime_ns),
        row.format,
        ClockTime(start_date, row.start_time_s),
        [Segment(*segment) for segment in row.segments],
    )
    return StudyEntry(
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
        scoring_set=tuple(scoring_set),
    )


def scoring_set_as_json(entry: StudyEntry) -> list[list[str]] | None:
    """Return the files of a scoring set as their JSON column holds them; None without a set."""
    return [[str(file.path), file.sha256] for file in entry.scoring_set] or None


def scoring_files(session: Session) -> list[StoredScoringFile]:
    """Return every study's scoring file, or each file of its set."""
    query = select(
        RecordingRow.scoring_path, RecordingRow.scoring_sha256, RecordingRow.scoring_files
    )
    rows = session.execute(query.where(RecordingRow.scoring_path.is_not(None)))
    files = []
    for path, sha256, scoring_set in rows:
        if scoring_set:
            files += [StoredScoringFile(*file) for file in scoring_set]
        else:
            files.append(StoredScoringFile(path or "", sha256 or ""))
    return files


def _entries(session: Session, *conditions: ColumnElement[bool]) -> list[StudyEntry]:
    query = select(RecordingRow).where(*conditions).order_by(RecordingRow.id)
    return [_entry(row) for row in session.scalars(query)]


def every_entry(session: Session) -> list[StudyEntry]:
    """Return every study, in the order in which they were added."""
    return _entries(session)


def every_name(session: Session) -> list[str]:
    """Return every study's name, in no particular order."""
    return list(session.scalars(select(RecordingRow.name)))


def every_id(session: Session) -> set[int]:
    """Return every study's id."""
    return set(session.scalars(select(RecordingRow.id)))


def by_name(session: Session, name: str) -> StudyEntry | None:
    """Return the study with this name, if there is one."""
    entries = _entries(session, RecordingRow.name == name)
    return entries[0] if entries else None


def in_parts(names: Sequence[str]) -> Iterator[Sequence[str]]:
    """Yield the names in parts that are small enough for one query."""
    for first in range(0, len(names), _NAMES_AT_ONCE):
        yield names[first : first + _NAMES_AT_ONCE]


def by_names(session: Session, names: Sequence[str]) -> list[StudyEntry]:
    """Return the studies with these names, in the same order. Unknown names are passed over."""
    entry_by_name = {}
    for some_names in in_parts(names):
        for entry in _entries(session, RecordingRow.name.in_(some_names)):
            entry_by_name[entry.name] = entry
    return [entry_by_name[name] for name in names if name in entry_by_name]


def by_hash(session: Session, sha256: str) -> StudyEntry | None:
    """Return the study whose recording has this SHA-256, if there is one."""
    entries = _entries(session, RecordingRow.sha256 == sha256)
    return entries[0] if entries else None


def at_path(session: Session, path: Path) -> list[StudyEntry]:
    """Return the studies whose recording was last seen at `path`.

    There is more than one only after a known recording was moved over another.
    """
    spellings = {str(path), *(unicodedata.normalize(form, str(path)) for form in ("NFC", "NFD"))}
    candidates = _entries(session, RecordingRow.path.in_(spellings))
    return [entry for entry in candidates if same_path(entry.recording.path, path)]


def staged_by_their_recording(session: Session) -> set[str]:
    """Return the names of the studies whose stages come from the recording's own annotations."""
    has_epochs = select(EpochRow.position).filter_by(recording_id=RecordingRow.id).exists()
    query = select(RecordingRow.name).where(RecordingRow.scoring_path.is_(None), has_epochs)
    return set(session.scalars(query))


def with_transducer(session: Session, transducer: str) -> set[str]:
    """Return the names of the studies that have a channel with this transducer."""
    query = select(RecordingRow.name).join(ChannelRow).where(ChannelRow.transducer == transducer)
    return set(session.scalars(query))


def renew_times(session: Session, entry: StudyEntry, times_ns: tuple[int, int]) -> None:
    """Store the file times of a recording that was touched or copied, and found to be the same."""
    mtime_ns, ctime_ns = times_ns
    session.execute(
        update(RecordingRow)
        .filter_by(id=entry.id, sha256=entry.recording.fingerprint.sha256)
        .values(mtime_ns=mtime_ns, ctime_ns=ctime_ns)
    )


def record_ingest(session: Session, study_id: int, config_path: Path | None, stamp: str) -> None:
    """Store which config a study was ingested with, and the stamp of its scoring files."""
    path = str(config_path) if config_path else None
    differs = RecordingRow.config_path.is_distinct_from(path)
    differs |= RecordingRow.scoring_stamp.is_distinct_from(stamp)
    statement = update(RecordingRow).where(RecordingRow.id == study_id, differs)
    session.connection().execute(statement.values(config_path=path, scoring_stamp=stamp))


def require(session: Session, name: str) -> StudyEntry:
    """Return a study that was there a moment ago, or refuse it if another command removed it."""
    entry = by_name(session, name)
    if entry is None:
        raise CatalogError("the study has just been removed; run the command again.", name)
    return entry


def source_paths(session: Session) -> list[str]:
    """Return the path of every recording and of every scoring file."""
    recordings = session.scalars(select(RecordingRow.path))
    return [*recordings, *(file.path for file in scoring_files(session))]


def free_folder(session: Session, wanted: str, taken: Collection[str]) -> str:
    """Return the folder name `wanted`, with a number if another study has it in any letter case.

    `taken` are further names to avoid, in lower case.
    """
    folder = wanted
    number = 1
    while folder.casefold() in taken or session.scalar(
        select(RecordingRow.id).filter_by(folder_key=folder.casefold())
    ):
        number += 1
        folder = f"{wanted}_{number}"
    return folder


def save_entry(session: Session, entry: StudyEntry) -> int:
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
        scoring_path=str(entry.scoring_path) if entry.scoring_path else None,
        scoring_sha256=entry.scoring_sha256,
        scoring_files=scoring_set_as_json(entry),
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
    """Delete the table's rows whose columns match `key`, and insert `rows` with that key."""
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
    """Replace the study's channels."""
    replace_rows(session, ChannelRow, map(asdict, channels), recording_id=study_id)


def note_rows(notes: Iterable[Note]) -> Iterator[dict[str, Any]]:
    """Yield each note as the row of a table, with its position."""
    for position, note in enumerate(notes):
        yield {"position": position, **asdict(note)}


def save_notes(session: Session, study_id: int, topic: str, notes: Sequence[Note]) -> None:
    """Replace the study's notes on one topic: recording, scoring or name."""
    replace_rows(session, NoteRow, note_rows(notes), recording_id=study_id, topic=topic)


def load_channels(session: Session, study_id: int) -> list[Channel]:
    """Return the study's channels, in the order of its file."""
    columns = [getattr(ChannelRow, field.name) for field in fields(Channel)]
    query = select(*columns).filter_by(recording_id=study_id).order_by(ChannelRow.position)
    return [Channel(*row) for row in session.execute(query)]


def load_notes(session: Session, study_id: int, topic: str | None = None) -> list[Note]:
    """Return the study's notes on one topic, or on all."""
    query = select(NoteRow).filter_by(recording_id=study_id)
    rows = session.scalars(query.order_by(NoteRow.topic, NoteRow.position))
    return [
        Note(row.text, row.detail, cast(Level, row.level), row.code)
        for row in rows
        if topic is None or row.topic == topic
    ]


def erase(session: Session, entry: StudyEntry) -> None:
    """Delete a study. Its rows in other tables follow by themselves, but for the lab's sheet."""
    session.execute(delete(RecordingRow).filter_by(id=entry.id))
