"""A night's visual ratings of RSWA, and which of a rule's units they make count."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
from catalog.sleep.muscles import SITE_OF_LABEL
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

    `unplaced` are those that do not say which muscle they are of, and `untold` are the scores that
    the ratings do not give. Neither those, nor any score that an unplaced rating may be of, is
    `known`.
    """

    spans_s: Mapping[Score, list[Interval]]
    unplaced: list[Event]
    untold: frozenset[Score]
    known: frozenset[Score]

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
    by_names = defaultdict(list)  # a night has few names, and each is looked at once
    for event in events:
        if event.kind in MEASURE_OF_KIND:
            by_names[event.name, event.event_name, event.channel, event.kind].append(event)
    groups = [(alike, _possible_sites(alike[0], channels, config)) for alike in by_names.values()]
    maybe_chins = {
        alike[0].channel for alike, sites in groups if alike[0].channel and sites >= _CHIN
    }

    spans_s: dict[Score, list[Interval]] = defaultdict(list)
    unplaced: list[Event] = []
    unsure_sites: set[str] = set()
    for alike, sites in groups:
        # A rating that names no muscle is the chin's, unless another channel has that claim too.
        if sites == _ALL and (not alike[0].channel or len(maybe_chins) == 1):
            sites = _CHIN
        if len(sites) == 1:
            spans_s[Score(min(sites), MEASURE_OF_KIND[alike[0].kind])] += [e.span for e in alike]
        else:
            unplaced += alike
            unsure_sites |= sites
    untold = frozenset(_untold(spans_s))
    known = frozenset(score for score in SCORES if score.site not in unsure_sites) - untold
    return Ratings(dict(spans_s), unplaced, untold, known)


def _untold(spans_s: Mapping[Score, Sequence[Interval]]) -> Iterator[Score]:
    """Yield the scores that a muscle's ratings leave open."""
    for site in SITE_TITLES:
        tonic, phasic, any_ = (Score(site, measure) for measure in MEASURE_OF_KIND.values())
        if any_ in spans_s and tonic not in spans_s and phasic not in spans_s:
            yield from (tonic, phasic)  # the rater may not have told the two apart
        if tonic in spans_s and all(start_s == stop_s for start_s, stop_s in spans_s[tonic]):
            yield from (tonic, any_)  # markers do not say how long the tone lasts


def _possible_sites(event: Event, channels: Mapping[str, str], config: Config) -> frozenset[str]:
    """Return the muscles that a rating may be of."""
    stated = mapped_value(event, config.folded("human_rating_map")) or ""
    if sites := frozenset(site for site in _ALL if stated.startswith(site)):
        return sites
    by_name = _sites_named(full_name_of(event))
    by_channel = _sites_of_channel(event.channel or "", channels, config)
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


def _sites_of_channel(label: str, channels: Mapping[str, str], config: Config) -> frozenset[str]:
    """Return the muscles that the channel of a rating leaves possible."""
    if not label:
        return _ALL
    scored = [
        (source, site) for site, formula in channels.items() for source in formula.split(" - ")
    ]
    for sites_by_label in (scored, _sites_in(config), SITE_OF_LABEL.items()):
        sites = frozenset(
            site
            for source, site in sites_by_label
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
