"""The channel of a sensor such as SpO2, by the user's label or by the usual ones."""

import re
from collections.abc import Sequence

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.montage.labels import only_match, without_type
from catalog.sleep import vocabulary
from catalog.sleep.study import Channel


def _fits(label: str, patterns: Sequence[str]) -> bool:
    return any(re.fullmatch("|".join(patterns), form(label)) for form in (fold, without_type))


def find_sensor(
    sensor: str,
    channels: Sequence[Channel],
    label: str | None,
    notes: list[Note],
    option: str = "--channel",
) -> Channel:
    labels = [channel.label for channel in channels]
    advice = f"give {option} with one of its labels: {listed(labels)}"
    if label is not None:
        position = only_match(label, labels)
        if position is None:
            raise CatalogError(f"it has no channel {label!r}; {advice}.")
        return channels[position]
    choices = [
        [channel for channel in channels if _fits(channel.label, patterns)]
        for patterns in vocabulary.SENSORS[sensor]
    ]
    best = next(filter(None, choices), [])
    if len(best) != 1:
        doubt = f"could be {listed(c.label for c in best)}" if best else "has no usual label"
        raise CatalogError(f"its {sensor} channel {doubt}; {advice}.")
    if not choices[0]:
        notes.append(Note(f"The {sensor} channel is a second choice", best[0].label))
    return best[0]
