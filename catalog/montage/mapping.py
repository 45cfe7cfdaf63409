"""What a config makes of a study's labels."""

from collections.abc import Mapping, Sequence

from catalog.base.errors import CatalogError
from catalog.base.text import fold
from catalog.montage.labels import only_match
from catalog.settings.config import Config
from catalog.sleep.muscles import SITES, USUAL_SITES


def mapped_labels(labels: Sequence[str], config: Config, taken: set[str]) -> dict[int, str]:
    """The new label of each mapped channel, by its position."""
    mapping = config.sections["edf_channel_map"]
    by_whole_label = config.folded("edf_channel_map")
    targets: dict[int, str] = {}
    for key, target in mapping.items():
        if target in taken or target in targets.values():
            continue
        # A channel whose whole label is mapped elsewhere is not there for this key.
        open_to_key = [
            label if by_whole_label.get(fold(label), target) == target else "" for label in labels
        ]
        position = only_match(key, open_to_key)
        if position in targets:
            raise CatalogError(f"[edf_channel_map] names the channel of {key!r} twice; keep one.")
        if position is not None:
            targets[position] = target
    return targets


def derived_label(key: str) -> str:
    return next((label for label in SITES if fold(label) == fold(key)), key)


def first_pair(pairs: Sequence[Sequence[str]], labels: Sequence[str]) -> tuple[int, int] | None:
    for pair in pairs:
        first, second = (only_match(key, labels) for key in pair)
        if first is not None and second is not None:
            return first, second
    return None


def sources_of_muscles(labels: Sequence[str], config: Config) -> dict[str, tuple[int, ...]]:
    """For each muscle, the position of its channel, or of the two that it is derived from."""
    sources: dict[str, tuple[int, ...]] = {}
    for key, pairs in config.derived_channels.items():
        if pair := first_pair(pairs, labels):
            sources[derived_label(key)] = pair
    targets = mapped_labels(labels, config, taken=set(sources))
    sources |= {target: (position,) for position, target in targets.items()}
    as_they_are = {label: (i,) for i, label in enumerate(labels) if i not in targets}
    return {
        SITES[label]: positions
        for found in (as_they_are, sources)
        for label, positions in found.items()
        if label in SITES
    }


def muscles_of(labels: Sequence[str], config: Config) -> dict[str, str]:
    sources = sources_of_muscles(labels, config)
    return in_order({site: " - ".join(labels[i] for i in at) for site, at in sources.items()})


def in_order(by_site: Mapping[str, str]) -> dict[str, str]:
    return {site: by_site[site] for site in USUAL_SITES.values() if site in by_site}
