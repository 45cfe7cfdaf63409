"""The app's list of studies. It has few columns, so that it is quick for any cohort."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypedDict

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from catalog.analysis.definition import Definition
from catalog.analysis.registry import DEFINITIONS
from catalog.cohort.table_names import shown_title
from catalog.results.doubts import codes_by_study
from catalog.sleep.measures import STATISTICS, Measure
from catalog.store import participants
from catalog.store.models import MetricRow
from catalog.store.notes import CurrentNote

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
    clinical sheet, including those that are not shown. `warnings_column` is the index of the
    column that has the codes of each study's warnings.
    """

    columns: list[Heading]
    rows: list[list[object]]
    sheet: list[str]
    warnings_column: int


class _Column(NamedTuple):
    """A column of the list, with its values by the study's name."""

    measure: Measure
    values: Mapping[str, object]


def list_for_app(session: Session, warnings: Sequence[CurrentNote]) -> AppList:
    """Return the list of every study, ordered by name, with the codes of these warnings."""
    statistics = ", ".join(_SLEEP_STATISTICS)
    query = text(f"SELECT name, cohort, {statistics} FROM study_summary")
    studies = session.connection().execute(query).mappings().all()
    sheet = participants.every_row(session)
    sheet_titles = participants.titles_of(sheet)[1:]  # the first is the study's name

    def of_summary(measure: Measure, name: str) -> _Column:
        return _Column(measure, {study["name"]: study[name] for study in studies})

    def of_sheet(title: str) -> _Column:
        measure = Measure(shown_title(title), "", "from your sheet")
        return _Column(measure, {name: row[title] for name, row in sheet.items()})

    first_rule, *other_rules = [definition for definition in DEFINITIONS if definition.by_site]
    columns = [
        of_summary(Measure("Study", "", ""), "name"),
        *_score_columns(session, first_rule),
        *(of_summary(STATISTICS[name], name) for name in _SLEEP_STATISTICS),
        of_summary(Measure("Cohort", "", ""), "cohort"),
        *(of_sheet(title) for title in sheet_titles[:_MOST_SHEET_COLUMNS]),
    ]
    warnings_column = len(columns)
    columns.append(
        _Column(Measure("Warnings", "", "open the study to read them"), codes_by_study(warnings))
    )
    for definition in other_rules:
        columns += _score_columns(session, definition)
    names = sorted(study["name"] for study in studies)
    return {
        "columns": [_heading(column.measure) for column in columns],
        "rows": [[column.values.get(name) for column in columns] for name in names],
        "sheet": sheet_titles,
        "warnings_column": warnings_column,
    }


def _heading(measure: Measure) -> Heading:
    return {"title": measure.title, "unit": measure.unit, "meaning": measure.definition}


def _score_columns(session: Session, definition: Definition) -> list[_Column]:
    """Whether each study is "scored" or "stale" by a rule, and its main scores if it is scored."""
    assert definition.by_site
    connection = session.connection()
    query = text("SELECT recording_id, name, stale FROM analysis_states WHERE method = :method")
    states = connection.execute(query, {"method": definition.name}).all()
    scored = {study_id: name for study_id, name, is_stale in states if not is_stale}

    scores: dict[str, dict[str, object]] = {metric: {} for metric in definition.headline}
    values = select(MetricRow.recording_id, MetricRow.metric, MetricRow.value).where(
        MetricRow.method == definition.name, MetricRow.metric.in_(definition.headline)
    )
    for study_id, metric, value in connection.execute(values):
        if study_id in scored:
            scores[metric][scored[study_id]] = value
    state = Measure(definition.by_site.label, "", "scored, or stale if it must be scored again")
    return [
        _Column(state, {name: "stale" if is_stale else "scored" for _, name, is_stale in states}),
        *(_Column(definition.measures[metric], scores[metric]) for metric in definition.headline),
    ]
