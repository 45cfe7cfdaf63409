"""The app's list of studies. It has few columns, so that it is quick for any cohort."""

from collections.abc import Sequence
from typing import TypedDict

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from catalog.analysis.rswa import HEADLINE
from catalog.analysis.rswa.measures import MEASURES
from catalog.cohort.table_names import shown_title
from catalog.sleep.measures import STATISTICS, Measure
from catalog.store import cohort
from catalog.store.models import MetricRow

_SLEEP_STATISTICS = ("tst_min", "rem_min", "ahi")
_MOST_SHEET_COLUMNS = 4


class Heading(TypedDict):
    """The heading of one column."""

    title: str
    unit: str
    meaning: str


class AppList(TypedDict):
    """The list of studies.

    Each of the `rows` has a value for each of the `columns`. `sheet` names every column of the
    clinical sheet, including those that are not shown.
    """

    columns: list[Heading]
    rows: list[list[object]]
    sheet: list[str]


def list_for_app(session: Session) -> AppList:
    """Return the list of every study, ordered by name."""
    sheet = cohort.participants(session)
    sheet_titles = cohort.titles_of(sheet)[1:]  # the first is the study's name
    titles_in_list = sheet_titles[:_MOST_SHEET_COLUMNS]
    return {
        "columns": _headings(titles_in_list),
        "rows": _rows(session, sheet, titles_in_list),
        "sheet": sheet_titles,
    }


def _headings(sheet_titles: Sequence[str]) -> list[Heading]:
    measures = [
        Measure("Study", "", ""),
        Measure("RSWA", "", "scored, or stale if it must be scored again"),
        *(MEASURES[metric] for metric in HEADLINE),
        *(STATISTICS[name] for name in _SLEEP_STATISTICS),
        Measure("Cohort", "", ""),
        *(Measure(shown_title(title), "", "from your sheet") for title in sheet_titles),
    ]
    return [
        {"title": measure.title, "unit": measure.unit, "meaning": measure.definition}
        for measure in measures
    ]


def _rows(
    session: Session, sheet: cohort.Participants, sheet_titles: Sequence[str]
) -> list[list[object]]:
    """A row for each study, with its values in the order of `_headings`."""
    scores = _rswa_scores(session)
    states = _rswa_states(session)
    statistics = ", ".join(_SLEEP_STATISTICS)
    query = text(f"SELECT recording_id, name, cohort, {statistics} FROM study_summary")
    studies = sorted(session.connection().execute(query), key=lambda study: study.name)
    rows = []
    for study_id, name, cohort_name, *sleep_values in studies:
        state = states.get(study_id)
        if state == "scored":
            rswa_values = [scores.get((study_id, metric)) for metric in HEADLINE]
        else:
            rswa_values = [None] * len(HEADLINE)
        sheet_row = sheet.get(name, {})
        sheet_values = [sheet_row.get(title) for title in sheet_titles]
        rows.append([name, state, *rswa_values, *sleep_values, cohort_name, *sheet_values])
    return rows


def _rswa_scores(session: Session) -> dict[tuple[int, str], float | None]:
    """The main RSWA scores, by the study's id and the metric."""
    query = select(MetricRow.recording_id, MetricRow.metric, MetricRow.value).where(
        MetricRow.method == "rswa", MetricRow.metric.in_(HEADLINE)
    )
    rows = session.connection().execute(query)
    return {(study_id, metric): value for study_id, metric, value in rows}


def _rswa_states(session: Session) -> dict[int, str]:
    """Either "scored" or "stale", by the id of each study that has RSWA scores."""
    query = text("SELECT recording_id, stale FROM analysis_states WHERE method = 'rswa'")
    rows = session.connection().execute(query)
    return {study_id: "stale" if is_stale else "scored" for study_id, is_stale in rows}
