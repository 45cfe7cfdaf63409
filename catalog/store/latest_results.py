"""The latest results of the whole cohort, read in a few queries."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import bindparam, select, text
from sqlalchemy.orm import Session

from catalog.store.models import AnalysisRow, LatestAnalysisRow, MetricRow


@dataclass
class LatestResult:
    """One study's latest result of one analysis, or of RBDtector.

    An analysis has its `values` by metric. RBDtector has them by site and metric, and its `run_id`
    is that of the export that it scored.
    """

    run_id: int
    is_stale: bool
    settings: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    values: dict[Any, float | None] = field(default_factory=dict)
    channel: str | None = None


def of_analyses(session: Session, names: Collection[str]) -> dict[str, dict[str, LatestResult]]:
    """Return the latest results of these studies, by method and then by study."""
    stale_query = text("SELECT name, method FROM analysis_states WHERE stale = 1")
    stale = {(name, method) for name, method in session.execute(stale_query)}

    by_method: dict[str, dict[str, LatestResult]] = defaultdict(dict)
    by_id_and_method: dict[tuple[int, str], LatestResult] = {}
    latest_query = select(
        LatestAnalysisRow.recording_id,
        AnalysisRow.name,
        AnalysisRow.method,
        AnalysisRow.run_id,
        AnalysisRow.parameters,
        LatestAnalysisRow.notes,
        AnalysisRow.channel,
    ).join(AnalysisRow)
    for study_id, name, method, run_id, parameters, notes, channel in session.execute(latest_query):
        if name in names:
            is_stale = (name, method) in stale
            result = LatestResult(run_id, is_stale, parameters, notes, channel=channel)
            by_method[method][name] = result
            by_id_and_method[study_id, method] = result

    # These rows are many, and the connection reads them faster than the session.
    value_query = select(
        MetricRow.recording_id, MetricRow.method, MetricRow.metric, MetricRow.value
    )
    for study_id, method, metric, value in session.connection().execute(value_query):
        if (study_id, method) in by_id_and_method:
            by_id_and_method[study_id, method].values[metric] = value
    return by_method


def of_rbdtector(
    session: Session, names: Collection[str], metrics: Collection[str]
) -> dict[str, LatestResult]:
    """Return RBDtector's latest values of these metrics for these studies, by study."""
    query = text(
        "SELECT name, run_id, stale, settings, site, metric, value FROM rbdtector_latest "
        "WHERE metric IN :metrics"
    ).bindparams(bindparam("metrics", list(metrics), expanding=True))
    results: dict[str, LatestResult] = {}
    for name, run_id, stale, settings, site, metric, value in session.execute(query):
        if name not in names:
            continue
        if name not in results:
            results[name] = LatestResult(run_id, bool(stale), {"RBDtector": settings})
        results[name].values[site, metric] = value
    return results
