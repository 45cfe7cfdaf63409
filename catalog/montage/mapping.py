"""The muscles that a config finds among a study's labels, with no need for the recording."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from catalog.formats.edf.signals import Signal
from catalog.montage.assignment import assign_labels, scored_by_site
from catalog.settings.config import Config
from catalog.sleep.study import Channel


def muscles_of(labels: Sequence[str], config: Config) -> dict[str, str]:
    """Return what is scored for each site, such as {'Chin': 'Chin1 - Chin2', 'LeftLeg': 'LAT'}."""
    channels = assign_labels(_stand_ins(labels), config, [])
    return {site: channel.formula for site, channel in scored_by_site(channels).items()}


def sources_of_muscles(labels: Sequence[str], config: Config) -> dict[str, tuple[int, ...]]:
    """Return for each site the position of its channel, or of the two that it is derived from.

    The config may be unfinished, as when a line for a leg is tried alone. So two channels that
    are both called EMG are no error here: they give no chin.
    """
    channels = assign_labels(_stand_ins(labels), config, [], refuse_two_chins=False)
    return {
        site: tuple(signal.channel.position for signal in channel.signals)
        for site, channel in scored_by_site(channels).items()
    }


def _stand_ins(labels: Sequence[str]) -> list[Signal]:
    """Return signals with these labels, all calibrated and of one rate, so that labels decide."""
    return [_stand_in(position, label) for position, label in enumerate(labels)]


@lru_cache(maxsize=4096)  # a suggestion tries each of its lines on each device
def _stand_in(position: int, label: str) -> Signal:
    channel = Channel(
        position=position,
        label=label,
        unit="uV",
        sample_rate_hz=1,
        physical_min=0,
        physical_max=1,
        digital_min=0,
        digital_max=1,
        transducer="",
        prefilter="",
    )
    return Signal(channel, first_sample=position, samples=1, rate_hz=Fraction(1))
