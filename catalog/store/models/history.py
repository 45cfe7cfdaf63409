"""Runs, and the files that they wrote."""

import datetime as dt
from typing import Any

from sqlalchemy import JSON, BigInteger, ForeignKey
from sqlalchemy.orm import Mapped

from catalog.store.models.base import Base, column, study_key


class ConfigRow(Base):
    """Each config that a run has used."""

    __tablename__ = "configs"

    id: Mapped[int] = column("number of the config", primary_key=True)
    sha256: Mapped[str] = column(
        "SHA-256 of the settings, whatever their comments or spelling", index=True
    )
    settings: Mapped[str] = column("the settings in force, as a config.ini")
    file_text: Mapped[str] = column("the user's file, with its comments")


class RunRow(Base):
    """A row for each export, reproduction, analysis or table that was started."""

    __tablename__ = "runs"

    id: Mapped[int] = column("number of the run", primary_key=True)
    kind: Mapped[str] = column(
        "export, reproduce, analyze, table, or import (of a sheet, in the app)"
    )
    started_at: Mapped[dt.datetime] = column("when it started, UTC")
    ended_at: Mapped[dt.datetime | None] = column(
        "when it ended, UTC; null while running, or if it was killed"
    )
    outcome: Mapped[str] = column("running, done, failed (for any study) or interrupted")
    user_name: Mapped[str] = column("who ran it")
    host: Mapped[str] = column("on which computer")
    process: Mapped[str] = column("its process number and start time, to tell running from killed")
    command: Mapped[str] = column("the command line")
    version: Mapped[str] = column("the program's version")
    selection: Mapped[dict[str, Any]] = column(
        "the names, --cohort and --where given, and the studies that they chose, JSON", JSON
    )
    out: Mapped[str | None] = column("the output folder of an export, or a table's file")
    config_id: Mapped[int | None] = column("configs.id", ForeignKey("configs.id"))
    config_path: Mapped[str | None] = column("the config's file; null for the packaged one")
    config_path_now: Mapped[str | None] = column("where that file is, or would be, today")
    config_changed: Mapped[int] = column(
        "1 if the config file of this analysis had changed when last checked; else 0",
        server_default="0",
    )


class ExportRow(Base):
    """What a run did with each study. It outlives the study's removal."""

    __tablename__ = "exports"

    id: Mapped[int] = column("number of the export", primary_key=True)
    run_id: Mapped[int] = column("runs.id", ForeignKey("runs.id"), index=True)
    name: Mapped[str] = column("the study's name", index=True)
    state: Mapped[str] = column(
        "exported, skipped, refused, or placing (while its folder is moved in)"
    )
    reason: Mapped[str] = column("why it was skipped or refused")
    folder: Mapped[str] = column("the study's folder at that time", index=True)
    exported_at: Mapped[dt.datetime] = column("when it was exported, skipped or refused, UTC")
    edf_path: Mapped[str] = column("where the recording was then")
    edf_sha256: Mapped[str] = column("SHA-256 of the recording")
    scoring_path: Mapped[str | None] = column("where the scoring file was then")
    scoring_sha256: Mapped[str | None] = column("SHA-256 of the scoring")
    clock_shift_s: Mapped[float | None] = column("exported clock minus recorded clock, seconds")
    cut_s: Mapped[float | None] = column("seconds cut from the start of the signal")
    rules: Mapped[str | None] = column("recordings.rules at that time")
    misread: Mapped[int] = column(
        "1 if this version reads the same sources and config into other files; else 0",
        server_default="0",
    )
    folder_now: Mapped[str | None] = column("where the study's folder is today")
    confirmed: Mapped[str | None] = column(
        "the version, and hashes of settings and scoring, for which it was last found current"
    )
    forgotten_at: Mapped[dt.datetime | None] = column(
        "when 'catalog forget' recorded it as deleted, UTC"
    )
    scoring_files: Mapped[list[list[str]] | None] = column(
        "recordings.scoring_files at that time", JSON(none_as_null=True)
    )
    muscles: Mapped[dict[str, str] | None] = column(
        "the channel of each muscle, JSON; null if version 0.1.0 wrote it", JSON(none_as_null=True)
    )
    stale_reason: Mapped[str | None] = column("how its study has changed since; null if it has not")
    name_then: Mapped[str | None] = column("the study's name at that time, if it was renamed since")


class ExportFileRow(Base):
    """A row for each file that an export wrote."""

    __tablename__ = "export_files"

    export_id: Mapped[int] = column("exports.id", ForeignKey("exports.id"), primary_key=True)
    file_name: Mapped[str] = column("its name in the folder", primary_key=True)
    path: Mapped[str] = column("where it was written")
    size_bytes: Mapped[int] = column("bytes", BigInteger)
    sha256: Mapped[str] = column("SHA-256 of the file", index=True)
    stamp: Mapped[str | None] = column(
        "the file's size and times as it was left, to notice an edit"
    )


class ExportNoteRow(Base):
    """What an export repaired, left out or warned of."""

    __tablename__ = "export_notes"

    export_id: Mapped[int] = column("exports.id", ForeignKey("exports.id"), primary_key=True)
    position: Mapped[int] = column("order, from 0", primary_key=True)
    recording_id: Mapped[int] = study_key(index=True)
    level: Mapped[str] = column("note, warning, or unscorable where RBDtector will fail")
    text: Mapped[str] = column("the note, in the same words for every study that it applies to")
    detail: Mapped[str] = column("what the note adds about this study")
    code: Mapped[str] = column("a stable name for the note's cause", server_default="other")
    step: Mapped[str] = column(
        "export, or ingest for a note that the export only repeats", server_default="export"
    )


class BackupRow(Base):
    """The copies that were made of this catalog."""

    __tablename__ = "backups"

    id: Mapped[int] = column("number of the backup", primary_key=True)
    path: Mapped[str] = column("where it was written")
    created_at: Mapped[dt.datetime] = column("when it was made, UTC")


class TableFileRow(Base):
    """Each file that `table` wrote."""

    __tablename__ = "table_files"

    run_id: Mapped[int] = column("runs.id", ForeignKey("runs.id"), primary_key=True)
    path: Mapped[str] = column("where it was written", primary_key=True)
    sha256: Mapped[str] = column("SHA-256 of the file", index=True)
    made_from: Mapped[list[str]] = column("the runs that its results came from, JSON", JSON)
