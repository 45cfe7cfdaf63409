"""Analyses: their history, and the latest results of each method for each study."""

from typing import Any

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import Mapped

from catalog.store.models.base import CLUSTERED, Base, column, study_key


class AnalysisRow(Base):
    """What an analysis run did with each study. It outlives the study's removal."""

    __tablename__ = "analyses"

    id: Mapped[int] = column("number of the analysis", primary_key=True)
    run_id: Mapped[int] = column("the analysis run: runs.id", ForeignKey("runs.id"), index=True)
    name: Mapped[str] = column("the study's name", index=True)
    method: Mapped[str] = column("the analyze command, such as sbii")
    state: Mapped[str] = column("analyzed or refused")
    reason: Mapped[str] = column("why it was refused")
    channel: Mapped[str | None] = column("label of the channel that was analyzed")
    parameters: Mapped[dict[str, Any]] = column("the method's options and inputs, JSON", JSON)
    edf_sha256: Mapped[str] = column("SHA-256 of the recording")
    scoring_sha256: Mapped[str | None] = column("SHA-256 of the scoring")
    kinds_sha256: Mapped[str] = column("SHA-256 of the [event_kind_map] applied")
    reading_sha256: Mapped[str | None] = column("recordings.reading_sha256 at that time")
    heeds_marks: Mapped[int] = column(
        "1 if it left out the EMG in review_marks; else 0", server_default="0"
    )
    rests_on: Mapped[str | None] = column("the other method whose detected events it used, if any")
    revision: Mapped[int] = column(
        "the method's revision, which each correction raises", server_default="1"
    )


class TemplateRow(Base):
    """A study that an analysis used as a template. If it changes, the analysis is stale."""

    __tablename__ = "analysis_templates"

    analysis_id: Mapped[int] = column("analyses.id", ForeignKey("analyses.id"), primary_key=True)
    name: Mapped[str] = column("the template study's name", primary_key=True, index=True)
    edf_sha256: Mapped[str] = column("SHA-256 of its recording")
    scoring_sha256: Mapped[str | None] = column("SHA-256 of its scoring")
    reading_sha256: Mapped[str | None] = column("its recordings.reading_sha256 at that time")


class LatestAnalysisRow(Base):
    """The analysis that the stored results of each study and method come from."""

    __tablename__ = "latest_analyses"

    recording_id: Mapped[int] = study_key(primary_key=True)
    method: Mapped[str] = column("the analyze command, such as sbii", primary_key=True)
    analysis_id: Mapped[int] = column("analyses.id", ForeignKey("analyses.id"), index=True)
    notes: Mapped[list[str]] = column("what the method noticed, JSON", JSON)
    figures: Mapped[dict[str, Any]] = column("traces that the report draws, JSON", JSON)
    stale_reason: Mapped[str | None] = column("why it is stale, in words; null if it is current")
    settings: Mapped[str] = column(
        "the options and settings that a cohort should have in common", server_default=""
    )


class MetricRow(Base):
    """The values behind analysis_results."""

    __tablename__ = "analysis_values"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    method: Mapped[str] = column("the analyze command, such as sbii", primary_key=True)
    metric: Mapped[str] = column("what was measured", primary_key=True)
    value: Mapped[float | None] = column("in the metric's unit; null where it is undefined")


class DetectionRow(Base):
    """The events behind detected_events."""

    __tablename__ = "detections"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    method: Mapped[str] = column("the analyze command, such as sbii", primary_key=True)
    position: Mapped[int] = column("order in time, from 0", primary_key=True)
    kind: Mapped[str] = column("apnea, hypopnea, desaturation, sensor_loss, a_phase, slow_wave...")
    start_s: Mapped[float] = column("seconds from the first sample")
    duration_s: Mapped[float] = column("seconds")
    score: Mapped[float | None] = column("the method's measure of the event")


class RevisionRow(Base):
    """The revision of each method by which its results were last judged."""

    __tablename__ = "method_revisions"

    method: Mapped[str] = column("the analyze command, such as sbii", primary_key=True)
    revision: Mapped[int] = column("results of an earlier revision are stale")


class ConfigFileRow(Base):
    """What was last seen of each config file that results rest on."""

    __tablename__ = "config_files"

    id: Mapped[int] = column("number of the entry", primary_key=True)
    path: Mapped[str] = column("as in runs.config_path_now")
    file_text: Mapped[str | None] = column("its text; empty if there is no file, null if unknown")


class EarlierReadingRow(Base):
    """A study's epochs and events as stored results read them, since replaced by others."""

    __tablename__ = "earlier_readings"

    recording_id: Mapped[int] = study_key(primary_key=True)
    reading: Mapped[str] = column("the hashes of the scoring and of its rows", primary_key=True)
    content: Mapped[bytes] = column("the rows as JSON, compressed with zlib")
