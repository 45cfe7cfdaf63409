"""The nights, and the epochs of those, in which the rule and the rater disagree most."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from sqlalchemy.orm import Session

from catalog.cohort.agreement.compare import Agreement, Compared, Row, judge_units
from catalog.cohort.agreement.ratings import Score, config_now, load_ratings
from catalog.store import scorings, sites, studies

MOST_NIGHTS = 10
MOST_EPOCHS = 5


class DisputedEpoch(NamedTuple):
    """An epoch of the scoring, and how many of its units count for one side alone."""

    number: int  # from 1
    start: dt.timedelta  # from the start of the recording
    only_visual: int
    only_automatic: int


class DisputedNight(NamedTuple):
    """A night's row, the percentage of its units on which the two differ, and its worst epochs."""

    row: Row
    differing_pct: float
    epochs: list[DisputedEpoch]


def disputed_nights(
    session: Session, agreement: Agreement, compared: Compared
) -> Iterator[DisputedNight]:
    """Yield the nights with the highest share of units on which the two differ, worst first."""
    differing_pct = {
        name: 100 * (counts.only_visual + counts.only_automatic) / counts.units
        for name, counts in compared.counts.items()
    }
    worst_first = sorted(differing_pct, key=lambda name: (-differing_pct[name], name))
    for name in worst_first[:MOST_NIGHTS]:
        if differing_pct[name] > 0:
            epochs = _disputed_epochs(session, agreement, name, compared.score)
            yield DisputedNight(compared.row_of(name), differing_pct[name], epochs)


def _disputed_epochs(
    session: Session, agreement: Agreement, name: str, score: Score
) -> list[DisputedEpoch]:
    """Return a night's worst epochs. A unit belongs to the epoch that holds its middle."""
    study_id, result = studies.require(session, name).id, agreement.results[name]
    config = config_now(session, agreement.home, result.run_id)
    ratings = load_ratings(session, study_id, config)
    by_score = {
        Score(units.site, units.measure): units
        for units in sites.units(session, study_id, agreement.rule.name)
    }
    starts_s, visual, automatic = judge_units(by_score[score], ratings)

    epoch_starts_s = [epoch.start_s for epoch in scorings.load_epochs(session, study_id)]
    middles_s = starts_s + by_score[score].unit_s / 2
    numbers = np.searchsorted(epoch_starts_s, middles_s, side="right")
    only_visual = np.bincount(numbers[visual & ~automatic], minlength=numbers.max() + 1)
    only_automatic = np.bincount(numbers[automatic & ~visual], minlength=numbers.max() + 1)
    differing = only_visual + only_automatic
    return [
        DisputedEpoch(
            number,
            dt.timedelta(seconds=max(0, round(epoch_starts_s[number - 1]))),
            int(only_visual[number]),
            int(only_automatic[number]),
        )
        for number in np.argsort(-differing, kind="stable")[:MOST_EPOCHS].tolist()
        if differing[number]
    ]
