"""Statistics, and what RBDtector found."""

import datetime as dt

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped

from catalog.store.models.base import CLUSTERED, Base, column, study_key


class StatisticsRow(Base):
    """The statistics of each study, which study_summary shows under its name."""

    __tablename__ = "sleep_statistics"

    recording_id: Mapped[int] = study_key(primary_key=True, autoincrement=False)
    tib_min: Mapped[float | None] = column("time in bed, minutes")
    tst_min: Mapped[float | None] = column("total sleep time, minutes")
    n1_min: Mapped[float | None] = column("time in N1, minutes")
    n2_min: Mapped[float | None] = column("time in N2, minutes")
    n3_min: Mapped[float | None] = column("time in N3, minutes")
    rem_min: Mapped[float | None] = column("time in REM, minutes")
    sleep_efficiency: Mapped[float | None] = column("total sleep time over time in bed, percent")
    sleep_onset_min: Mapped[float | None] = column("from going to bed to first sleep, minutes")
    rem_latency_min: Mapped[float | None] = column("from first sleep to first REM, minutes")
    waso_min: Mapped[float | None] = column("wake between first and last sleep, minutes")
    ahi: Mapped[float | None] = column("scored apneas and hypopneas, per hour of sleep")
    arousal_index: Mapped[float | None] = column("scored arousals, per hour of sleep")
    plm_index: Mapped[float | None] = column("scored periodic limb movements, per hour of sleep")
    odi3: Mapped[float | None] = column(
        "scored desaturations of 3 points or more, per hour of sleep"
    )
    rswa_tonic_pct: Mapped[float | None] = column("REM epochs rated tonic, percent")
    rswa_phasic_pct: Mapped[float | None] = column("3 s REM mini-epochs rated phasic, percent")
    lm_index: Mapped[float | None] = column("all scored leg movements, per hour of sleep")
    rem_ahi: Mapped[float | None] = column("scored apneas and hypopneas in REM, per hour of REM")
    rem_lm_index: Mapped[float | None] = column("all scored leg movements in REM, per hour of REM")
    rem_plm_index: Mapped[float | None] = column("periodic leg movements in REM, per hour of REM")
    arousal_index_aasm: Mapped[float | None] = column(
        "scored arousals in the time in bed, in wake too, per hour of sleep"
    )
    waso_aasm_min: Mapped[float | None] = column("time in bed less latency and sleep, minutes")


class ResultImportRow(Base):
    """An imported workbook of RBDtector's: one for each export and each of RBDtector's settings."""

    __tablename__ = "rbdtector_imports"

    export_id: Mapped[int] = column(
        "exports.id", ForeignKey("exports.id"), primary_key=True, autoincrement=False
    )
    recording_id: Mapped[int] = study_key(index=True)
    path: Mapped[str] = column("where the workbook was when it was imported")
    sha256: Mapped[str] = column("SHA-256 of the workbook")
    imported_at: Mapped[dt.datetime] = column("when it was imported, UTC")
    settings: Mapped[str] = column("RBDtector's own settings, from its current_settings.csv")
    short_settings: Mapped[str] = column("as in rbdtector_results.settings", primary_key=True)
    combinations_path: Mapped[str | None] = column(
        "where the workbook of channel combinations was then"
    )
    combinations_sha256: Mapped[str | None] = column("SHA-256 of that workbook")
    path_now: Mapped[str | None] = column("where the workbook is today")
    forgotten_at: Mapped[dt.datetime | None] = column(
        "when 'catalog forget' recorded its files as deleted, UTC"
    )
    all_settings: Mapped[str] = column(
        "its settings, with those of the export that a cohort should have in common",
        server_default="",
    )


class ResultRow(Base):
    """RBDtector's results, for every export that has some."""

    __tablename__ = "rbdtector_results"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    name: Mapped[str] = column("the study's name")
    run_id: Mapped[int] = column("the export's run", ForeignKey("runs.id"), primary_key=True)
    site: Mapped[str] = column("Global, Combined, Chin, LeftLeg, LeftArm...", primary_key=True)
    metric: Mapped[str] = column("tonic_%, phasic_%, any_%, tonic_Abs...", primary_key=True)
    value: Mapped[float | None] = column("in the metric's unit; null where there is no result")
    settings: Mapped[str] = column("RBDtector's own settings, or unknown", primary_key=True)


class ResultEventRow(Base):
    """The muscle activity that RBDtector found, on the recording's own clock."""

    __tablename__ = "rbdtector_events"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    name: Mapped[str] = column("the study's name")
    run_id: Mapped[int] = column("the export's run", ForeignKey("runs.id"), primary_key=True)
    position: Mapped[int] = column("order in RBDtector's list, from 0", primary_key=True)
    site: Mapped[str] = column("Chin, LeftLeg, RightLeg, LeftArm or RightArm")
    kind: Mapped[str] = column("tonic, phasic or any")
    start_s: Mapped[float] = column("seconds from the first sample")
    duration_s: Mapped[float] = column("seconds")
    settings: Mapped[str] = column("RBDtector's own settings, or unknown", primary_key=True)
