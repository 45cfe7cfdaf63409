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
from catalog.store.query import run_query
from catalog.store.studies import every_name


@dataclass(frozen=True)
class Selection:
    """Studies that meet all that is given; nothing given means every study."""

    names: Sequence[str] = ()
    cohort: str | None = None
    where: str | None = None


def unknown_study(name: str, known: Iterable[str]) -> CatalogError:
    by_key: dict[str, list[str]] = {}
    for other in known:
        by_key.setdefault(fold(other), []).append(other)
    close = difflib.get_close_matches(fold(name), by_key, n=5)
    close += [key for key in by_key if fold(name) in key and key not in close][:3]
    near = [other for key in close for other in by_key[key]]
    hint = f"did you mean {listed(near)}?" if near else "'catalog list' shows the names."
    return CatalogError(f"there is no study named {name!r}; {hint}")


def stored_name(session: Session, name: str) -> str:
    name = unicodedata.normalize("NFC", name)
    if session.scalar(select(RecordingRow.id).filter_by(name=name)) is None:
        raise unknown_study(name, every_name(session))
    return name


def choose(database: Database, selection: Selection) -> list[str]:
    """The selected studies' names, in order."""
    with database.reading() as session:
        names = {stored_name(session, name) for name in selection.names}
        if not selection.names:
            names = set(every_name(session))
        if selection.cohort is not None:
            query = select(RecordingRow.name).filter_by(cohort=selection.cohort)
            members = set(session.scalars(query))
            if not members:
                cohorts = filter(None, session.scalars(select(RecordingRow.cohort).distinct()))
                raise CatalogError(
                    f"no study is in the cohort {selection.cohort!r}; "
                    f"the cohorts are: {listed(sorted(cohorts)) or 'none yet'}."
                )
            names &= members
    if selection.where is not None:
        if not selection.where.strip():
            raise UsageError("--where is empty; give a condition, or leave the option out.")
        met = _meeting(database, f"(\n{selection.where}\n)")
        if unknown := names & _meeting(database, f"(\n{selection.where}\n) IS NULL") - met:
            number = count(len(unknown), "study", "studies")
            text = f"--where left out {number} because a value is NULL, which means unknown"
            database.notes.append(Note(text, listed(sorted(unknown), most=5), "warning"))
        names &= met
    return sorted(names)


def _meeting(database: Database, condition: str) -> set[str]:
    query = (
        "SELECT study_summary.name FROM study_summary LEFT JOIN participants USING (name) "
        f"WHERE {condition}"
    )
    with run_query(database, query, {}) as found:
        return {row[0] for row in found.rows}
