"""The results of the whole cohort, read in a few queries."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import bindparam, select, text
from sqlalchemy.orm import Session

from catalog.store.models import AnalysisRow, LatestAnalysisRow, MetricRow


@dataclass
class LatestResult:
    """One study's latest result of one method. For RBDtector, the run is that of the export."""

    run_id: int
    is_stale: bool
    settings: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    values: dict[Any, float | None] = field(default_factory=dict)


def of_analyses(session: Session, names: Collection[str]) -> dict[str, dict[str, LatestResult]]:
    """By method, then by study."""
    states = session.execute(text("SELECT name, method FROM analysis_states WHERE stale = 1"))
    stale = {tuple(row) for row in states}
    found: dict[str, dict[str, LatestResult]] = defaultdict(dict)
    by_key: dict[tuple[int, str], LatestResult] = {}
    latest, row = LatestAnalysisRow, AnalysisRow
    query = select(
        latest.recording_id, row.name, row.method, row.run_id, row.parameters, latest.notes
    )
    for study_id, name, method, run_id, parameters, notes in session.execute(query.join(row)):
        if name in names:
            result = LatestResult(run_id, (name, method) in stale, parameters, notes)
            found[method][name] = by_key[study_id, method] = result
    values = select(MetricRow.recording_id, MetricRow.method, MetricRow.metric, MetricRow.value)
    for study_id, method, metric, value in session.connection().execute(values):
        if (study_id, method) in by_key:
            by_key[study_id, method].values[metric] = value
    return found


def of_rbdtector(
    session: Session, names: Collection[str], metrics: Collection[str]
) -> dict[str, LatestResult]:
    """RBDtector's, by study. Their values go by site and metric."""
    query = text(
        "SELECT name, run_id, stale, settings, site, metric, value FROM rbdtector_latest "
        "WHERE metric IN :metrics"
    ).bindparams(bindparam("metrics", list(metrics), expanding=True))
    found: dict[str, LatestResult] = {}
    for name, run_id, stale, settings, site, metric, value in session.execute(query):
        if name in names:
            result = found.setdefault(
                name, LatestResult(run_id, bool(stale), {"RBDtector": settings})
            )
            result.values[site, metric] = value
    return found
