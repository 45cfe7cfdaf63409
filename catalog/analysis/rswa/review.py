"""What lies behind a study's stored scores, for a person to look at."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.analysis.arrays import runs_of
from catalog.analysis.base import Study
from catalog.analysis.rswa.study import Rswa, Scored
from catalog.settings.config import parse_config
from catalog.store import runs
from catalog.store.models import AnalysisRow, LatestAnalysisRow

Spans = list[list[float]]


def _latest(session: Session, study_id: int) -> AnalysisRow | None:
    query = select(AnalysisRow).join(LatestAnalysisRow).where(AnalysisRow.method == "rswa")
    return session.scalar(query.where(LatestAnalysisRow.recording_id == study_id))


def as_it_was_scored(session: Session, study_id: int) -> Rswa | None:
    if (row := _latest(session, study_id)) is None:
        return None
    config = runs.config_of(session, runs.get_run(session, row.run_id))
    return Rswa(parse_config(config.settings), row.parameters["exclude"])


def to_score_again(session: Session, study_id: int, config: Path | None) -> Rswa:
    """With the options and the config file of its last run, and with its marks."""
    if (row := _latest(session, study_id)) is None:
        return Rswa.from_options(config)
    run = runs.get_run(session, row.run_id)
    used = Path(run.config_path_now) if run.config_path and run.config_path_now else config
    return Rswa.from_options(
        used, [*row.parameters["exclude"], "marks"], row.parameters["all_combinations"]
    )


def _spans(scored: Scored, found: Iterable[Any]) -> Spans:
    """On the recording's clock. What follows a first and a stop is kept."""
    rows = [list(row) for row in found]
    edges = np.array([(row[0], row[1] - 1) for row in rows], np.intp).reshape(-1, 2)
    seconds = scored.timeline.seconds(edges) + scored.grid.cut_s + (0, 1 / 256)
    return [times + row[2:] for times, row in zip(seconds.round(4).tolist(), rows, strict=True)]


def workings(method: Rswa, study: Study) -> dict[str, dict[str, Spans]]:
    """For each muscle its thresholds in µV, bouts, flagged epochs and what was left out."""
    scored = method.score(study)
    return {
        name: {
            "threshold": _spans(scored, ((a, b, 2 * math.sqrt(p)) for a, b, p in site.stretches)),
            "bouts": _spans(scored, site.bouts),
            "excluded": _spans(scored, runs_of(scored.timeline.rem & ~site.clean)),
            **{kind: _spans(scored, flagged) for kind, flagged in site.flags.items()},
        }
        for name, site in scored.sites.items()
    }
