"""The job of `catalog agreement`: a rule's stored results against the lab's visual ratings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy.orm import Session

from catalog.analysis.definition import Definition
from catalog.analysis.registry import DEFINITIONS
from catalog.base.errors import CatalogError, UsageError, listed
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.base.types import Floats, Mask
from catalog.cohort.agreement.nights import MOST_NAMES, LeftOut, Tally, people_of, titles_of
from catalog.cohort.agreement.ratings import (
    SCORES,
    Ratings,
    Score,
    config_now,
    load_ratings,
)
from catalog.cohort.agreement.statistics import (
    Counts,
    OverNights,
    count_units,
    is_constant,
    over_nights,
    pooled,
)
from catalog.cohort.group_summary import ALL
from catalog.results import doubts
from catalog.results.sources import select_studies
from catalog.settings.config import config_beside
from catalog.sleep.study import SYNTHETIC_TRANSDUCER, StudyEntry
from catalog.sleep.units import Units
from catalog.store import latest_results, scorings, sites, studies
from catalog.store.database import Database
from catalog.store.latest_results import LatestResult
from catalog.store.notes import MIXED_SETTINGS
from catalog.store.selection import Selection


class Row(NamedTuple):
    """One night's agreement in one measure of one muscle, or that of all nights."""

    name: str
    site: str
    measure: str
    units: int
    visual_pct: float | None
    automatic_pct: float | None
    kappa: float | None
    sensitivity: float | None
    specificity: float | None
    icc: float | None
    bias: float | None
    lower: float | None
    upper: float | None
    nights: int
    icc_lower: float | None
    icc_upper: float | None


@dataclass(frozen=True)
class Compared:
    """One measure of one muscle, in all the nights that have clean units of it."""

    score: Score
    counts: Mapping[str, Counts]  # by the night's name

    @property
    def visual_pct(self) -> list[float]:
        """The rater's score of each night."""
        return [counts.visual_pct or 0.0 for counts in self.counts.values()]

    @property
    def automatic_pct(self) -> list[float]:
        """The program's score of each night."""
        return [counts.automatic_pct or 0.0 for counts in self.counts.values()]

    def row_of(self, name: str) -> Row:
        """Return the row of one night."""
        return self._row(name, self.counts[name], 1, OverNights())

    def pooled_row(self) -> Row:
        """Return the row of all nights."""
        of_nights = over_nights(self.visual_pct, self.automatic_pct)
        return self._row(ALL, pooled(self.counts.values()), len(self.counts), of_nights)

    def _row(self, name: str, counts: Counts, nights: int, of_nights: OverNights) -> Row:
        return Row(
            name,
            *self.score,
            units=counts.units,
            visual_pct=counts.visual_pct,
            automatic_pct=counts.automatic_pct,
            kappa=counts.kappa,
            sensitivity=counts.sensitivity,
            specificity=counts.specificity,
            nights=nights,
            **of_nights._asdict(),
        )


@dataclass(frozen=True)
class Agreement:
    """A rule's agreement with the raters. `names` are the nights that were compared."""

    rule: Definition
    compared: Sequence[Compared]
    names: Sequence[str]
    results: Mapping[str, LatestResult]
    notes: list[Note]
    home: Path | None  # the catalog's file

    def night_rows(self) -> list[Row]:
        """Return a row for each night, muscle and measure."""
        return [
            each.row_of(name)
            for name in self.names
            for each in self.compared
            if name in each.counts
        ]

    def pooled_rows(self) -> list[Row]:
        """Return a row of all nights for each muscle and measure."""
        return [each.pooled_row() for each in self.compared]


def rule_named(name: str) -> Definition:
    """Return the rule of RSWA that has this name."""
    rules = {definition.name: definition for definition in DEFINITIONS if definition.by_site}
    if name not in rules:
        raise UsageError(f"there is no rule {name!r}; use one of {listed(rules)}.")
    return rules[name]


def compare(database: Database, selection: Selection, rule: Definition) -> Agreement:
    """Compare the selected nights. What a reader should know goes into `database.notes`."""
    earlier_notes = len(database.notes)  # in Python, those of earlier calls may no longer hold
    names = select_studies(database, selection)
    if not names:
        raise CatalogError("no study is selected, so there is nothing to compare.")
    tally = Tally(rule.name)
    with database.reading() as session:
        results = latest_results.of_analyses(session, set(names))[rule.name]
        counts = _count_nights(session, database.home, names, results, tally)
        compared = [
            Compared(score, counts[score]) for score in SCORES if score in tally.rated & set(counts)
        ]
        chosen = sorted({name for each in compared for name in each.counts})
        if tally.rated:
            accounted_for = set(chosen).union(*tally.left_out.values())
            tally.left_out[LeftOut.NOT_SCORED] = sorted(set(names) - accounted_for)
        database.notes += tally.notes()
        if not compared:
            raise CatalogError(_why_nothing_is_compared(tally))
        database.notes += _notes_on_rows(compared, tally)
        database.notes += _notes_on_nights(session, chosen, rule)
        notes = [*scorings.ingest_due(session), *database.notes[earlier_notes:]]
    return Agreement(rule, compared, chosen, results, list(dict.fromkeys(notes)), database.home)


class Judged(NamedTuple):
    """A night's clean units of one score, and which of them count for each side."""

    starts_s: Floats
    visual: Mask
    automatic: Mask


