"""A study as plain values: its recording, its scoring, and what analyses find in it.

Times are in seconds from the recording's first sample. Only a `ClockTime` is a time of day.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from catalog.base.files import Fingerprint
from catalog.base.outcomes import Note
from catalog.sleep.intervals import Interval
from catalog.sleep.units import Units

DAY_S = 86400
SYNTHETIC_TRANSDUCER = "synthetic"  # what the channels of the demo say that they come from
_CLOCK_DECIMALS = 7  # times of day are rounded to 100 ns

# An epoch's *code* is Compumedics' digit for what was scored. Its *stage* is the AASM's name for
# that, so the older stage 4 is N3. "N" is NREM that is not subdivided, and "?" any other code.
STAGE_OF_CODE = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "R", "N": "N"}
CODE_OF_STAGE = {"W": "0", "N1": "1", "N2": "2", "N3": "3", "N": "N", "R": "5", "?": "9"}
REM_CODE = "5"
UNSTAGED_CODE = "9"
MOVEMENT_CODE = "6"  # the older "movement time", whose stage is "?"
NREM_STAGES = ("N1", "N2", "N3", "N")
SLEEP_STAGES = (*NREM_STAGES, "R")


@dataclass(frozen=True)
class ClockTime:
    """A moment on the wall clock, whose date may be unknown."""

    date: dt.date | None
    time_s: float  # since midnight

    def plus(self, seconds: float) -> "ClockTime":
        """Return the moment that is this many seconds later."""
        days, time_s = divmod(round(self.time_s + seconds, _CLOCK_DECIMALS), DAY_S)
        date = None if self.date is None else self.date + dt.timedelta(days=days)
        return ClockTime(date, round(time_s, _CLOCK_DECIMALS))

    def since(self, other: "ClockTime") -> float:
        """Return the seconds from `other` to this moment.

        Unless both dates are known, the two are taken to lie within 12 hours of each other:

        >>> ClockTime(None, time_s=60).since(ClockTime(None, time_s=DAY_S - 60))  # 23:59 to 00:01
        120.0
        """
        seconds = self.time_s - other.time_s
        if self.date and other.date:
            days = (self.date - other.date).days
            return round(days * DAY_S + seconds, _CLOCK_DECIMALS)
        half_day_s = DAY_S / 2  # the next line wraps the difference into -12 h to +12 h
        return round((seconds + half_day_s) % DAY_S - half_day_s, _CLOCK_DECIMALS)

    def as_datetime(self) -> dt.datetime | None:
        """Return the date and time, or None if the date is unknown."""
        if self.date is None:
            return None
        return dt.datetime.combine(self.date, dt.time()) + dt.timedelta(seconds=self.time_s)


@dataclass(frozen=True)
class Channel:
    """One signal of a recording, as the file's header describes it.

    Attributes
    ----------
    position : int
        Its index among the recording's signals, from 0. Annotation signals do not count.
    label : str
        Its name, such as ``"EMG Chin"``.
    unit : str
        The unit of its values, such as ``"uV"``.
    sample_rate_hz : float
        Samples per second.
    physical_min, physical_max : float or None
        Its range in `unit`, or None if the header does not give it.
    digital_min, digital_max : int or None
        The stored integers that stand for that range, or None if the header does not give them.
    transducer : str
        The type of sensor. It is often empty.
    prefilter : str
        The filters that the device applied. It is often empty.

    Examples
    --------
    >>> from catalog import Catalog
    >>> with Catalog() as lab:
    ...     chin = lab.channel("demo-rbd", "EMG1")
    >>> chin.label, chin.unit, chin.sample_rate_hz
    ('EMG EMG1', 'uV', 256.0)
    """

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
    """A stretch of a recording with no gap in it. `records` counts its EDF data records."""

    first_record: int
    records: int
    start_s: float
    stop_s: float


@dataclass(frozen=True)
class Recording:
    """A study's file of signals: where it is, when it starts, and which time it covers."""

    path: Path
    fingerprint: Fingerprint
    format: str
    start: ClockTime
    segments: Sequence[Segment]

    @property
    def duration_s(self) -> float:
        """The time from the first sample to the end, with any gaps."""
        return self.segments[-1].stop_s

    @property
    def gaps(self) -> list[Interval]:
        """The spans in which nothing was recorded."""
        return [(before.stop_s, after.start_s) for before, after in pairwise(self.segments)]


