"""The app's list of studies: few columns, so that it is quick for any cohort."""

from typing import Any

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from catalog.analysis.rswa import HEADLINE
from catalog.analysis.rswa.measures import MEASURES
from catalog.cohort.table import sheet_title
from catalog.sleep.measures import STATISTICS, Measure
from catalog.store import cohort
from catalog.store.models import MetricRow

_SLEEP = ("tst_min", "rem_min", "ahi")
_MOST_SHEET_COLUMNS = 4


def list_cohort(session: Session) -> dict[str, Any]:
    """`rows` go with `columns`. `sheet` has the names of all the sheet's columns."""
    connection = session.connection()
    query = select(MetricRow.recording_id, MetricRow.metric, MetricRow.value)
    query = query.where(MetricRow.method == "rswa", MetricRow.metric.in_(HEADLINE))
    scores = {(study, metric): value for study, metric, value in connection.execute(query)}
    states = connection.execute(
        text("SELECT recording_id, stale FROM analysis_states WHERE method = 'rswa'")
    )
    state_of = {study: "stale" if stale else "scored" for study, stale in states}
    sheet = cohort.participants(session)
    titles = list(next(iter(sheet.values()), {}))[1:]
    shown = titles[:_MOST_SHEET_COLUMNS]
    studies = connection.execute(
        text(f"SELECT recording_id, name, cohort, {', '.join(_SLEEP)} FROM study_summary")
    )
    rows = [
        [
            name,
            state := state_of.get(study),
            *(scores.get((study, metric)) if state == "scored" else None for metric in HEADLINE),
            *sleep,
            group,
            *(sheet.get(name, {}).get(title) for title in shown),
        ]
        for study, name, group, *sleep in sorted(studies, key=lambda row: row.name)
    ]
    measures = [
        Measure("Study", "", ""),
        Measure("RSWA", "", "scored, or stale if it must be scored again"),
        *(MEASURES[metric] for metric in HEADLINE),
        *(STATISTICS[name] for name in _SLEEP),
        Measure("Cohort", "", ""),
        *(Measure(sheet_title(title), "", "from your sheet") for title in shown),
    ]
    columns = [{"title": m.title, "unit": m.unit, "meaning": m.definition} for m in measures]
    return {"columns": columns, "rows": rows, "sheet": titles}
