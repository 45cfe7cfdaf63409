"""Which of the selected nights can be compared with their raters, and notes on the others."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import Enum

from sqlalchemy.orm import Session

from catalog.base.errors import listed
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.cohort.agreement.ratings import SCORES, Ratings, Score
from catalog.cohort.group_summary import column_of_people
from catalog.cohort.table import sheet_table
from catalog.sleep.event_kinds import full_name_of
from catalog.store import studies

MOST_NAMES = 5


class LeftOut(Enum):
    """Why a night is not compared: the code of its note, and the words after "3 nights"."""

    UNRATED = (
        "nights_unrated",
        "with no rating of RSWA. If your lab rated them and found none, leaving them out biases "
        "the agreement; put rswa under 'scored' in [scoring], and ingest again",
    )
    DOUBTED = (
        "ratings_doubted",
        "with events that could not be placed and may be ratings; name those in [event_kind_map], "
        "and ingest again",
    )
    NO_RESULT = (
        "no_result",
        "with no result of the rule; run 'catalog analyze {rule}', or see why it refused",
    )
    STALE = "result_stale", "with a stale result; run 'catalog analyze {rule}' again"
    NO_UNITS = (
        "result_without_units",
        "that an earlier version scored, which kept no units; run 'catalog analyze {rule}' again",
    )
    NOT_SCORED = (
        "rated_muscle_unscored",
        "in which no rated muscle has a score that can be compared",
    )


class Tally:
    """What is learnt of the selected nights as each is read, and the notes that come of it."""

    def __init__(self, rule: str) -> None:
        self.rule = rule
        self.left_out: dict[LeftOut, list[str]] = defaultdict(list)
        self.rated: set[Score] = set()  # by any of the selected nights
        self._rated_in: dict[str, set[Score]] = {}  # by the night's name
        self._untold: dict[str, str] = {}
        self._with_artifacts: set[str] = set()
        self._unplaced: dict[str, str] = {}

    def is_usable(self, name: str, ratings: Ratings) -> bool:
        """Return whether a night's ratings are known, be they none. If not, it is left out."""
        if ratings.is_doubted:
            self.left_out[LeftOut.DOUBTED].append(name)
        elif not ratings.is_rated:
            self.left_out[LeftOut.UNRATED].append(name)
        return ratings.is_rated and not ratings.is_doubted

    def check_artifacts(
        self, name: str, ratings: Ratings, site: str, exclude: Collection[str]
    ) -> None:
        """Take note if a muscle is compared in time that its rater has struck out."""
        if site in ratings.with_artifacts and "artifacts" not in exclude:
            self._with_artifacts.add(name)

    def add(self, name: str, ratings: Ratings) -> None:
        """Take note of what a night rates."""
        self.rated.update(ratings.spans_s)
        self._rated_in[name] = set(ratings.spans_s)
        if ratings.untold:
            self._untold[name] = titles_of(ratings.untold)
        if ratings.unplaced:
            self._unplaced[name] = listed(
                dict.fromkeys(
                    f"{full_name_of(event)} on {event.channel or 'no channel'}"
                    for event in ratings.unplaced
                ),
                MOST_NAMES,
            )

    def notes(self) -> Iterator[Note]:
        """Yield a warning for each cause of leaving nights, or some of their muscles, out."""
        for cause in LeftOut:
            if names := sorted(self.left_out.get(cause, ())):
                code, words = cause.value
                text = f"Left out: {count(len(names), 'night')} {words.format(rule=self.rule)}"
                yield Note(text, listed(names, MOST_NAMES), "warning", code)
        if self._unplaced:
            text = (
                "Some ratings do not say which muscle they are of, so those that they may be of "
                "are not compared in these nights; give their channel to a muscle in "
                "[edf_channel_map], or if their name is always one muscle's, say so in "
                "[human_rating_map], as in 'NAME = LeftLegPhasic'"
            )
            nights = [f"{name}: {events}" for name, events in self._unplaced.items()]
            yield Note(text, listed(nights, MOST_NAMES), "warning", "rating_site_unknown")
        if self._with_artifacts:
            text = (
                "Time that the rater marked as artifact is compared, as if rated quiet; to leave "
                "it out, add artifacts to --exclude and analyze again"
            )
            detail = listed(sorted(self._with_artifacts), MOST_NAMES)
            yield Note(text, detail, "warning", "rated_artifacts_compared")
        if self._untold:
            text = (
                "Some scores are not compared, since a muscle has only ratings of 'any' activity, "
                "or tonic ones of no length"
            )
            nights = [f"{name}: {titles}" for name, titles in self._untold.items()]
            yield Note(text, listed(nights, MOST_NAMES), "warning", "ratings_incomplete")

    def notes_on_unrated(self, names_by_score: Mapping[Score, Collection[str]]) -> Iterator[Note]:
        """Warn where a night counts as quiet, though its other ratings make that doubtful."""
        names_by_text: dict[str, set[str]] = defaultdict(set)
        for score, names in names_by_score.items():
            for name in names:
                rated = self._rated_in[name]
                of_site = {each.measure for each in rated if each.site == score.site}
                if rated and not of_site:
                    names_by_text[f"{score.site} has no rating where another muscle has"].add(name)
                elif score.measure == "phasic" and of_site == {"tonic"}:
                    names_by_text[f"{score.site} has tonic ratings but no phasic one"].add(name)
        for words, doubted in names_by_text.items():
            text = (
                f"In {count(len(doubted), 'night')}, {words}. That counts as quiet; if nobody "
                "looked, select the other nights"
            )
            yield Note(text, listed(sorted(doubted), MOST_NAMES), "warning", "muscle_unrated")


def titles_of(scores: Collection[Score]) -> str:
    """Name some scores for a note."""
    return "; ".join(score.title for score in SCORES if score in scores)


def people_of(session: Session, names: Sequence[str]) -> dict[str, str]:
    """Return the person of each of these nights for which the clinical sheet names one."""
    table = sheet_table(session, studies.by_names(session, names))
    column = column_of_people(table)
    if column is None:
        return {}
    people = zip(table.names, column.values, strict=True)
    return {name: str(person) for name, person in people if person is not None}
