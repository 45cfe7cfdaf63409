"""Which studies a command is about."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, DatabaseTrouble, UsageError, listed
from catalog.base.outcomes import Note
from catalog.base.text import count, fold
from catalog.store.database import Database
from catalog.store.models import RecordingRow
from catalog.store.studies import every_name
from catalog.store.text_as_number import misuse_in
from catalog.store.user_queries import run_query

_MOST_SIMILAR_NAMES = 5
_MOST_CONTAINING_NAMES = 3
# The columns of study_summary in version 0.1.0. Never add to them: any later column gives way to
# a sheet's column of the same name, so that a lab's conditions keep their meaning.
_FIRST_SUMMARY_COLUMNS = {
    *("recording_id", "name", "cohort", "started_at", "duration_s", "tib_min", "tst_min"),
    *("n1_min", "n2_min", "n3_min", "rem_min", "sleep_efficiency", "sleep_onset_min"),
    *("rem_latency_min", "waso_min", "ahi", "arousal_index", "plm_index", "odi3"),
    *("rswa_tonic_pct", "rswa_phasic_pct"),
}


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
    if misuse := misuse_in(database, where):
        raise CatalogError(
            f"{misuse}, so --where cannot use it as numbers; make each of its cells a plain "
            "number or empty, and import the sheet again. Text and dates go in quotes, as in "
            "excluded = 'TRUE' or seen >= '2024-01-31'."
        )
    condition = f"(\n{where}\n)"  # on lines of its own, since it may end in a -- comment
    sheet_first = _later_columns_that_the_sheet_has(database)
    met = _names_meeting(database, condition, sheet_first)
    undecided = _names_meeting(database, f"{condition} IS NULL", sheet_first) - met
    for column in sheet_first:
        if _uses_unqualified(database, condition, column, sheet_first):
            text = "--where took your sheet's column, though study_summary has one of that name"
            detail = f"{column}; for the other, write study_summary.{column}"
            database.notes.append(Note(text, detail, code="where_sheet_column"))
    if left_out := names & undecided:
        number = count(len(left_out), "study", "studies")
        text = f"--where left out {number} because a value is NULL, which means unknown"
        detail = listed(sorted(left_out), most=5)
        database.notes.append(Note(text, detail, "warning", code="where_unknown"))
    return names & met


def _later_columns_that_the_sheet_has(database: Database) -> list[str]:
    """Return the columns that study_summary got after version 0.1.0, and participants has too."""
    with database.reading() as session:
        ours = _columns_of(session, "study_summary")
        sheets = _columns_of(session, "participants")
    if not database.is_server:
        sheets = [column.lower() for column in sheets]  # SQLite ignores the case of a name
    return [column for column in ours if column in sheets and column not in _FIRST_SUMMARY_COLUMNS]


def _columns_of(session: Session, table: str) -> list[str]:
    with session.connection().exec_driver_sql(f"SELECT * FROM {table} LIMIT 0") as result:
        return list(result.keys())


def _uses_unqualified(
    database: Database, condition: str, column: str, sheet_first: Sequence[str]
) -> bool:
    """Return whether a valid condition has this column with no table in front.

    It does if the database finds it ambiguous once the sheet's column no longer comes first.
    """
    others = [other for other in sheet_first if other != column]
    try:
        _names_meeting(database, f"1 = 0 AND {condition} IS NULL", others)
    except DatabaseTrouble:
        raise
    except CatalogError:
        return True
    return False


def _names_meeting(database: Database, condition: str, sheet_first: Sequence[str]) -> set[str]:
    """Return the studies that meet a condition, in which `sheet_first` mean the sheet's columns."""
    if sheet_first:
        # SQL looks for a name in the innermost scope first, and this one has only those columns.
        columns = ", ".join(f'participants."{column}" AS "{column}"' for column in sheet_first)
        condition = f"EXISTS (SELECT 1 FROM (SELECT {columns}) AS sheet_first WHERE {condition})"
    query = (
        "SELECT study_summary.name FROM study_summary LEFT JOIN participants USING (name) "
        f"WHERE {condition}"
    )
    with run_query(database, query, {}) as result:
        return {row[0] for row in result.rows}