class Epoch(NamedTuple):
    """One epoch of a scoring. If its stage is unplaced, `code` is the name that the file gave."""

    start_s: float
    code: str

    @property
    def stage(self) -> str:
        """W, N1, N2, N3, N, R, or ? for any other code."""
        return STAGE_OF_CODE.get(self.code, "?")

    @property
    def is_unplaced(self) -> bool:
        """Whether its stage has a name that neither the vocabulary nor the lab's config knows."""
        if self.code in STAGE_OF_CODE or self.code == "":
            return False
        # Any other number, such as 9 or -1, is a code for an epoch with no stage.
        is_number = self.code.removeprefix("-").isdigit()
        return not is_number


class Event(NamedTuple):
    """One scored event, such as an apnea or an arousal.

    `name` is what the scoring calls it, and `event_name` the finer name that some formats add:
    Compumedics' Name and EventName. `details` has its other fields, such as SpO2Nadir. `kind` is
    what it counts as, and is set by `event_kinds.with_kinds`.
    """

    name: str
    event_name: str | None
    channel: str | None
    start_s: float
    duration_s: float
    details: Mapping[str, object] = {}
    kind: str = "other"

    @property
    def stop_s(self) -> float:
        """When it ends."""
        return self.start_s + self.duration_s

    @property
    def span(self) -> Interval:
        """Its start and its stop."""
        return self.start_s, self.stop_s


@dataclass(frozen=True)
class Scoring:
    """The stages and events of a study, with the notes that were made in reading them.

    `looked_for` and `doubted` hold families of events, such as breathing. The lab always scores
    those in `looked_for`, so a count of 0 is a true 0. A family is in `doubted` if some
    unplaced event looks as if it belongs to it, so that its count may be too low.
    """

    epoch_length_s: float = 30.0
    epochs: Sequence[Epoch] = ()
    events: Sequence[Event] = ()
    notes: Sequence[Note] = ()
    looked_for: frozenset[str] = frozenset()
    doubted: frozenset[str] = frozenset()


class ScoringFile(NamedTuple):
    """One file of a scoring, and the hash of its content."""

    path: Path
    sha256: str


@dataclass(frozen=True)
class ScoringSource:
    """The bytes that a scoring is read from.

    `path` is None for a recording's own annotations. A scoring that is a set of several files has
    them all in `files`, and the first that was given as its `path`.
    """

    path: Path | None
    sha256: str
    format: str
    content: bytes
    files: Sequence[ScoringFile] = ()


@dataclass(frozen=True)
class StudyEntry:
    """A study as the catalog lists it, without its channels, epochs and events."""

    id: int
    name: str
    cohort: str | None
    folder: str  # the name of its folder in an export
    recording: Recording
    scoring_path: Path | None
    scoring_sha256: str | None
    kinds_sha256: str  # of the [event_kind_map] that was applied
    rules: str | None = None  # the `Rules` by which its scoring was read, as JSON
    reading_sha256: str | None = None  # of the rows that its scoring was read into
    scoring_set: tuple[ScoringFile, ...] = ()  # empty unless its scoring is several files

    @property
    def scoring_files(self) -> list[ScoringFile]:
        """The files of its scoring: that at `scoring_path` first, and any others by path."""
        if self.scoring_path is None or self.scoring_sha256 is None:
            return []
        files = self.scoring_set or [ScoringFile(self.scoring_path, self.scoring_sha256)]
        return sorted(files, key=lambda file: (file.path != self.scoring_path, file.path))


class Detection(NamedTuple):
    """An event that an analysis found in a signal. What `score` measures is up to the analysis."""

    kind: str
    start_s: float
    duration_s: float
    score: float | None = None


class Activity(NamedTuple):
    """A stretch of activity in one muscle. `kind` is tonic, phasic or any."""

    site: str
    kind: str
    start_s: float
    duration_s: float


class ReviewMark(NamedTuple):
    """A review mark: EMG that a person struck out. `site` is one muscle, or All."""

    site: str
    start_s: float
    duration_s: float


@dataclass(frozen=True)
class Findings:
    """What an analysis found in one study.

    `inputs` are recorded in the history, and `figures` are drawn in the report. Only a rule
    of RSWA has `site_values` (by site and metric), `activity`, `units`, and the `marks` it heeded.
    """

    metrics: Mapping[str, float | None]
    events: Sequence[Detection]
    notes: Sequence[Note] = ()
    inputs: dict[str, object] = field(default_factory=dict)
    figures: dict[str, object] = field(default_factory=dict)
    site_values: Mapping[tuple[str, str], float | None] = field(default_factory=dict)
    activity: Sequence[Activity] = ()
    marks: Sequence[ReviewMark] | None = None
    rests_on: str | None = None  # the other analysis whose events it used, if any
    units: Sequence[Units] = ()
