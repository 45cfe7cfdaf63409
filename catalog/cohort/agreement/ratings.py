"""A night's visual ratings of RSWA, and which of a rule's units they make count."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sqlalchemy.orm import Session

from catalog.analysis.arrays import touched_units
from catalog.analysis.rswa.exclusions import rated_site
from catalog.analysis.rswa.measures import SITE_TITLES
from catalog.base.text import fold
from catalog.base.types import Floats, Mask
from catalog.cohort.agreement.rated_muscles import possible_sites
from catalog.settings.config import Config, config_beside, load_config
from catalog.sleep.event_kinds import mapped_value
from catalog.sleep.intervals import SLACK_S, Interval, merged
from catalog.sleep.study import Event, Scoring
from catalog.store import runs, scorings, studies

MEASURE_OF_KIND = {"rswa_tonic": "tonic", "rswa_phasic": "phasic", "rswa_any": "any"}
TONIC_SHARE = 0.5  # an epoch is visually tonic if more than this share of it is rated so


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
    `known`. `with_artifacts` are the muscles in which the rater has marked some. A night
    `is_doubted` if it has events of unknown kind that may be ratings.
    """

    spans_s: Mapping[Score, list[Interval]]
    unplaced: list[Event]
    untold: frozenset[Score]
    known: frozenset[Score]
    with_artifacts: frozenset[str]
    is_rated: bool
    is_doubted: bool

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


def config_now(session: Session, home: Path | None, run_id: int) -> Config:
    """Return a run's config file as it is today, since it says which muscle a rating is of."""
    run = runs.get_run(session, run_id)
    if not run.config_path:
        return config_beside(home)
    path = Path(run.config_path_now or run.config_path)
    return load_config(path) if path.is_file() else runs.settings_of(session, run_id)


def load_ratings(session: Session, study_id: int, config: Config) -> Ratings:
    """Return a study's ratings."""
    if config.sections["human_rating_map"]:  # it may name an event of any kind
        scoring = scorings.load_scoring(session, study_id)
    else:
        scoring = scorings.load_events_of_kinds(session, study_id, [*MEASURE_OF_KIND, "artifact"])
    labels = [channel.label for channel in studies.load_channels(session, study_id)]
    return _read_ratings(scoring, labels, config)


def _read_ratings(scoring: Scoring, labels: Sequence[str], config: Config) -> Ratings:
    rating_map = config.folded("human_rating_map")
    by_names = defaultdict(list)  # a night has few names, and each is looked at once
    for event in scoring.events:
        by_names[event.name, event.event_name, event.channel, event.kind].append(event)

    groups = []  # the ratings that are alike, with their measure and their stated muscle
    with_artifacts = set()
    for alike in by_names.values():
        stated = _stated_score(alike[0], rating_map)
        if site := rated_site(alike[0], rating_map):
            with_artifacts.add(site)
        elif measure := MEASURE_OF_KIND.get(alike[0].kind, stated and stated.measure):
            groups.append((alike, measure, stated.site if stated else None))

    spans_s: dict[Score, list[Interval]] = defaultdict(list)
    unplaced: list[Event] = []
    unsure_sites: set[str] = set()
    found = possible_sites([(alike[0], site) for alike, _, site in groups], labels, config)
    for (alike, measure, _site), sites in zip(groups, found, strict=True):
        if len(sites) == 1:
            spans_s[Score(min(sites), measure)] += [event.span for event in alike]
        else:
            unplaced += alike
            unsure_sites |= sites
    untold = frozenset(_untold(spans_s))
    return Ratings(
        spans_s=dict(spans_s),
        unplaced=unplaced,
        untold=untold,
        known=frozenset(score for score in SCORES if score.site not in unsure_sites) - untold,
        with_artifacts=frozenset(with_artifacts),
        is_rated=bool(groups) or "rswa" in scoring.looked_for,
        is_doubted="rswa" in scoring.doubted,
    )


def _stated_score(event: Event, rating_map: Mapping[str, str]) -> Score | None:
    """Return the score that [human_rating_map] gives an event, with a value such as ChinPhasic."""
    value = fold(mapped_value(event, rating_map) or "").replace(" ", "")
    return next((score for score in SCORES if value == fold("".join(score))), None)


def _untold(spans_s: Mapping[Score, Sequence[Interval]]) -> Iterator[Score]:
    """Yield the scores that a muscle's ratings leave open."""
    for site in SITE_TITLES:
        tonic, phasic, any_ = (Score(site, measure) for measure in MEASURE_OF_KIND.values())
        if any_ in spans_s and tonic not in spans_s and phasic not in spans_s:
            yield from (tonic, phasic)  # the rater may not have told the two apart
        if tonic in spans_s and all(start_s == stop_s for start_s, stop_s in spans_s[tonic]):
            yield from (tonic, any_)  # markers do not say how long the tone lasts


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
