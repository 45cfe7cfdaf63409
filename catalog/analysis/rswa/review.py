"""What lies behind a study's stored scores, for a person who reviews them in the app."""

from pathlib import Path

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.analysis.arrays import runs_of
from catalog.analysis.base import Study
from catalog.analysis.rswa.sample_runs import Runs
from catalog.analysis.rswa.site_score import SiteScore
from catalog.analysis.rswa.study import Rswa
from catalog.analysis.rswa.study_score import StudyScore, score_study
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.settings.config import parse_config
from catalog.store import runs
from catalog.store.models import AnalysisRow, LatestAnalysisRow

# Each is [start_s, stop_s] on the recording's clock. A threshold has its µV as a third number.
Spans = list[list[float]]


def as_it_was_scored(session: Session, study_id: int) -> Rswa | None:
    """Return the analysis that gave a study's stored scores, with the config of that time."""
    analysis = _latest_analysis(session, study_id)
    if analysis is None:
        return None
    config = runs.config_of(session, runs.get_run(session, analysis.run_id))
    return Rswa(parse_config(config.settings), analysis.parameters["exclude"])


def to_score_again(session: Session, study_id: int, config: Path | None) -> Rswa:
    """Return the analysis for a study whose marks have changed.

    It has the options and the config file of the study's last scores, and heeds the marks.
    `config` serves where those scores had no file, or there are none.
    """
    analysis = _latest_analysis(session, study_id)
    if analysis is None:
        return Rswa.from_options(config)
    run = runs.get_run(session, analysis.run_id)
    if run.config_path and run.config_path_now:
        config = Path(run.config_path_now)
    exclude = [*analysis.parameters["exclude"], "marks"]
    return Rswa.from_options(config, exclude, analysis.parameters["all_combinations"])


def _latest_analysis(session: Session, study_id: int) -> AnalysisRow | None:
    query = select(AnalysisRow).join(LatestAnalysisRow).where(AnalysisRow.method == "rswa")
    return session.scalar(query.where(LatestAnalysisRow.recording_id == study_id))


def workings(analysis: Rswa, study: Study) -> dict[str, dict[str, Spans]]:
    """Score a study again, and return what the app draws over the EMG of each site.

    That is its thresholds, its bouts, the REM that is excluded, and the flagged epochs by kind.
    """
    score = score_study(study, analysis.config, analysis.exclude)
    return {name: _workings_of(site, score) for name, site in score.sites.items()}


def _workings_of(site: SiteScore, score: StudyScore) -> dict[str, Spans]:
    stretch_runs = np.array([(each.first, each.stop) for each in site.stretches], np.intp)
    thresholds = _spans(stretch_runs.reshape(-1, 2), score)
    for span, stretch in zip(thresholds, site.stretches, strict=True):
        span.append(stretch.threshold_uv)
    drawn = {
        "threshold": thresholds,
        "bouts": _spans(site.bouts, score),
        "excluded": _spans(runs_of(score.timeline.is_rem & ~site.clean), score),
    }
    for kind, flagged in site.flagged.items():
        drawn[kind] = _spans(flagged, score)
    return drawn


def _spans(sample_runs: Runs, score: StudyScore) -> Spans:
    # What follows a run on the timeline may lie much later in the night, so go by its last sample.
    firsts, lasts = sample_runs[:, 0], sample_runs[:, 1] - 1
    starts_s = score.timeline.seconds(firsts) + score.grid.cut_s
    stops_s = score.timeline.seconds(lasts) + score.grid.cut_s + 1 / RATE_HZ
    spans: Spans = np.column_stack([starts_s, stops_s]).round(4).tolist()
    return spans
