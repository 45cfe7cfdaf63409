"""The one channel that a method needs, found by its label, with the study's stages beside it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from catalog.analysis.arrays import runs_of, stretches
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.types import Floats
from catalog.formats.edf.channel_values import read_signal
from catalog.montage.sensors import find_sensor
from catalog.settings.config import Config
from catalog.sleep.intervals import Interval, common, total_s
from catalog.sleep.study import Channel, Detection, Entry, Findings, Mark, Scoring
from catalog.sleep.time_in_bed import runs_in_stages


@dataclass(frozen=True)
class SensorNeed:
    """What a method asks of its channel. `sensor` is a name in the vocabulary."""

    sensor: str
    least_rate_hz: float
    least_s: float


SPO2 = SensorNeed("SpO2", 0.1, 60)
FLOW = SensorNeed("nasal flow", 1, 60)
CENTRAL_EEG = SensorNeed("central EEG", 20, 10)


class EarlierResult(NamedTuple):
    """What another analysis found in the study, where that is not stale."""

    run_id: int
    events: Sequence[Detection]
    metrics: Mapping[str, float | None]


@dataclass(frozen=True)
class Study:
    """`label` is the user's choice of channel; `earlier` has what the method builds on."""

    entry: Entry
    channels: Sequence[Channel]
    scoring: Scoring
    label: str | None
    earlier: Mapping[str, EarlierResult]
    marks: Sequence[Mark] = ()


@dataclass
class SensorSignal:
    study: Study
    channel: Channel
    values: Floats
    notes: list[Note] = field(default_factory=list)

    @property
    def rate_hz(self) -> float:
        return self.channel.sample_rate_hz

    @property
    def step(self) -> float:
        c = self.channel
        span = (c.physical_max or 0) - (c.physical_min or 0)
        return abs(span / ((c.digital_max or 0) - (c.digital_min or 0)))

    @cached_property
    def is_staged(self) -> bool:
        return any(epoch.stage != "?" for epoch in self.study.scoring.epochs)

    @cached_property
    def recorded(self) -> list[Interval]:
        return [(p.start / self.rate_hz, p.stop / self.rate_hz) for p in stretches(self.values)]

    def time_in(self, stages: Collection[str]) -> list[Interval]:
        """The time in these stages for which there is a signal."""
        return common(runs_in_stages(self.study.scoring, stages), self.recorded)

    def scored(self, kinds: Collection[str]) -> list[Interval]:
        events = (event for event in self.study.scoring.events if event.kind in kinds)
        return sorted((event.start_s, event.start_s + event.duration_s) for event in events)

    def flat(self, least_s: int) -> list[Interval]:
        """Where the signal moves by no more than its last bits for at least so long."""
        second = round(self.rate_hz)
        seconds = self.values[: len(self.values) // second * second].reshape(-1, second)
        runs = runs_of(np.ptp(seconds, axis=1) <= 2.5 * self.step) * (second / self.rate_hz)
        found = [(start, stop) for start, stop in runs.tolist() if stop - start >= least_s]
        if found:
            text = "The signal is flat at times, which counts as missing"
            self.notes.append(Note(text, f"{total_s(found) / 60:.1f} min", "warning"))
        return found

    def dead(self) -> CatalogError:
        return CatalogError(
            f"the channel {self.channel.label!r} is flat, so its sensor was dead; "
            "choose another with --channel."
        )


@dataclass(frozen=True)
class Analysis(ABC):
    """Its fields are its options. `name` is its command's and its folder's."""

    name: ClassVar[str]
    builds_on: ClassVar[Sequence[str]] = ()

    @property
    def config(self) -> Config | None:
        """The settings that it follows, if any. The run records them."""
        return None

    @property
    def templates(self) -> Sequence[Entry]:
        """The other studies that it has learnt from."""
        return ()

    def parameters(self) -> Mapping[str, object]:
        return asdict(self)

    @abstractmethod
    def examine(self, study: Study) -> tuple[str, Findings]:
        """The label of its main channel, and what it found."""


@dataclass(frozen=True)
class SensorAnalysis(Analysis):
    """An analysis of one sensor's channel, over the whole night."""

    need: ClassVar[SensorNeed]

    def examine(self, study: Study) -> tuple[str, Findings]:
        night = load_sensor_signal(study, self.need)
        findings = self.apply(night)
        return night.channel.label, replace(findings, notes=night.notes)

    @abstractmethod
    def apply(self, night: SensorSignal) -> Findings: ...


def check_stages(study: Study) -> None:
    if any(epoch.is_unplaced for epoch in study.scoring.epochs):
        raise CatalogError(
            "some of its stages could not be placed, so its sleep is unknown; name them in "
            "[source_stage_map], and ingest it again."
        )


def load_sensor_signal(study: Study, need: SensorNeed, option: str = "--channel") -> SensorSignal:
    check_stages(study)
    notes: list[Note] = []
    channel = find_sensor(need.sensor, study.channels, study.label, notes, option)
    if channel.sample_rate_hz < need.least_rate_hz:
        raise CatalogError(
            f"the channel {channel.label!r} has {channel.sample_rate_hz:g} Hz, where the method "
            f"needs {need.least_rate_hz:g}; choose another with {option}."
        )
    night = SensorSignal(
        study, channel, read_signal(study.entry.recording, channel.position), notes
    )
    longest_s = max((stop - start for start, stop in night.recorded), default=0)
    if longest_s < need.least_s:
        raise CatalogError(
            f"the channel {channel.label!r} is too short, with {longest_s:g} s in one piece where "
            f"the method needs {need.least_s:g}; leave the study out."
        )
    return night


def spread(values: Floats) -> float:
    return float(np.nanmax(values) - np.nanmin(values))
