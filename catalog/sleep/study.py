"""A study as plain values. Times are seconds from the recording's first sample."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from catalog.base.files import Fingerprint
from catalog.base.outcomes import Note

DAY_S = 86400
STAGE_OF_CODE = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "R", "N": "N"}
CODE_OF_STAGE = {"W": "0", "N1": "1", "N2": "2", "N3": "3", "N": "N", "R": "5", "?": "9"}
REM_CODE = "5"
UNSTAGED_CODE = "9"
MOVEMENT_CODE = "6"
NREM_STAGES = ("N1", "N2", "N3", "N")
SLEEP_STAGES = (*NREM_STAGES, "R")


@dataclass(frozen=True)
class Start:
    """A moment on the wall clock, whose date may be unknown."""

    date: dt.date | None
    time_s: float

    def plus(self, seconds: float) -> "Start":
        days, time_s = divmod(round(self.time_s + seconds, 7), DAY_S)
        return Start(self.date and self.date + dt.timedelta(days=days), round(time_s, 7))

    def since(self, other: "Start") -> float:
        """Seconds from `other` to this; without both dates, the nearest such time of day."""
        seconds = self.time_s - other.time_s
        if self.date and other.date:
            return round((self.date - other.date).days * DAY_S + seconds, 7)
        return round((seconds + DAY_S / 2) % DAY_S - DAY_S / 2, 7)

    def as_datetime(self) -> dt.datetime | None:
        if self.date is None:
            return None
        return dt.datetime.combine(self.date, dt.time()) + dt.timedelta(seconds=self.time_s)


@dataclass(frozen=True)
class Channel:
    """One signal of a recording. A range that the header does not give is None."""

    position: int
    label: str
    unit: str
    sample_rate_hz: float
    physical_min: float | None
    physical_max: float | None
    digital_min: int | None
    digital_max: int | None
    transducer: str
    prefilter: str


class Segment(NamedTuple):
    """A run of data records with no gap between them."""

    first_record: int
    records: int
    start_s: float
    stop_s: float


@dataclass(frozen=True)
class Recording:
    path: Path
    fingerprint: Fingerprint
    format: str
    start: Start
    segments: Sequence[Segment]

    @property
    def duration_s(self) -> float:
        return self.segments[-1].stop_s

    @property
    def gaps(self) -> list[tuple[float, float]]:
        pairs = zip(self.segments, self.segments[1:], strict=False)
        return [(before.stop_s, after.start_s) for before, after in pairs]


class Epoch(NamedTuple):
    start_s: float
    code: str

    @property
    def stage(self) -> str:
        return STAGE_OF_CODE.get(self.code, "?")

    @property
    def is_unplaced(self) -> bool:
        """A stage that could not be placed has its own name for a code."""
        return self.stage == "?" and not self.code.removeprefix("-").isdigit() and self.code != ""


class Event(NamedTuple):
    name: str
    event_name: str | None
    channel: str | None
    start_s: float
    duration_s: float
    details: Mapping[str, object] = {}
    kind: str = "other"


@dataclass(frozen=True)
class Scoring:
    """`looked_for` and `doubted` are families of events, such as breathing.

    The lab always scores the first; the second are resembled by events that have no kind.
    """

    epoch_length_s: float = 30.0
    epochs: Sequence[Epoch] = ()
    events: Sequence[Event] = ()
    notes: Sequence[Note] = ()
    looked_for: frozenset[str] = frozenset()
    doubted: frozenset[str] = frozenset()


class ScoringFile(NamedTuple):
    path: Path
    sha256: str


@dataclass(frozen=True)
class ScoringSource:
    """The bytes that a scoring is read from. `path` is None for a recording's own annotations.

    A set has all its `files`, and the first that was given as its `path`.
    """

    path: Path | None
    sha256: str
    format: str
    content: bytes
    files: Sequence[ScoringFile] = ()


@dataclass(frozen=True)
class Entry:
    """What the catalog knows of a study, short of its channels, epochs and events."""

    id: int
    name: str
    cohort: str | None
    folder: str
    recording: Recording
    scoring_path: Path | None
    scoring_sha256: str | None
    kinds_sha256: str
    rules: str | None = None
    reading_sha256: str | None = None
    scoring_set: tuple[ScoringFile, ...] = ()

    @property
    def scoring_files(self) -> list[ScoringFile]:
        """The file of its scoring, or each of a set, that at `scoring_path` first."""
        if self.scoring_path is None or self.scoring_sha256 is None:
            return []
        files = self.scoring_set or [ScoringFile(self.scoring_path, self.scoring_sha256)]
        return sorted(files, key=lambda file: (file.path != self.scoring_path, file.path))


class Detection(NamedTuple):
    kind: str
    start_s: float
    duration_s: float
    score: float | None = None


class Activity(NamedTuple):
    """Of one muscle. `kind` is tonic, phasic or any."""

    site: str
    kind: str
    start_s: float
    duration_s: float


class Mark(NamedTuple):
    """EMG that is not to be scored, of one muscle or of All."""

    site: str
    start_s: float
    duration_s: float


@dataclass(frozen=True)
class Findings:
    """What an analysis found in one study. `inputs` go into the history, `figures` the report.

    RSWA has `site_values` and `activity`, and in `marks` the review marks that it heeds.
    """

    metrics: Mapping[str, float | None]
    events: Sequence[Detection]
    notes: Sequence[Note] = ()
    inputs: dict[str, object] = field(default_factory=dict)
    figures: dict[str, object] = field(default_factory=dict)
    site_values: Mapping[tuple[str, str], float | None] = field(default_factory=dict)
    activity: Sequence[Activity] = ()
    marks: Sequence[Mark] | None = None
    rests_on: str | None = None  # the method whose events it has used
