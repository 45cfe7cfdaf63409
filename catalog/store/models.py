"""The tables. Each `doc` is shown by `catalog sql --schema`; the views are in the migrations."""

import datetime as dt
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    Double,
    ForeignKey,
    MetaData,
    Text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, MappedColumn, mapped_column

# Rows that are read by study are kept together, in the order of their key.
CLUSTERED = {"sqlite_with_rowid": False}


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    type_annotation_map: ClassVar = {str: Text, float: Double}


def column(doc: str, *args: Any, **options: Any) -> MappedColumn[Any]:
    return mapped_column(*args, doc=doc, **options)


def study_key(**options: Any) -> MappedColumn[Any]:
    """Rows with this key are erased along with their study."""
    return column(
        "the study: recordings.id", ForeignKey("recordings.id", ondelete="CASCADE"), **options
    )


class RecordingRow(Base):
    """A row a study."""

    __tablename__ = "recordings"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = column("number of the study in this catalog", primary_key=True)
    name: Mapped[str] = column("the study's name, which never changes", unique=True)
    cohort: Mapped[str | None] = column("as given to ingest --cohort", index=True)
    path: Mapped[str] = column("where the recording was last seen", index=True)
    sha256: Mapped[str] = column("SHA-256 of the recording's file", unique=True)
    started_at: Mapped[dt.datetime | None] = column("first sample, lab's clock; null without date")
    duration_s: Mapped[float] = column("length with any gaps, seconds")
    epoch_length_s: Mapped[float | None] = column("seconds; null without scoring")
    start_time_s: Mapped[float] = column("time of day of the first sample, seconds")
    format: Mapped[str] = column("EDF or BDF, with +C or +D")
    segments: Mapped[list[list[Any]]] = column(
        "runs without a gap, JSON: first record, records, start and stop in seconds", JSON
    )
    size_bytes: Mapped[int] = column("size of the file, bytes", BigInteger)
    mtime_ns: Mapped[int] = column("when the file was last written, nanoseconds", BigInteger)
    ctime_ns: Mapped[int] = column("when its metadata last changed, nanoseconds", BigInteger)
    checksum: Mapped[str] = column("XXH3-128 of the file, which export checks as it reads")
    scoring_path: Mapped[str | None] = column("the scoring file, if there is one")
    scoring_sha256: Mapped[str | None] = column("SHA-256 of the current scoring")
    kinds_sha256: Mapped[str] = column("SHA-256 of the [event_kind_map] applied")
    folder: Mapped[str] = column("name of the study's folder in an export")
    folder_key: Mapped[str] = column("that name in lower case, to keep it unique", unique=True)


class ChannelRow(Base):
    """A row a signal; annotation signals are not among them."""

    __tablename__ = "channels"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    position: Mapped[int] = column("order in the file, from 0", primary_key=True)
    label: Mapped[str] = column("as in the header")
    unit: Mapped[str] = column("as in the header")
    sample_rate_hz: Mapped[float] = column("samples a second")
    physical_min: Mapped[float | None] = column("value of digital_min, in unit")
    physical_max: Mapped[float | None] = column("value of digital_max, in unit")
    digital_min: Mapped[int | None] = column("lowest stored value", BigInteger)
    digital_max: Mapped[int | None] = column("highest stored value", BigInteger)
    transducer: Mapped[str] = column("as in the header")
    prefilter: Mapped[str] = column("as in the header")


class EpochRow(Base):
    """A row an epoch of the current scoring."""

    __tablename__ = "epochs"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    position: Mapped[int] = column("order in the night, from 0", primary_key=True)
    start_s: Mapped[float] = column("seconds from the first sample")
    code: Mapped[str] = column("Compumedics stage code, as text")
    stage: Mapped[str] = column("W, N1, N2, N3, R or ?")


class EventRow(Base):
    """A row an event of the current scoring."""

    __tablename__ = "scored_events"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    position: Mapped[int] = column("order in the scoring file, from 0", primary_key=True)
    name: Mapped[str] = column("the event's Name, as the file has it")
    event_name: Mapped[str | None] = column("its EventName, if any")
    channel: Mapped[str | None] = column("the channel that it was scored on")
    start_s: Mapped[float] = column("seconds from the first sample")
    duration_s: Mapped[float] = column("seconds")
    kind: Mapped[str] = column("hypopnea, arousal, plm...: the same for every lab's name")
    details: Mapped[str] = column("every other field, JSON")


class NoteRow(Base):
    """What ingest repaired or noticed."""

    __tablename__ = "study_notes"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    topic: Mapped[str] = column("recording, scoring or name", primary_key=True)
    position: Mapped[int] = column("order within the topic, from 0", primary_key=True)
    level: Mapped[str] = column("note or warning")
    text: Mapped[str] = column("the same for every study that it applies to")
    detail: Mapped[str] = column("this study's particulars")


