"""Which muscle a visual rating is of, by the config, its name and its channel."""

from collections.abc import Sequence
from contextlib import suppress

from catalog.analysis.rswa.measures import SITE_TITLES
from catalog.base.errors import CatalogError
from catalog.base.text import fold
from catalog.montage.labels import matching
from catalog.montage.leads import mentions_the_chin, read_lead
from catalog.montage.mapping import sources_of_muscles
from catalog.settings.config import Config
from catalog.sleep.event_kinds import full_name_of
from catalog.sleep.event_names import names_a_limb, side_of
from catalog.sleep.muscles import SITE_OF_LABEL
from catalog.sleep.study import Event
from catalog.sleep.vocabulary import words_of

Sites = frozenset[str]
_CHIN = frozenset({"Chin"})
_ALL = frozenset(SITE_TITLES)
_LIMBS = _ALL - _CHIN


def possible_sites(
    ratings: Sequence[tuple[Event, str | None]], labels: Sequence[str], config: Config
) -> list[Sites]:
    """Return the muscles that each of a night's ratings may be of.

    Each comes with the muscle that [human_rating_map] gives it, if any. `labels` are the channels
    of the recording.
    """
    in_this_study = []
    with suppress(CatalogError):  # the config refuses the study, which then has no scores
        for site, positions in sources_of_muscles(labels, config).items():
            in_this_study += [(labels[position], site) for position in positions]
    maps = (in_this_study, _sites_in(config), list(SITE_OF_LABEL.items()))

    found = []
    for event, stated in ratings:
        by_name = frozenset({stated}) if stated else _sites_named(full_name_of(event))
        by_channel = _sites_of_channel(event.channel, maps) if event.channel else _ALL
        found.append((by_name & by_channel) or (by_name | by_channel))

    # A rating that says nothing of its muscle is the chin's, unless its channel may be another's.
    events = [event for event, _stated in ratings]
    maybe_chins = {
        each.channel for each, sites in zip(events, found, strict=True) if "Chin" in sites
    }
    for index, event in enumerate(events):
        may_be_another = event.channel and (len(maybe_chins) > 1 or matching(event.channel, labels))
        if found[index] == _ALL and not may_be_another:
            found[index] = _CHIN
    return found


def _sites_named(text: str) -> Sites:
    """Return the muscles that a name or a label leaves possible."""
    is_limb = names_a_limb(text)
    if mentions_the_chin(text) and not is_limb:
        return _CHIN
    limbs = _LIMBS
    if "upper" not in fold(text):  # the vocabulary takes a "limb" for a leg
        for word in {"arm", "leg"}.intersection(words_of(text)):
            limbs = frozenset(site for site in limbs if word in site.lower())
    if side := side_of(text):
        limbs = frozenset(site for site in limbs if side in site.lower())
    return (limbs or _LIMBS) if is_limb else limbs | _CHIN


def _sites_of_channel(label: str, maps: Sequence[Sequence[tuple[str, str]]]) -> Sites:
    """Return the muscles of a channel by the first map that has it, or else by its words."""
    for sources_and_sites in maps:
        sites = frozenset(
            site
            for source, site in sources_and_sites
            if matching(label, [source]) or matching(source, [label])
        )
        if sites:
            return sites
    lead = read_lead(label)
    if lead and lead.muscle in ("arm", "leg"):
        return _sites_named(f"{lead.side} {lead.muscle}")
    return _sites_named(label)


def _sites_in(config: Config) -> list[tuple[str, str]]:
    """Return each channel that a config gives to a muscle, alone or in a derivation."""
    targets = list(config.sections["edf_channel_map"].items())
    for target, pairs in config.derived_channels.items():
        targets += [(source, target) for pair in pairs for source in pair]
    return [
        (source, SITE_OF_LABEL[target]) for source, target in targets if target in SITE_OF_LABEL
    ]
