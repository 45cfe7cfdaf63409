"""A night's visual ratings of RSWA, and which of a rule's units they make count."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import touched_units
from catalog.analysis.rswa.measures import SITE_TITLES
from catalog.base.types import Floats, Mask
from catalog.montage.labels import matching
from catalog.montage.leads import mentions_the_chin, read_lead
from catalog.settings.config import Config
from catalog.sleep.event_kinds import full_name_of, mapped_value
from catalog.sleep.event_names import names_a_limb, side_of
from catalog.sleep.intervals import SLACK_S, Interval, merged
from catalog.sleep.study import Event
from catalog.sleep.vocabulary import words_of

MEASURE_OF_KIND = {"rswa_tonic": "tonic", "rswa_phasic": "phasic", "rswa_any": "any"}
TONIC_SHARE = 0.5  # an epoch is visually tonic if more than this share of it is rated so

_CHIN = frozenset({"Chin"})
_ALL = frozenset(SITE_TITLES)
_LIMBS = _ALL - _CHIN


class Score(NamedTuple):
    """What is compared: one measure of one muscle."""

    site: str
    measure: str

    @property
    def title(self) -> str:
        """Its name for people, such as "Left arm, phasic"."""
        return f"{SITE_TITLES[self.site]}, {self.measure}"


SCORES = [Score(site, measure) for site in SITE_TITLES for measure in MEASURE_OF_KIND.values()]


class Ratings(NamedTuple):
    """A night's ratings by muscle and measure.

    `unplaced` are those that do not say which muscle they are of. Each might be of any of the
    `unsure_sites`, whose ratings are therefore not known in full.
    """

    spans_s: Mapping[Score, list[Interval]]
    unplaced: list[Event]
    unsure_sites: frozenset[str]

    def active_units(self, score: Score, starts_s: Floats, unit_s: float) -> Mask:
        """Tell for each unit whether it counts for the rater.

        "Any" activity includes what is rated tonic or phasic, as it does for SINBAR.
        """
        measures = MEASURE_OF_KIND.values() if score.measure == "any" else [score.measure]
        spans_s = [
            span for each in measures for span in self.spans_s.get(Score(score.site, each), ())
        ]
        if score.measure == "tonic":
            return _covered_s(starts_s, unit_s, spans_s) > TONIC_SHARE * unit_s + SLACK_S
        return touched_units(starts_s, unit_s, spans_s)


def read_ratings(events: Iterable[Event], channels: Mapping[str, str], config: Config) -> Ratings:
    """Sort a night's ratings by muscle. `channels` has the channel that was scored for each."""
    spans_s = defaultdict(list)
    unplaced: list[Event] = []
    unsure_sites: frozenset[str] = frozenset()
    sites_by_names: dict[tuple[str | None, ...], frozenset[str]] = {}  # a night has few names
    for event in events:
        if event.kind not in MEASURE_OF_KIND:
            continue
        names = event.name, event.event_name, event.channel, event.kind
        if names not in sites_by_names:
            sites_by_names[names] = _possible_sites(event, channels, config)
        sites = sites_by_names[names]
        if len(sites) == 1:
            spans_s[Score(min(sites), MEASURE_OF_KIND[event.kind])].append(event.span)
        else:
            unplaced.append(event)
            unsure_sites |= sites
    return Ratings(dict(spans_s), unplaced, unsure_sites)


def _possible_sites(event: Event, channels: Mapping[str, str], config: Config) -> frozenset[str]:
    """Return the muscles that a rating may be of. One that names none is the chin's."""
    stated = mapped_value(event, config.folded("human_rating_map")) or ""
    if sites := frozenset(site for site in _ALL if stated.startswith(site)):
        return sites
    by_name = _sites_named(full_name_of(event))
    by_channel = _sites_of_channel(event.channel or "", channels)
    if by_name == by_channel == _ALL:
        return _CHIN
    return (by_name & by_channel) or (by_name | by_channel)


def _sites_named(text: str) -> frozenset[str]:
    """Return the muscles that a name or a label leaves possible."""
    if not names_a_limb(text):
        return _CHIN if mentions_the_chin(text) else _ALL
    sites = _LIMBS
    for word in ("arm", "leg"):
        if word in words_of(text):
            sites = frozenset(site for site in sites if word in site.lower())
    if side := side_of(text):
        sites = frozenset(site for site in sites if side in site.lower())
    return sites or _LIMBS


def _sites_of_channel(label: str, channels: Mapping[str, str]) -> frozenset[str]:
    """Return the muscles that the channel of a rating leaves possible."""
    if not label:
        return _ALL
    scored = frozenset(
        site
        for site, formula in channels.items()
        if matching(label, [formula, *formula.split(" - ")])
    )
    if scored:
        return scored
    lead = read_lead(label)
    if lead and lead.muscle in ("arm", "leg"):
        return _sites_named(f"{lead.side} {lead.muscle}")
    return _sites_named(label)


def _covered_s(starts_s: Floats, unit_s: float, spans_s: Iterable[Interval]) -> Floats:
    """Return for each unit how many of its seconds lie under any of the spans."""
    runs_s = np.reshape(merged(spans_s), (-1, 2))
    if len(runs_s) == 0:
        return np.zeros(len(starts_s))
    # The time under the runs, from the start of the night to each of their edges.
    lengths_s = runs_s[:, 1] - runs_s[:, 0]
    until_stops_s = np.cumsum(lengths_s)
    until_edges_s = np.column_stack([until_stops_s - lengths_s, until_stops_s]).ravel()
    until_starts_s, until_ends_s = np.interp(
        [starts_s, starts_s + unit_s], runs_s.ravel(), until_edges_s
    )
    return np.asarray(until_ends_s - until_starts_s)