class ScoringRow(Base):
    """Every scoring that was ever ingested for a study."""

    __tablename__ = "scorings"

    recording_id: Mapped[int] = study_key(primary_key=True)
    sha256: Mapped[str] = column("SHA-256 of the scoring", primary_key=True, index=True)
    format: Mapped[str] = column("xml or edf+")
    ingested_at: Mapped[dt.datetime] = column("when it was first stored, UTC")
    content: Mapped[bytes] = column("the XML file or the annotations, compressed with zlib")


class ConfigRow(Base):
    """Each config that a run has used."""

    __tablename__ = "configs"

    id: Mapped[int] = column("number of the config", primary_key=True)
    sha256: Mapped[str] = column("SHA-256 of what the settings mean", index=True)
    settings: Mapped[str] = column("the settings in force, as a config.ini")
    file_text: Mapped[str] = column("the user's file, with its comments")


class RunRow(Base):
    """A row for each export, reproduction or analysis that was started."""

    __tablename__ = "runs"

    id: Mapped[int] = column("number of the run", primary_key=True)
    kind: Mapped[str] = column("export, reproduce or analyze")
    started_at: Mapped[dt.datetime] = column("UTC")
    ended_at: Mapped[dt.datetime | None] = column("UTC; null while running, or if it was killed")
    outcome: Mapped[str] = column("running, done, failed (for any study) or interrupted")
    user_name: Mapped[str] = column("who ran it")
    host: Mapped[str] = column("on which computer")
    process: Mapped[str] = column("its process number and age, to tell running from killed")
    command: Mapped[str] = column("the command line")
    version: Mapped[str] = column("the program's version")
    selection: Mapped[dict[str, Any]] = column(
        "names, cohort, where and whom they chose, JSON", JSON
    )
    out: Mapped[str | None] = column("the output folder of an export")
    config_id: Mapped[int | None] = column("configs.id", ForeignKey("configs.id"))
    config_path: Mapped[str | None] = column("the config's file; null for the packaged one")


class ExportRow(Base):
    """What a run did with each study. It outlives the study's removal."""

    __tablename__ = "exports"

    id: Mapped[int] = column("number of the export", primary_key=True)
    run_id: Mapped[int] = column("runs.id", ForeignKey("runs.id"), index=True)
    name: Mapped[str] = column("the study's name", index=True)
    state: Mapped[str] = column("exported, skipped, refused, or placing while it is moved in")
    reason: Mapped[str] = column("why it was skipped or refused")
    folder: Mapped[str] = column("the study's folder", index=True)
    exported_at: Mapped[dt.datetime] = column("UTC")
    edf_path: Mapped[str] = column("where the recording was then")
    edf_sha256: Mapped[str] = column("SHA-256 of the recording")
    scoring_path: Mapped[str | None] = column("where the scoring file was then")
    scoring_sha256: Mapped[str | None] = column("SHA-256 of the scoring")
    clock_shift_s: Mapped[float | None] = column("exported clock minus recorded clock, seconds")
    cut_s: Mapped[float | None] = column("seconds cut from the start of the signal")


class ExportFileRow(Base):
    """A row for each file that an export wrote."""

    __tablename__ = "export_files"

    export_id: Mapped[int] = column("exports.id", ForeignKey("exports.id"), primary_key=True)
    file_name: Mapped[str] = column("its name in the folder", primary_key=True)
    path: Mapped[str] = column("where it was written")
    size_bytes: Mapped[int] = column("bytes", BigInteger)
    sha256: Mapped[str] = column("SHA-256 of the file", index=True)
    stamp: Mapped[str | None] = column("size and times once in place, to notice an edit")


class ExportNoteRow(Base):
    """What an export repaired, left out or warned of."""

    __tablename__ = "export_notes"

    export_id: Mapped[int] = column("exports.id", ForeignKey("exports.id"), primary_key=True)
    position: Mapped[int] = column("order, from 0", primary_key=True)
    recording_id: Mapped[int] = study_key(index=True)
    level: Mapped[str] = column("note, warning, or unscorable where RBDtector will fail")
    text: Mapped[str] = column("the same for every study that it applies to")
    detail: Mapped[str] = column("this study's particulars")


class BackupRow(Base):
    """The copies that were made of this catalog."""

    __tablename__ = "backups"

    id: Mapped[int] = column("number of the backup", primary_key=True)
    path: Mapped[str] = column("where it was written")
    created_at: Mapped[dt.datetime] = column("UTC")


def utc_now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)
