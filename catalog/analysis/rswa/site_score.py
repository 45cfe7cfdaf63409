"""The score of one muscle: the six steps of the method, and RBDtector's results from them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from catalog.analysis.arrays import runs_of
from catalog.analysis.rswa.baseline import Baseline, find_baselines
from catalog.analysis.rswa.bouts import Stretch, find_bouts
from catalog.analysis.rswa.sample_runs import (
    NO_RUNS,
    Indices,
    Runs,
    as_mask,
    lengths,
    widened_to_blocks,
)
from catalog.analysis.rswa.timeline import EPOCH_SAMPLES, MINI_EPOCH_SAMPLES, Timeline
from catalog.analysis.rswa.windows import Windows
from catalog.base.types import Floats, Mask
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.sleep.statistics import ratio

TONIC_SHARE = 0.5  # an epoch is tonic if more than this share of it lies in bouts
LONGEST_PHASIC_S = 5  # a longer bout counts as "any" activity, but not as phasic

KINDS = ("tonic", "phasic", "any")
# A muscle's results, under RBDtector's names and in its order.
METRICS = (
    "REM_MiniEpochs_WO-Artifacts",
    "REM_MacroEpochs_WO-Artifacts",
    "tonic_Abs",
    "tonic_%",
    "phasic_Abs",
    "phasic_%",
    "any_Abs",
    "any_%",
    "phasic_Max-Mean-Ampli",
    "phasic_Average-Duration",
    "non-tonic_Max-Mean-Ampli",
    "non-tonic_Average-Duration",
)


@dataclass(frozen=True)
class SiteScore:
    """What scoring found in one muscle. Masks and runs lie on the timeline.

    A muscle with no baseline is unscored: its values are all None, and it has no activity.

    `flagged` and `events` are both by kind. `flagged` has what the percentages count: whole epochs
    for "tonic", and mini-epochs for "phasic" and "any". `events` has what RBDtector lists: tonic
    epochs, phasic bouts, and under "any" only the activity that is neither.
    """

    values: Mapping[str, float | None]  # by the names in METRICS
    clean: Mask  # the REM in mini-epochs from which nothing is left out
    dead_s: float  # how much of its REM the lead was dead
    baselines: Sequence[Baseline] = ()  # one for each run of REM
    stretches: Sequence[Stretch] = ()  # the baselines as they are after step 5
    bouts: Runs = field(default_factory=NO_RUNS.copy)
    flagged: Mapping[str, Runs] = field(default_factory=dict)
    events: Mapping[str, Runs] = field(default_factory=dict)

    @property
    def is_scored(self) -> bool:
        """Whether the muscle has a baseline."""
        return bool(self.baselines)


def score_site(
    microvolts: Floats, excluded: Mask, timeline: Timeline, windows: Windows
) -> SiteScore:
    """Score one muscle. `microvolts` are at 256 Hz, and `excluded` the samples to leave out."""
    # Steps 1 and 2: clean REM, and the baselines. The search for them also finds where the lead is
    # dead, which is left out from then on.
    baselines, dead = find_baselines(microvolts, timeline.clean_mini_epochs(excluded), timeline)
    dead_s = np.count_nonzero(dead & timeline.is_rem) / RATE_HZ
    excluded = excluded | dead
    clean = timeline.clean_mini_epochs(excluded)
    clean_epochs = timeline.clean_epochs(excluded)
    if not baselines:
        return SiteScore(dict.fromkeys(METRICS), clean, dead_s)

    # Steps 3 and 4: activity and bouts.
    levels = windows.levels(microvolts, clean)
    stretches = [
        Stretch(first, stop, baseline.power)
        for (first, stop), baseline in zip(timeline.rem_runs, baselines, strict=True)
    ]
    in_bout = as_mask(find_bouts(levels, stretches, windows, timeline.span), timeline.length)

    # Step 5: tonic epochs. Their tone becomes the baseline, to find twitches on top of it.
    tonic = _tonic_epochs(in_bout, clean_epochs)
    stretches = _with_tone_as_baseline(stretches, runs_of(tonic & in_bout), microvolts)
    bouts = find_bouts(levels, stretches, windows, timeline.span)
    in_bout = as_mask(bouts, timeline.length)

    # Step 6: the mini-epochs with phasic activity, and those with any.
    phasic_bouts = bouts[lengths(bouts) <= LONGEST_PHASIC_S * RATE_HZ]
    in_phasic_bout = as_mask(phasic_bouts, timeline.length)
    flagged = {
        "tonic": tonic,
        "phasic": clean & widened_to_blocks(in_phasic_bout, MINI_EPOCH_SAMPLES),
        "any": clean & widened_to_blocks(in_bout | tonic, MINI_EPOCH_SAMPLES),
    }

    # The results, under RBDtector's names.
    non_tonic = in_bout & ~tonic
    values = _counts(flagged, clean, clean_epochs)
    for kind, in_activity in (("phasic", in_phasic_bout), ("non-tonic", non_tonic)):
        peak, duration_s = _mean_peak_and_duration(in_activity, microvolts, stretches)
        values[f"{kind}_Max-Mean-Ampli"] = peak
        values[f"{kind}_Average-Duration"] = duration_s
    flagged_runs = {kind: runs_of(mask) for kind, mask in flagged.items()}
    events = {
        "tonic": flagged_runs["tonic"],
        "phasic": phasic_bouts,
        "any": runs_of(non_tonic & ~in_phasic_bout),
    }
    return SiteScore(values, clean, dead_s, baselines, stretches, bouts, flagged_runs, events)


def _tonic_epochs(in_bout: Mask, clean_epochs: Mask) -> Mask:
    """Return the samples of each clean epoch of which more than half lies in bouts."""
    by_epoch = (in_bout & clean_epochs).reshape(-1, EPOCH_SAMPLES)
    samples_in_bouts = np.array([np.count_nonzero(epoch) for epoch in by_epoch])
    is_tonic = samples_in_bouts > TONIC_SHARE * EPOCH_SAMPLES
    return np.repeat(is_tonic, EPOCH_SAMPLES) & clean_epochs


def _with_tone_as_baseline(
    stretches: Sequence[Stretch], tones: Runs, microvolts: Floats
) -> list[Stretch]:
    """Give each of `tones`, the bouts within tonic epochs, its own power for a baseline.

    The stretch that holds it is cut in three, and keeps its baseline before and after.
    """
    pieces = []
    for stretch in stretches:
        is_inside = (tones[:, 0] >= stretch.first) & (tones[:, 0] < stretch.stop)
        rest = stretch
        for first, stop in tones[is_inside].tolist():
            pieces.append(rest._replace(stop=first))
            pieces.append(Stretch(first, stop, float(np.square(microvolts[first:stop]).mean())))
            rest = rest._replace(first=stop)
        pieces.append(rest)
    return [piece for piece in pieces if piece.first < piece.stop]


def _counts(
    flagged: Mapping[str, Mask], clean: Mask, clean_epochs: Mask
) -> dict[str, float | None]:
    """Return the counts and percentages. A scoring whose epochs are not 30 s can give fractions."""
    mini_epochs = np.count_nonzero(clean) / MINI_EPOCH_SAMPLES
    epochs = np.count_nonzero(clean_epochs) / EPOCH_SAMPLES
    tonic = np.count_nonzero(flagged["tonic"]) / EPOCH_SAMPLES
    phasic = np.count_nonzero(flagged["phasic"]) / MINI_EPOCH_SAMPLES
    any_kind = np.count_nonzero(flagged["any"]) / MINI_EPOCH_SAMPLES
    return {
        "REM_MiniEpochs_WO-Artifacts": mini_epochs,
        "REM_MacroEpochs_WO-Artifacts": epochs,
        "tonic_Abs": tonic,
        "tonic_%": ratio(100 * tonic, epochs),
        "phasic_Abs": phasic,
        "phasic_%": ratio(100 * phasic, mini_epochs),
        "any_Abs": any_kind,
        "any_%": ratio(100 * any_kind, mini_epochs),
    }


def _mean_peak_and_duration(
    in_activity: Mask, microvolts: Floats, stretches: Sequence[Stretch]
) -> tuple[float | None, float]:
    """Return the mean peak of the runs of activity, in baselines, and their mean length in s.

    A bout can be extended to the last sample that RBDtector reads, which is not REM. After a tonic
    epoch, that sample is a run by itself. It has no baseline and so no peak, but its length counts.
    """
    runs = runs_of(in_activity)
    if len(runs) == 0:
        return 0.0, 0.0
    samples = np.flatnonzero(in_activity)
    in_baselines = np.abs(microvolts[samples]) / _baselines_uv_at(samples, stretches)
    run_starts = np.searchsorted(samples, runs[:, 0])  # where each run begins in `samples`
    peaks = np.fmax.reduceat(in_baselines, run_starts)  # the maximum of each run, ignoring NaN
    peaks = peaks[~np.isnan(peaks)]
    mean_peak = float(peaks.mean()) if len(peaks) else None
    return mean_peak, float(lengths(runs).mean()) / RATE_HZ


def _baselines_uv_at(samples: Indices, stretches: Sequence[Stretch]) -> Floats:
    """Return the baseline of each of these ordered samples, or NaN where there is none."""
    baselines_uv = np.full(len(samples), np.nan)
    bounds = np.searchsorted(samples, [(stretch.first, stretch.stop) for stretch in stretches])
    for stretch, (first, stop) in zip(stretches, bounds.tolist(), strict=True):
        if stretch.power > 0:
            baselines_uv[first:stop] = math.sqrt(stretch.power)
    return baselines_uv
