"""Results that are kept by muscle, and the EMG that people have marked."""

import datetime as dt
from typing import Any

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import Mapped

from catalog.store.models.base import CLUSTERED, Base, column, study_key


class SiteValueRow(Base):
    """The values behind site_results."""

    __tablename__ = "site_values"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    method: Mapped[str] = column("the analyze command, such as rswa", primary_key=True)
    site: Mapped[str] = column("Global, Combined, Chin, LeftLeg, LeftArm...", primary_key=True)
    metric: Mapped[str] = column(
        "a metric as RBDtector spells it, or one of ours, such as baseline_uv or atonia_index",
        primary_key=True,
    )
    value: Mapped[float | None] = column("in the metric's unit; null where there is no result")


class SiteActivityRow(Base):
    """The events behind site_events."""

    __tablename__ = "site_activity"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    method: Mapped[str] = column("the analyze command, such as rswa", primary_key=True)
    position: Mapped[int] = column("order in time, from 0", primary_key=True)
    site: Mapped[str] = column("Chin, LeftLeg, RightLeg, LeftArm or RightArm")
    kind: Mapped[str] = column("tonic, phasic, or any for activity that is neither")
    start_s: Mapped[float] = column("seconds from the first sample")
    duration_s: Mapped[float] = column("seconds")


class SiteUnitsRow(Base):
    """The epochs and mini-epochs that a rule of RSWA has judged, for `catalog agreement`."""

    __tablename__ = "site_units"

    recording_id: Mapped[int] = study_key(primary_key=True)
    method: Mapped[str] = column("the analyze command, such as rswa", primary_key=True)
    site: Mapped[str] = column("Chin, LeftLeg, RightLeg, LeftArm or RightArm", primary_key=True)
    measure: Mapped[str] = column("tonic, phasic or any", primary_key=True)
    origin_s: Mapped[float] = column("the start of unit 0, in seconds from the first sample")
    unit_s: Mapped[float] = column("the length of a unit, seconds")
    clean: Mapped[list[Any]] = column("runs of judged units: first and one past last, JSON", JSON)
    flagged: Mapped[list[Any]] = column("runs of those that count, JSON", JSON)


class ReviewMarkRow(Base):
    """EMG that a person marked as artifact. No ingest deletes it."""

    __tablename__ = "review_marks"

    id: Mapped[int] = column("number of the mark", primary_key=True)
    name: Mapped[str] = column(
        "the study's name", ForeignKey("recordings.name", ondelete="CASCADE"), index=True
    )
    site: Mapped[str] = column("Chin, LeftLeg, RightLeg, LeftArm, RightArm or All")
    start_s: Mapped[float] = column("seconds from the first sample")
    duration_s: Mapped[float] = column("seconds")
    user_name: Mapped[str | None] = column("who marked it")
    marked_at: Mapped[dt.datetime | None] = column("when it was marked, UTC")
    edf_sha256: Mapped[str | None] = column(
        "null, or once the recording was replaced the SHA-256 of the one that it was marked in"
    )


class HeededMarkRow(Base):
    """The review marks that the stored scores used. The scores are stale once the marks differ."""

    __tablename__ = "heeded_marks"
    __table_args__ = (CLUSTERED,)

    recording_id: Mapped[int] = study_key(primary_key=True)
    method: Mapped[str] = column("the analyze command, such as rswa", primary_key=True)
    site: Mapped[str] = column("as in review_marks", primary_key=True)
    start_s: Mapped[float] = column("seconds from the first sample", primary_key=True)
    duration_s: Mapped[float] = column("seconds", primary_key=True)
