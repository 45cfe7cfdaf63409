"""Analyses of a single sensor: finding its channel, reading it, and checking that it will do."""

from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from catalog.analysis.arrays import FLAT_STEPS, runs_of, stretches
from catalog.analysis.base import Analysis, Study, check_stages
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.types import Floats
from catalog.formats.edf.channel_values import read_signal
from catalog.montage.sensors import find_sensor
from catalog.sleep.intervals import Interval, intersection, total_s
from catalog.sleep.study import Channel, Findings
from catalog.sleep.time_in_bed import runs_in_stages


@dataclass(frozen=True)
class SensorNeed:
    """What a method asks of its channel.

    `sensor` is a name in the vocabulary. The channel must be sampled at `least_rate_hz` or more,
    and have a stretch of `least_s` without a gap.
    """

    sensor: str
    least_rate_hz: float
    least_s: float


SPO2 = SensorNeed("SpO2", least_rate_hz=0.1, least_s=60)
FLOW = SensorNeed("nasal flow", least_rate_hz=1, least_s=60)
CENTRAL_EEG = SensorNeed("central EEG", least_rate_hz=20, least_s=10)


@dataclass
class SensorSignal:
    """The whole signal of one channel, with the study that it belongs to.

    `values` are in the channel's unit, with NaN in gaps. `notes` collects what the analysis has
    to tell the user about this study.
    """

    study: Study
    channel: Channel
    values: Floats
    notes: list[Note] = field(default_factory=list)

    @property
    def rate_hz(self) -> float:
        """The sampling rate."""
        return self.channel.sample_rate_hz

    @property
    def step(self) -> float:
        """One digital step, in the channel's unit: the smallest change that it can record."""
        channel = self.channel
        physical_range = (channel.physical_max or 0) - (channel.physical_min or 0)
        digital_range = (channel.digital_max or 0) - (channel.digital_min or 0)
        return abs(physical_range / digital_range)

    @cached_property
    def is_staged(self) -> bool:
        """Whether any epoch of the study has a stage."""
        return any(epoch.stage != "?" for epoch in self.study.scoring.epochs)

    @cached_property
    def recorded(self) -> list[Interval]:
        """The time for which there is a signal."""
        rate_hz = self.rate_hz
        return [(part.start / rate_hz, part.stop / rate_hz) for part in stretches(self.values)]

    def time_in(self, stages: Collection[str]) -> list[Interval]:
        """Return the time in these stages for which there is a signal."""
        return intersection(runs_in_stages(self.study.scoring, stages), self.recorded)

    def scored(self, kinds: Collection[str]) -> list[Interval]:
        """Return the times of the scored events of these kinds, in order."""
        return sorted(event.span for event in self.study.scoring.events if event.kind in kinds)

    def flat(self, least_s: int) -> list[Interval]:
        """Return the stretches of `least_s` or more in which each second is flat, and warn."""
        per_second = round(self.rate_hz)
        whole_seconds = len(self.values) // per_second
        by_second = self.values[: whole_seconds * per_second].reshape(-1, per_second)
        is_flat = np.ptp(by_second, axis=1) <= FLAT_STEPS * self.step
        row_s = per_second / self.rate_hz  # not quite 1 if the rate is no whole number
        times = (runs_of(is_flat) * row_s).tolist()
        flat = [(start_s, stop_s) for start_s, stop_s in times if stop_s - start_s >= least_s]
        if flat:
            text = "The signal is flat at times, which counts as missing"
            self.warn_of_time(text, total_s(flat), code="eeg_partly_flat")
        return flat

    def warn_of_time(self, text: str, duration_s: float, *, code: str) -> None:
        """Add a warning that says how many minutes it is about."""
        self.notes.append(Note(text, f"{duration_s / 60:.1f} min", "warning", code=code))

    def dead(self) -> CatalogError:
        """Return the error to raise if the sensor has recorded nothing."""
        return CatalogError(
            f"the channel {self.channel.label!r} is flat, so its sensor was dead; "
            "choose another with --channel."
        )


@dataclass(frozen=True)
class SensorAnalysis(Analysis):
    """An analysis of one sensor's channel, over the whole recording."""

    need: ClassVar[SensorNeed]

    def examine(self, study: Study) -> tuple[str, Findings]:
        """Load the sensor's signal, and `apply` the method to it."""
        signal = load_sensor_signal(study, self.need)
        findings = self.apply(signal)
        return signal.channel.label, replace(findings, notes=signal.notes)

    @abstractmethod
    def apply(self, signal: SensorSignal) -> Findings:
        """Return what the method finds in the signal. Notes go into `signal.notes`."""


def load_sensor_signal(study: Study, need: SensorNeed, option: str = "--channel") -> SensorSignal:
    """Find and read the sensor's channel, and refuse one that is too slow or too short.

    `option` is the flag that chooses another channel, for the error messages.
    """
    check_stages(study)
    notes: list[Note] = []
    channel = find_sensor(need.sensor, study.channels, study.label, notes, option)
    if channel.sample_rate_hz < need.least_rate_hz:
        raise CatalogError(
            f"the channel {channel.label!r} has {channel.sample_rate_hz:g} Hz, where the method "
            f"needs {need.least_rate_hz:g}; choose another with {option}."
        )
    values = read_signal(study.entry.recording, channel.position)
    signal = SensorSignal(study, channel, values, notes)
    longest_s = max((stop_s - start_s for start_s, stop_s in signal.recorded), default=0)
    if longest_s < need.least_s:
        raise CatalogError(
            f"the channel {channel.label!r} is too short, with {longest_s:g} s in one piece where "
            f"the method needs {need.least_s:g}; leave the study out."
        )
    return signal
