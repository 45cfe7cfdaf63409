"""Which studies a command is about."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, UsageError, listed
from catalog.base.outcomes import Note
from catalog.base.text import count, fold
from catalog.store.database import Database
from catalog.store.models import RecordingRow
from catalog.store.studies import every_name
from catalog.store.user_queries import run_query

_MOST_SIMILAR_NAMES = 5
_MOST_CONTAINING_NAMES = 3


@dataclass(frozen=True)
class Selection:
    """The studies that meet all that is given. With nothing given, that is every study.

    `where` is an SQL condition on the columns of study_summary and participants.
    """

    names: Sequence[str] = ()
    cohort: str | None = None
    where: str | None = None


def unknown_study_error(name: str, known: Iterable[str]) -> CatalogError:
    """Return the error for a name that no study has, with the known names that are like it."""
    names_by_folded: dict[str, list[str]] = {}
    for known_name in known:
        names_by_folded.setdefault(fold(known_name), []).append(known_name)
    wanted = fold(name)
    similar = difflib.get_close_matches(wanted, names_by_folded, n=_MOST_SIMILAR_NAMES)
    containing = [
        folded for folded in names_by_folded if wanted in folded and folded not in similar
    ]
    suggestions = []
    for folded in similar + containing[:_MOST_CONTAINING_NAMES]:
        suggestions += names_by_folded[folded]
    if suggestions:
        hint = f"did you mean {listed(suggestions)}?"
    else:
        hint = "'catalog list' shows the names."
    return CatalogError(f"there is no study named {name!r}; {hint}")


def stored_name(session: Session, name: str) -> str:
    """Return a study's name as the catalog encodes its accents, or refuse an unknown one."""
    name = unicodedata.normalize("NFC", name)
    if session.scalar(select(RecordingRow.id).filter_by(name=name)) is None:
        raise unknown_study_error(name, every_name(session))
    return name


def choose(database: Database, selection: Selection) -> list[str]:
    """Return the names of the selected studies, sorted."""
    with database.reading() as session:
        if selection.names:
            names = {stored_name(session, name) for name in selection.names}
        else:
            names = set(every_name(session))
        if selection.cohort is not None:
            names &= _names_in_cohort(session, selection.cohort)
    if selection.where is not None:
        names = _narrowed_by_where(database, names, selection.where)
    return sorted(names)


def _names_in_cohort(session: Session, cohort: str) -> set[str]:
    names = set(session.scalars(select(RecordingRow.name).filter_by(cohort=cohort)))
    if not names:
        cohorts = filter(None, session.scalars(select(RecordingRow.cohort).distinct()))
        known = listed(sorted(cohorts))
        advice = f"the cohorts are: {known}" if known else "make one with 'catalog ingest --cohort'"
        raise CatalogError(f"no study is in the cohort {cohort!r}; {advice}.")
    return names


def _narrowed_by_where(database: Database, names: set[str], where: str) -> set[str]:
    """Return the names that meet the condition, and warn of those for which it is unknown."""
    if not where.strip():
        raise UsageError("--where is empty; give a condition, or leave the option out.")
    condition = f"(\n{where}\n)"  # on lines of its own, since it may end in a -- comment
    met = _names_meeting(database, condition)
    undecided = _names_meeting(database, f"{condition} IS NULL") - met
    if left_out := names & undecided:
        number = count(len(left_out), "study", "studies")
        text = f"--where left out {number} because a value is NULL, which means unknown"
        database.notes.append(Note(text, listed(sorted(left_out), most=5), "warning"))
    return names & met


def _names_meeting(database: Database, condition: str) -> set[str]:
    query = (
        "SELECT study_summary.name FROM study_summary LEFT JOIN participants USING (name) "
        f"WHERE {condition}"
    )
    with run_query(database, query, {}) as result:
        return {row[0] for row in result.rows}
