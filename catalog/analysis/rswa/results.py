"""A study's score as the rows of the views rswa_results and rswa_events."""

from collections.abc import Iterable

import numpy as np

from catalog.analysis.rswa import atonia
from catalog.analysis.rswa.combinations import combine
from catalog.analysis.rswa.measures import ResultKey
from catalog.analysis.rswa.sample_runs import ceil_div, lengths
from catalog.analysis.rswa.study_score import StudyScore
from catalog.analysis.rswa.timeline import EPOCH, MINI_EPOCH
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.sleep.study import Activity

Metrics = dict[str, float | None]


def result_values(score: StudyScore, combinations: Iterable[str]) -> dict[ResultKey, float | None]:
    """Return every value, by site and metric. The sites Global and Combined are RBDtector's."""
    by_site = {"Global": _global_metrics(score)}
    for name, site in score.sites.items():
        by_site[name] = {**site.values, "baseline_uv": _median_baseline_uv(score, name)}
    by_site["Chin"] |= _atonia_indices(score)
    clean_samples = np.count_nonzero(score.timeline.clean_mini_epochs(score.excluded_for_all))
    by_site["Combined"] = combine(score.sites, int(clean_samples), combinations)

    values: dict[ResultKey, float | None] = {}
    for name, metrics in by_site.items():
        for metric, value in metrics.items():
            values[name, metric] = None if value is None else float(value)  # and not NumPy's float
    return values


def _global_metrics(score: StudyScore) -> Metrics:
    timeline, excluded = score.timeline, score.excluded_for_all
    rem = np.count_nonzero(timeline.is_rem)
    in_clean_mini_epochs = np.count_nonzero(timeline.clean_mini_epochs(excluded))
    in_clean_epochs = np.count_nonzero(timeline.clean_epochs(excluded))
    return {
        "REM_MiniEpochs": rem / MINI_EPOCH,
        "REM_MiniEpochs_WO-Artifacts": in_clean_mini_epochs / MINI_EPOCH,
        "REM_MacroEpochs": rem / EPOCH,
        "REM_MacroEpochs_WO-Artifacts": in_clean_epochs / EPOCH,
    }


def _is_scored_in_microvolts(score: StudyScore, name: str) -> bool:
    """A channel whose unit is no voltage has percentages, but no baseline in µV and no atonia."""
    return score.sites[name].is_scored and score.muscles[name].track.unit == "uV"


def _median_baseline_uv(score: StudyScore, name: str) -> float | None:
    """Each run of REM has its own baseline, so take the median over the seconds of REM."""
    if not _is_scored_in_microvolts(score, name):
        return None
    baselines_uv = [baseline.rms_uv for baseline in score.sites[name].baselines]
    seconds = [ceil_div(stop - first, RATE_HZ) for first, stop in score.timeline.rem_runs]
    return float(np.median(np.repeat(baselines_uv, seconds)))


def _atonia_indices(score: StudyScore) -> Metrics:
    chin = score.muscles["Chin"]
    is_possible = _is_scored_in_microvolts(score, "Chin") and atonia.holds_band(chin.track.rate_hz)
    if not is_possible:
        return {"atonia_index": None, "atonia_index_2008": None}
    amplitudes_uv = chin.amplitudes(score.sites["Chin"].clean)
    return {
        "atonia_index": atonia.atonia_index(amplitudes_uv),
        "atonia_index_2008": atonia.atonia_index_2008(amplitudes_uv),
    }


def result_events(score: StudyScore) -> list[Activity]:
    """Return the tonic, phasic and other activity of all muscles, on the recording's clock."""
    events = []
    for name, site in score.sites.items():
        for kind, runs in site.events.items():
            starts_s = score.timeline.seconds(runs[:, 0]) + score.grid.cut_s
            durations_s = lengths(runs) / RATE_HZ
            for start_s, duration_s in zip(starts_s.tolist(), durations_s.tolist(), strict=True):
                events.append(Activity(name, kind, start_s, duration_s))
    return sorted(events, key=lambda event: event.start_s)
