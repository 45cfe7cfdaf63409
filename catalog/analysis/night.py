"""The one channel that a method needs, found by its label, with the study's stages beside it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from catalog.analysis.arrays import Floats, runs_of, stretches
from catalog.errors import CatalogError, listed
from catalog.formats.signal import read_signal
from catalog.intervals import Interval, common, total_s
from catalog.labels import only_match, without_type
from catalog.sleep_statistics import time_in
from catalog.study import Channel, Entry, Findings, Note, Scoring
from catalog.text import fold


@dataclass(frozen=True)
class Need:
    """What a method asks of its channel. `labels` are patterns, in order of preference."""

    what: str
    labels: Sequence[str]
    least_rate_hz: float
    least_s: float


SPO2 = Need("SpO2", [r"(s[ap]o2|osat|sat|o2 ?sat|saturation|oxygen)( ?(%|\d|sao2|spo2))?"], 0.1, 60)
FLOW = Need(
    "nasal flow",
    [
        r"nasal ?(air)?(pres(s|sure)?|flow|p|cannula)?|cann?ul[ae]( ?flow)?|pflow|ptaf|"
        r"(pression|flux) nasale?",
        r"(air ?)?flow( ?\d)?|flux|new ?air|oro[ -]?nasal|therm(istor|istance|o)?",
    ],
    1,
    60,
)
_REFERENCE = r"( ?[-:/]? ?([am][12]|cz|ref|le|avg?)|[-:/ ].+)?"
CENTRAL_EEG = Need("central EEG", [f"c4{_REFERENCE}", f"c3{_REFERENCE}", "eeg"], 20, 10)


@dataclass(frozen=True)
class Study:
    """`label` is the user's choice of channel; `apneas` are from an earlier `analyze apnea`."""

    entry: Entry
    channels: Sequence[Channel]
    scoring: Scoring
    label: str | None
    apneas: tuple[int, Sequence[Interval]] | None = None


@dataclass
class Night:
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
        return common(time_in(self.study.scoring, stages), self.recorded)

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


class Method(Protocol):
    name: ClassVar[str]
    need: ClassVar[Need]

    def parameters(self) -> Mapping[str, object]: ...

    def apply(self, night: Night) -> Findings: ...


def _choose(study: Study, need: Need, notes: list[Note]) -> Channel:
    labels = [channel.label for channel in study.channels]
    advice = f"give --channel with one of its labels: {listed(labels)}"
    if study.label is not None:
        position = only_match(study.label, labels)
        if position is None:
            raise CatalogError(f"it has no channel {study.label!r}; {advice}.")
        return study.channels[position]
    tiers = [
        [
            c
            for c in study.channels
            if any(re.fullmatch(pattern, f(c.label)) for f in (fold, without_type))
        ]
        for pattern in need.labels
    ]
    best = next(filter(None, tiers), [])
    if len(best) != 1:
        doubt = f"could be {listed(c.label for c in best)}" if best else "has no usual label"
        raise CatalogError(f"its {need.what} channel {doubt}; {advice}.")
    if not tiers[0]:
        notes.append(Note(f"The {need.what} channel is a second choice", best[0].label))
    return best[0]


def load_night(study: Study, need: Need) -> Night:
    notes: list[Note] = []
    channel = _choose(study, need, notes)
    if channel.sample_rate_hz < need.least_rate_hz:
        raise CatalogError(
            f"the channel {channel.label!r} has {channel.sample_rate_hz:g} Hz, where the method "
            f"needs {need.least_rate_hz:g}; choose another with --channel."
        )
    night = Night(study, channel, read_signal(study.entry.recording, channel.position), notes)
    longest_s = max((stop - start for start, stop in night.recorded), default=0)
    if longest_s < need.least_s:
        raise CatalogError(
            f"the channel {channel.label!r} is too short, with {longest_s:g} s in one piece where "
            f"the method needs {need.least_s:g}; leave the study out."
        )
    return night


def spread(values: Floats) -> float:
    return float(np.nanmax(values) - np.nanmin(values))