def judge_units(units: Units, ratings: Ratings) -> Judged:
    """Set a night's ratings against the units that a rule has stored."""
    numbers = _numbers_in(units.clean)
    starts_s = units.origin_s + units.unit_s * numbers.astype(np.float64)
    visual = ratings.active_units(Score(units.site, units.measure), starts_s, units.unit_s)
    return Judged(starts_s, visual, np.isin(numbers, _numbers_in(units.flagged)))


def _numbers_in(runs_of_units: Sequence[Sequence[int]]) -> NDArray[np.intp]:
    return np.array([each for first, stop in runs_of_units for each in range(first, stop)], np.intp)


def _count_nights(
    session: Session,
    home: Path | None,
    names: Sequence[str],
    results: Mapping[str, LatestResult],
    tally: Tally,
) -> dict[Score, dict[str, Counts]]:
    """Count the units of each night that has ratings and a current result, whatever it rates."""
    config_of_run = cache(partial(config_now, session, home))
    usual_config = cache(partial(config_beside, home))
    counts: dict[Score, dict[str, Counts]] = defaultdict(dict)
    for entry in studies.by_names(session, names):
        result = results.get(entry.name)
        config = config_of_run(result.run_id) if result else usual_config()
        ratings = load_ratings(session, entry.id, config)
        if not tally.is_usable(entry.name, ratings):
            continue
        tally.add(entry.name, ratings)
        for units in _current_units(session, entry, result, tally):
            score = Score(units.site, units.measure)
            if units.clean and score in ratings.known:
                judged = judge_units(units, ratings)
                counts[score][entry.name] = count_units(judged.visual, judged.automatic)
                exclude = results[entry.name].settings["exclude"]
                tally.check_artifacts(entry.name, ratings, units.site, exclude)
    return counts


def _current_units(
    session: Session, entry: StudyEntry, result: LatestResult | None, tally: Tally
) -> list[Units]:
    """Return the units of a night's result. If there are none to use, the night is left out."""
    if result is None:
        cause = LeftOut.NO_RESULT
    elif result.is_stale:
        cause = LeftOut.STALE
    elif units := sites.units(session, entry.id, tally.rule):
        return units
    else:
        cause = LeftOut.NO_UNITS
    tally.left_out[cause].append(entry.name)
    return []


def _why_nothing_is_compared(tally: Tally) -> str:
    if not tally.rated:
        return (
            "no selected night has a visual rating of RSWA that can be used, such as an event "
            "TCSP_Phasique or ChinTonic; if yours have other names, give them the kinds "
            "rswa_tonic and rswa_phasic in [event_kind_map], and ingest again."
        )
    if not any(
        tally.left_out[cause] for cause in (LeftOut.NO_RESULT, LeftOut.STALE, LeftOut.NO_UNITS)
    ):
        return "nothing that is rated can be compared with this rule; the warnings say why."
    return (
        f"no rated night has a current result of the rule for what is rated; run 'catalog analyze "
        f"{tally.rule}' first, or choose another with --rule."
    )


def _notes_on_rows(compared: Sequence[Compared], tally: Tally) -> Iterator[Note]:
    """Say why a number is missing, or does not mean what it seems to."""
    yield from tally.notes_on_unrated({each.score: each.counts for each in compared})
    if unmatched := tally.rated - {each.score for each in compared}:
        text = "Some ratings are not compared, since the rule has no such score in these nights"
        yield Note(text, titles_of(unmatched), code="rated_muscle_unscored")
    if alone := [each.score for each in compared if len(each.counts) == 1]:
        text = "The ICC, the bias and its limits need two nights or more, and there is only one"
        yield Note(text, titles_of(alone), "warning", "agreement_one_night")
    constant = [
        each.score
        for each in compared
        if len(each.counts) > 1
        and (is_constant(each.visual_pct) or is_constant(each.automatic_pct))
    ]
    if constant:
        text = (
            "A score is constant over the nights, so the ICC says nothing: it is 0 if the raters' "
            "or the program's is, and empty if both are"
        )
        yield Note(text, titles_of(constant), "warning", "agreement_constant")
    of_nights = [counts for each in compared for counts in each.counts.values()]
    if any(counts.sensitivity is None or counts.specificity is None for counts in of_nights):
        text = (
            "Sensitivity is empty where the rater has no active unit, and specificity where all "
            "are active. Kappa is empty where the program then has the same"
        )
        yield Note(text, code="agreement_undefined")


def _notes_on_nights(session: Session, names: Sequence[str], rule: Definition) -> Iterator[Note]:
    """Pass on the doubts about the nights that were compared."""
    steps = ("ingest", rule.name)
    warnings = doubts.current_notes(session, names, warnings_only=True)
    yield from doubts.mixed_settings(session, names, steps)
    yield from doubts.overview(
        [row for row in warnings if row.step in steps and row.code != MIXED_SETTINGS]
    )
    people = people_of(session, names)
    everyone = set(people.values())
    if len(everyone) < len(people):
        text = (
            "Some people have several nights. The ICC and the limits take every night for another "
            "person's, so they may look surer than they are"
        )
        detail = f"{len(people)} nights of {count(len(everyone), 'person', 'people')}"
        yield Note(text, detail, code="people_counted_repeatedly")
    of_demo = studies.with_transducer(session, SYNTHETIC_TRANSDUCER)
    if synthetic := [name for name in names if name in of_demo]:
        text = (
            "Some of these nights are the demo's. Their signals and ratings are synthetic, so "
            "their agreement says nothing of real raters"
        )
        yield Note(text, listed(synthetic, MOST_NAMES), code="ratings_synthetic")
