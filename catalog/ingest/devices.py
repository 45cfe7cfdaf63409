"""The catalog's studies, grouped by the channels that they have."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.montage.labels import matching
from catalog.montage.mapping import sources_of_muscles
from catalog.montage.recognise import Choice, choices_for_muscles
from catalog.settings.config import Config
from catalog.sleep.study import Channel
from catalog.store import studies


@dataclass(frozen=True)
class Device:
    """`channels` are those of the first of its studies, which are named in `names`."""

    channels: Sequence[Channel]
    names: Sequence[str]

    @cached_property
    def labels(self) -> list[str]:
        return [channel.label for channel in self.channels]

    @cached_property
    def choices(self) -> dict[str, list[Choice]]:
        return choices_for_muscles(self.channels)

    def key_of(self, channel: Channel) -> str:
        """What a config calls it: its label, with a number where another has the same."""
        alike = matching(channel.label, self.labels)
        number = alike.index(self.channels.index(channel)) + 1
        return channel.label if len(alike) == 1 else f"{channel.label} ({number})"

    def accepts(self, config: Config) -> bool:
        try:
            sources_of_muscles(self.labels, config)
        except CatalogError:
            return False
        return True

    def sources(self, config: Config) -> dict[str, tuple[Channel, ...]]:
        """The channels of each muscle. There are none where the config is refused."""
        found = sources_of_muscles(self.labels, config) if self.accepts(config) else {}
        return {site: tuple(self.channels[i] for i in at) for site, at in found.items()}


def devices(session: Session) -> list[Device]:
    """The most used first."""
    names: dict[object, list[str]] = defaultdict(list)
    first: dict[object, list[Channel]] = {}
    for entry in studies.every_entry(session):
        channels = studies.load_channels(session, entry.id)
        key = tuple((c.label, c.unit, c.sample_rate_hz) for c in channels)
        first.setdefault(key, channels)
        names[key].append(entry.name)
    return sorted((Device(first[key], names[key]) for key in first), key=lambda d: -len(d.names))
