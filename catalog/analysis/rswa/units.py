"""A study's scores unit by unit: for SINBAR's 30 s indices, and for `catalog agreement`."""

from collections.abc import Iterator

import numpy as np

from catalog.analysis.arrays import runs_of
from catalog.analysis.rswa.combinations import GROUPS
from catalog.analysis.rswa.sample_runs import Runs, are_within
from catalog.analysis.rswa.study_score import StudyScore
from catalog.analysis.rswa.timeline import EPOCH_SAMPLES, MINI_EPOCH_SAMPLES
from catalog.base.types import Mask
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.sleep.statistics import ratio
from catalog.sleep.units import Units

LEAST_MINI_EPOCHS = 5  # of its 10, for an epoch to count in a 30 s index
_MINI_EPOCHS_PER_EPOCH = EPOCH_SAMPLES // MINI_EPOCH_SAMPLES


def indices_of_30_s(score: StudyScore) -> dict[str, float | None]:
    """Return the SINBAR index and the chin's any, in clean epochs of 30 s."""
    scored = {site: each for site, each in score.site_scores.items() if each.is_scored}
    indices: dict[str, float | None] = {"sinbar_30s_pct": None, "chin_any_30s_pct": None}
    if "Chin" not in scored:
        return indices
    active = _flagged_units(scored["Chin"].flagged["any"], score, MINI_EPOCH_SAMPLES)
    indices["chin_any_30s_pct"] = _epochs_pct(active, scored["Chin"].clean)
    if all(arm in scored for arm in GROUPS["Arms"]):
        # Unlike RBDtector's combinations, time that is left out for one muscle is not its atonia.
        clean_for_all = scored["Chin"].clean.copy()
        for arm in GROUPS["Arms"]:
            clean_for_all &= scored[arm].clean
            active |= _flagged_units(scored[arm].flagged["phasic"], score, MINI_EPOCH_SAMPLES)
        indices["sinbar_30s_pct"] = _epochs_pct(active, clean_for_all)
    return indices


def _epochs_pct(active_mini_epochs: Mask, clean: Mask) -> float | None:
    is_clean = _whole_units(clean, EPOCH_SAMPLES)
    counts = active_mini_epochs.reshape(-1, _MINI_EPOCHS_PER_EPOCH).sum(axis=1)
    return ratio(100 * int((counts[is_clean] >= LEAST_MINI_EPOCHS).sum()), int(is_clean.sum()))


def judged_units(score: StudyScore) -> Iterator[Units]:
    """Yield each scored muscle's units. One that is only in part REM is left out."""
    for site, site_score in score.site_scores.items():
        for measure, flagged in site_score.flagged.items():
            size = EPOCH_SAMPLES if measure == "tonic" else MINI_EPOCH_SAMPLES
            is_clean = _whole_units(site_score.clean, size)
            is_flagged = is_clean & _flagged_units(flagged, score, size)
            runs = (_runs_in_export(mask, score, size) for mask in (is_clean, is_flagged))
            yield Units(site, measure, score.grid.cut_s, size / RATE_HZ, *runs)


def _whole_units(samples: Mask, size: int) -> Mask:
    """Tell for each unit of the timeline whether all its samples are in a mask."""
    return np.asarray(samples.reshape(-1, size).all(axis=1))


def _flagged_units(flagged: Runs, score: StudyScore, size: int) -> Mask:
    return are_within(np.arange(0, score.timeline.length, size), flagged)


def _runs_in_export(units: Mask, score: StudyScore, size: int) -> list[list[int]]:
    """Return some of the timeline's units as runs of their numbers in the export."""
    starts_s = score.timeline.seconds(np.flatnonzero(units) * size)
    numbers = np.rint(starts_s * RATE_HZ / size).astype(np.intp)
    runs: list[list[int]] = runs_of(np.bincount(numbers) > 0).tolist()
    return runs
