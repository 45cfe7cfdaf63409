"""Finding the channel of a sensor such as SpO2, by the user's label or by the usual ones."""

import re
from collections.abc import Sequence
from functools import lru_cache

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.formats.edf.signals import Signal
from catalog.montage.labels import only_match, without_type
from catalog.sleep import vocabulary
from catalog.sleep.study import Channel

_LOWEST_ECG_RATE_HZ = 64
_MOST_ECG_LEADS = 3


def find_sensor(
    sensor: str,
    channels: Sequence[Channel],
    label: str | None,
    notes: list[Note],
    option: str = "--channel",
) -> Channel:
    """Return the channel that `label` matches, or without one the channel with a usual label.

    The usual labels of each `sensor` are in the vocabulary, the best first. An error tells the
    user to give the label with `option`.
    """
    labels = [channel.label for channel in channels]
    advice = f"give {option} with one of its labels: {listed(labels)}"
    if label is not None:
        position = only_match(label, labels)
        if position is None:
            raise CatalogError(f"it has no channel {label!r}; {advice}.")
        return channels[position]

    for rank, patterns in enumerate(vocabulary.SENSORS[sensor]):
        fitting = [channel for channel in channels if _fits(channel.label, tuple(patterns))]
        if not fitting:
            continue
        if len(fitting) > 1:
            rivals = listed(channel.label for channel in fitting)
            raise CatalogError(f"its {sensor} channel could be {rivals}; {advice}.")
        if rank > 0:
            text = f"No usual {sensor} channel was found, so a second choice is used"
            notes.append(Note(text, fitting[0].label, code="sensor_second_choice"))
        return fitting[0]
    raise CatalogError(f"no {sensor} channel was recognized; if it has one, {advice}.")


def recognised(sensor: str, signals: Sequence[Signal]) -> list[Signal]:
    """Return every usable signal that has one of a sensor's usual labels, the best first."""
    usable = [signal for signal in signals if signal.scale and signal.samples]
    return [
        signal
        for patterns in vocabulary.SENSORS[sensor]
        for signal in usable
        if _fits(signal.label, tuple(patterns))
    ]


def ecg_leads(signals: Sequence[Signal]) -> list[Signal]:
    """Return the signals that may show the heartbeats. Their samples decide whether they do."""
    leads = recognised("ECG", signals)
    return [lead for lead in leads if lead.rate_hz >= _LOWEST_ECG_RATE_HZ][:_MOST_ECG_LEADS]


@lru_cache(maxsize=4096)  # cleaning asks for the ECG in each block
def _fits(label: str, patterns: tuple[str, ...]) -> bool:
    """Whether a pattern matches the whole label, with or without its type."""
    pattern = "|".join(patterns)
    return any(re.fullmatch(pattern, form) for form in (fold(label), without_type(label)))
