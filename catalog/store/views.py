"""The SQL views of results, each as a function that returns its rows.

The views themselves are defined in `views.sql`. In each, `stale` is 1 for a result that no
longer holds for its study, and 0 for a current one.
"""

from typing import Any, TypedDict

from sqlalchemy import text
from sqlalchemy.orm import Session


class AnalysisResult(TypedDict):
    """A row of analysis_results: one metric of a study's latest analysis by one method."""

    name: str
    method: str
    metric: str
    value: float | None
    run_id: int
    stale: int


class RbdtectorResult(TypedDict):
    """A row of rbdtector_latest: one of RBDtector's values for a study.

    `run_id` and `config_sha256` are those of the export that RBDtector scored. `settings` are
    RBDtector's own. All rows of a study have the same run, `stale` and `settings`.
    """

    name: str
    run_id: int
    site: str
    metric: str
    value: float | None
    config_sha256: str
    stale: int
    settings: str


def analysis_results(session: Session, name: str | None) -> list[AnalysisResult]:
    """Return the metrics of one study, or of all without a name, ordered by method and metric."""
    where = "WHERE name = :name" if name else ""
    return _rows(session, f"SELECT * FROM analysis_results {where} ORDER BY method, metric", name)


def stale_reasons(session: Session, name: str) -> dict[str, str | None]:
    """Return why each of a study's results is stale, or None for a current one, by method."""
    rows = _rows(session, "SELECT * FROM analysis_states WHERE name = :name", name)
    return {row["method"]: row["stale_reason"] for row in rows}


def rbdtector_latest(session: Session, name: str) -> list[RbdtectorResult]:
    """Return RBDtector's latest values for a study. There are none if none were imported."""
    return _rows(session, "SELECT * FROM rbdtector_latest WHERE name = :name", name)


def _rows(session: Session, query: str, name: str | None) -> list[Any]:
    return [dict(row) for row in session.execute(text(query), {"name": name}).mappings()]
