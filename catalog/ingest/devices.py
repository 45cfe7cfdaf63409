"""The catalog's studies, grouped by the channels that they have."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.montage.evidence import look_at_signals
from catalog.montage.labels import matching
from catalog.montage.mapping import sources_of_muscles
from catalog.montage.recognise import Choice, Evidence, choices_for_muscles, in_the_light_of
from catalog.settings.config import Config
from catalog.sleep.study import Channel
from catalog.store import scorings, studies

_STUDIES_LOOKED_AT = 3  # of each device
_Layout = tuple[tuple[str, str, float], ...]  # the label, unit and rate of each channel


@dataclass(frozen=True)
class Device:
    """A group of studies whose channels have the same labels, units and rates.

    `names` are those of the studies, and `channels` those of the first study. `evidence` is what
    the signals of its first few studies show, if they were looked at.
    """

    channels: Sequence[Channel]
    names: Sequence[str]
    evidence: Evidence = field(default_factory=Evidence)

    @cached_property
    def labels(self) -> list[str]:
        """The labels of its channels."""
        return [channel.label for channel in self.channels]

    @cached_property
    def choices(self) -> dict[str, list[Choice]]:
        """The channels that each site may have, the best first."""
        by_label = choices_for_muscles(self.channels)
        return {site: in_the_light_of(each, self.evidence) for site, each in by_label.items()}

    def key_of(self, channel: Channel) -> str:
        """Return what a config calls a channel: 'Chin', or 'Chin (2)' for the second so called."""
        alike = matching(channel.label, self.labels)
        if len(alike) == 1:
            return channel.label
        number = alike.index(self.channels.index(channel)) + 1
        return f"{channel.label} ({number})"

    def accepts(self, config: Config) -> bool:
        """Return whether a config is clear for these labels: no key matches two, for one thing."""
        try:
            sources_of_muscles(self.labels, config)
        except CatalogError:
            return False
        return True

    def sources(self, config: Config) -> dict[str, tuple[Channel, ...]]:
        """Return the one or two channels of each site. A config that it refuses gives none."""
        try:
            positions_by_site = sources_of_muscles(self.labels, config)
        except CatalogError:
            return {}
        return {
            site: tuple(self.channels[position] for position in positions)
            for site, positions in positions_by_site.items()
        }


def load_devices(session: Session) -> list[Device]:
    """Return the catalog's devices, the one with the most studies first."""
    names: dict[_Layout, list[str]] = defaultdict(list)
    first_channels: dict[_Layout, list[Channel]] = {}
    for entry in studies.every_entry(session):
        channels = studies.load_channels(session, entry.id)
        layout = tuple((each.label, each.unit, each.sample_rate_hz) for each in channels)
        first_channels.setdefault(layout, channels)
        names[layout].append(entry.name)
    grouped = [Device(channels, names[layout]) for layout, channels in first_channels.items()]
    return sorted(grouped, key=lambda device: len(device.names), reverse=True)


def with_evidence(session: Session, device: Device) -> Device:
    """Return a device with what its first few studies' signals show, where they can be read.

    A channel is flat if it is so in all of them, since one night's lead may have come off.
    """
    sources = [
        tuple(channel.position for channel in choice.channels)
        for choices in device.choices.values()
        for choice in choices
    ]
    found = []
    for entry in studies.by_names(session, device.names[:_STUDIES_LOOKED_AT] if sources else ()):
        with suppress(CatalogError, OSError, KeyError):  # the file may be gone, or be another now
            scoring = scorings.load_scoring(session, entry.id)
            found.append(look_at_signals(entry.recording, scoring, sources))
    if not found:
        return device
    flat = set(found[0].flat).intersection(*(evidence.flat for evidence in found))
    twins = {pair for evidence in found for pair in evidence.twins}
    return replace(device, evidence=Evidence(flat, twins))
