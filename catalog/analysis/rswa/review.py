"""What lies behind a study's stored scores, for a person who reviews them in the app."""

from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from catalog.analysis.arrays import runs_of
from catalog.analysis.base import Study
from catalog.analysis.definition import Definition
from catalog.analysis.rswa.definition import DEFAULT_EXCLUDE, RSWA
from catalog.analysis.rswa.exclusions import parse_exclude
from catalog.analysis.rswa.sample_runs import Runs
from catalog.analysis.rswa.site_score import SiteScore
from catalog.analysis.rswa.study import Rswa
from catalog.analysis.rswa.study_score import StudyScore, score_study
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.store.analyses import latest_by_method
from catalog.store.runs import get_run, settings_of

# Each row is [start_s, stop_s] on the recording's clock. A threshold has its µV as a third number.
TimeRows = list[list[float]]
_TIME_DECIMALS = 4  # 0.1 ms, which is far finer than a sample


def as_it_was_scored(session: Session, study_id: int) -> Rswa | None:
    """Return the analysis that gave a study's stored scores, with the config of that time."""
    analysis = latest_by_method(session, study_id, RSWA.name)
    if analysis is None:
        return None
    return Rswa(settings_of(session, analysis.run_id), analysis.parameters["exclude"])


def options_to_score_again(
    session: Session, study_id: int, config: Path | None, rule: Definition
) -> dict[str, Any]:
    """Return a rule's options for a study whose marks have changed.

    They are the options and the config file of the study's last scores, and heed the marks.
    The file `config` is used only if the study has no scores, or they were made without a file.
    """
    analysis = latest_by_method(session, study_id, rule.name)
    if analysis is None:
        return {"config": config, "exclude": DEFAULT_EXCLUDE}
    last_run = get_run(session, analysis.run_id)
    if last_run.config_path and last_run.config_path_now:  # the file may have been moved since
        config = Path(last_run.config_path_now)
    options = {key: analysis.parameters[key] for key in rule.options if key != "config"}
    exclude = parse_exclude([*options["exclude"], "marks"])
    return options | {"config": config, "exclude": ",".join(exclude)}


def workings(analysis: Rswa, study: Study) -> dict[str, dict[str, TimeRows]]:
    """Score a study again, and return what the app draws over the EMG of each site.

    That is its thresholds, its bouts, the REM that is excluded, and the flagged epochs by kind.
    """
    score = score_study(study, analysis.config, analysis.exclude)
    return {site: _workings_of(site_score, score) for site, site_score in score.site_scores.items()}


def _workings_of(site_score: SiteScore, score: StudyScore) -> dict[str, TimeRows]:
    stretch_runs = [(stretch.first, stretch.stop) for stretch in site_score.stretches]
    thresholds = _time_rows(np.array(stretch_runs, np.intp).reshape(-1, 2), score)
    for row, stretch in zip(thresholds, site_score.stretches, strict=True):
        row.append(stretch.threshold_uv)
    drawn = {
        "threshold": thresholds,
        "bouts": _time_rows(site_score.bouts, score),
        "excluded": _time_rows(runs_of(score.timeline.is_rem & ~site_score.clean), score),
    }
    for kind, flagged in site_score.flagged.items():
        drawn[kind] = _time_rows(flagged, score)
    return drawn


def _time_rows(sample_runs: Runs, score: StudyScore) -> TimeRows:
    """Return the start and stop of each run, in seconds on the recording's clock."""
    # The index after a run may lie much later in the night, so its stop comes from its last sample.
    firsts, lasts = sample_runs[:, 0], sample_runs[:, 1] - 1
    starts_s = score.timeline.seconds(firsts) + score.grid.cut_s
    stops_s = score.timeline.seconds(lasts) + score.grid.cut_s + 1 / RATE_HZ
    rows: TimeRows = np.column_stack([starts_s, stops_s]).round(_TIME_DECIMALS).tolist()
    return rows
