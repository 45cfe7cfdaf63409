"""A study's score as the rows of the views rswa_results and rswa_events."""

from collections.abc import Iterable, Mapping

import numpy as np

from catalog.analysis.rswa import atonia
from catalog.analysis.rswa.combinations import combine
from catalog.analysis.rswa.measures import SOMAS_INDEX, ResultKey
from catalog.analysis.rswa.sample_runs import ceil_div, lengths
from catalog.analysis.rswa.study_score import StudyScore
from catalog.analysis.rswa.timeline import EPOCH_SAMPLES, MINI_EPOCH_SAMPLES
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.sleep.study import Activity

Metrics = dict[str, float | None]


def result_values(
    score: StudyScore, combinations: Iterable[str], figures: Mapping[str, Metrics]
) -> dict[ResultKey, float | None]:
    """Return every value, by site and metric. Global and Combined count as sites here.

    `figures` are those of the checks, for each muscle.
    """
    clean_samples = int(np.count_nonzero(score.timeline.clean_mini_epochs(score.excluded_for_all)))
    by_site = {"Global": _global_metrics(score, clean_samples)}
    for site, site_score in score.site_scores.items():
        by_site[site] = {**site_score.values, "baseline_uv": _median_baseline_uv(score, site)}
        by_site[site] |= figures[site]
    by_site["Chin"] |= _atonia_indices(score)
    by_site["Combined"] = combine(score.site_scores, clean_samples, combinations)

    values: dict[ResultKey, float | None] = {}
    for site, metrics in by_site.items():
        for metric, value in metrics.items():
            values[site, metric] = None if value is None else float(value)  # not a NumPy float
    return values


def _global_metrics(score: StudyScore, clean_mini_epoch_samples: int) -> Metrics:
    timeline, excluded = score.timeline, score.excluded_for_all
    rem_samples = np.count_nonzero(timeline.is_rem)
    clean_epoch_samples = np.count_nonzero(timeline.clean_epochs(excluded))
    return {
        "REM_MiniEpochs": rem_samples / MINI_EPOCH_SAMPLES,
        "REM_MiniEpochs_WO-Artifacts": clean_mini_epoch_samples / MINI_EPOCH_SAMPLES,
        "REM_MacroEpochs": rem_samples / EPOCH_SAMPLES,
        "REM_MacroEpochs_WO-Artifacts": clean_epoch_samples / EPOCH_SAMPLES,
    }


def _is_scored_in_microvolts(score: StudyScore, site: str) -> bool:
    """Tell whether a muscle is scored and is a voltage, as values in µV and atonia indices need."""
    return score.site_scores[site].is_scored and score.signals[site].track.unit == "uV"


def _median_baseline_uv(score: StudyScore, site: str) -> float | None:
    """Return the median baseline over the seconds of REM, since each run of REM has its own."""
    if not _is_scored_in_microvolts(score, site):
        return None
    baselines_uv = [baseline.rms_uv for baseline in score.site_scores[site].baselines]
    seconds = [ceil_div(stop - first, RATE_HZ) for first, stop in score.timeline.rem_runs]
    return float(np.median(np.repeat(baselines_uv, seconds)))


def _atonia_indices(score: StudyScore) -> Metrics:
    chin = score.signals["Chin"]
    is_rate_enough = atonia.rate_reaches_band(chin.track.rate_hz)
    if not (_is_scored_in_microvolts(score, "Chin") and is_rate_enough):
        return {"atonia_index": None, "atonia_index_2008": None, SOMAS_INDEX: None}
    amplitudes_uv = chin.amplitudes(score.site_scores["Chin"].clean)
    return {
        "atonia_index": atonia.atonia_index(amplitudes_uv),
        "atonia_index_2008": atonia.atonia_index_2008(amplitudes_uv),
        SOMAS_INDEX: atonia.atonia_index(atonia.SOMAS_FACTOR * amplitudes_uv),
    }


def result_events(score: StudyScore) -> list[Activity]:
    """Return the tonic, phasic and other activity of all muscles, on the recording's clock."""
    events = []
    for site, site_score in score.site_scores.items():
        for kind, runs in site_score.events.items():
            starts_s = score.timeline.seconds(runs[:, 0]) + score.grid.cut_s
            durations_s = lengths(runs) / RATE_HZ
            for start_s, duration_s in zip(starts_s.tolist(), durations_s.tolist(), strict=True):
                events.append(Activity(site, kind, start_s, duration_s))
    return sorted(events, key=lambda event: event.start_s)
