"""Studies as they were ingested."""

import datetime as dt
from typing import Any

from sqlalchemy import JSON, BigInteger
from sqlalchemy.orm import Mapped

from catalog.store.models.base import CLUSTERED, Base, column, study_key


class RecordingRow(Base):
    """A row for each study, with its recording and scoring files."""

    __tablename__ = "recordings"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = column("number of the study in this catalog", primary_key=True)
    name: Mapped[str] = column("the study's name, which only 'catalog rename' changes", unique=True)
    cohort: Mapped[str | None] = column("as given to ingest --cohort", index=True)
    path: Mapped[str] = column("where the recording was last seen", index=True)
    sha256: Mapped[str] = column("SHA-256 of the recording's file", unique=True)
    started_at: Mapped[dt.datetime | None] = column(
        "the first sample by the lab's clock; null if the date is unknown"
    )
    duration_s: Mapped[float] = column("length of the recording, including any gaps, seconds")
    epoch_length_s: Mapped[float | None] = column(
        "length of an epoch, seconds; null without scoring"
    )
    start_time_s: Mapped[float] = column("time of day of the first sample, seconds from midnight")
    format: Mapped[str] = column("EDF or BDF, with +C or +D")
    segments: Mapped[list[list[Any]]] = column(
        "the parts between gaps, JSON: first record, number of records, start and stop in seconds",
        JSON,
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
    rules: Mapped[str | None] = column(
        "the reader's version and the settings that read its scoring, JSON; null if 0.1.0 read it"
    )
    reading_sha256: Mapped[str | None] = column(
        "SHA-256 of its epochs and events; null if they are as 0.1.0 read them"
    )
    scoring_files: Mapped[list[list[str]] | None] = column(
        "path and SHA-256 of each file of a scoring in several files, JSON; else null",
        JSON(none_as_null=True),
    )
    doubted: Mapped[str | None] = column(
        "families of events, such as breathing, whose counts may lack unplaced events"
    )
    config_path: Mapped[str | None] = column("the config file of its last ingest, if that is known")
    scoring_stamp: Mapped[str | None] = column(
        "sizes and times of its scoring files when they were last found unchanged"
    )
    files_beside: Mapped[list[str] | None] = column(
        "the files like its scoring that its last ingest saw, JSON; null in a shared folder",
        JSON(none_as_null=True),
    )


class ChannelRow(Base):
    """A row for each signal of a recording; annotation signals are not among them."""

    __tablename__ = "channels"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    position: Mapped[int] = column("order in the file, from 0", primary_key=True)
    label: Mapped[str] = column("as in the header")
    unit: Mapped[str] = column("as in the header")
    sample_rate_hz: Mapped[float] = column("samples a second")
    physical_min: Mapped[float | None] = column(
        "what digital_min stands for, in the channel's unit"
    )
    physical_max: Mapped[float | None] = column(
        "what digital_max stands for, in the channel's unit"
    )
    digital_min: Mapped[int | None] = column("lowest stored value", BigInteger)
    digital_max: Mapped[int | None] = column("highest stored value", BigInteger)
    transducer: Mapped[str] = column("as in the header")
    prefilter: Mapped[str] = column("as in the header")


class EpochRow(Base):
    """A row for each epoch of the current scoring."""

    __tablename__ = "epochs"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    position: Mapped[int] = column("order in the night, from 0", primary_key=True)
    start_s: Mapped[float] = column("seconds from the first sample")
    code: Mapped[str] = column("Compumedics code as text, N, or an unplaced stage's own name")
    stage: Mapped[str] = column("W, N1, N2, N3, N (NREM, not subdivided), R or ?")


class EventRow(Base):
    """A row for each event of the current scoring."""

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
    text: Mapped[str] = column("the note, in the same words for every study that it applies to")
    detail: Mapped[str] = column("what the note adds about this study")
    code: Mapped[str] = column("a stable name for the note's cause", server_default="other")


class ScoringRow(Base):
    """Every scoring that was ever ingested for a study."""

    __tablename__ = "scorings"

    recording_id: Mapped[int] = study_key(primary_key=True)
    sha256: Mapped[str] = column("SHA-256 of the scoring", primary_key=True, index=True)
    format: Mapped[str] = column(
        "xml, edf+, domino, remlogic, table, hypnogram, or set for several files"
    )
    ingested_at: Mapped[dt.datetime] = column("when it was first stored, UTC")
    content: Mapped[bytes] = column(
        "the XML file, the annotations or the rows, compressed with zlib"
    )
