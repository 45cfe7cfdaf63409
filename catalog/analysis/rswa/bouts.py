"""Scoring one muscle: its bouts of activity, and the epochs and mini-epochs that they flag."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from catalog.analysis.arrays import runs_of
from catalog.analysis.rswa.baseline import Baseline, find_baselines
from catalog.analysis.rswa.timeline import (
    EPOCH,
    MINI_EPOCH,
    Runs,
    Timeline,
    filled,
    in_touched,
    within,
)
from catalog.base.types import Floats, Mask
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.sleep.statistics import ratio

KINDS = ("tonic", "phasic", "any")
METRICS = (
    "REM_MiniEpochs_WO-Artifacts",
    "REM_MacroEpochs_WO-Artifacts",
    *(f"{kind}_{unit}" for kind in KINDS for unit in ("Abs", "%")),
    *(
        f"{kind}_{what}"
        for kind in ("phasic", "non-tonic")
        for what in ("Max-Mean-Ampli", "Average-Duration")
    ),
)
# In samples: a pause under 0.25 s, activity of over 0.1 s, and 5 s.
_LONGEST_PAUSE, _SHORTEST_ACTIVITY, _LONGEST_PHASIC = 63, 26, 5 * RATE_HZ
_CELLS_AT_ONCE = 2**14  # so that their samples stay in the processor's cache
Stretch = tuple[
    int, int, float
]  # the first sample, the one after the last, and the baseline's mean square


@dataclass(frozen=True)
class Site:
    """`flags` and `events` are by kind. A site that has no baseline has neither."""

    values: Mapping[str, float | None]
    clean: Mask
    dead_s: float
    baselines: Sequence[Baseline]
    flags: Mapping[str, Runs]
    events: Mapping[str, Runs]
    bouts: Sequence[Sequence[int]] | Runs = ()
    stretches: Sequence[Stretch] = ()


def _levels(microvolts: Floats, clean: Mask, timeline: Timeline) -> Floats:
    """For each half of a window, the larger mean square of the two 30 ms windows that it is in."""
    cells = timeline.cells
    sums = np.zeros(len(cells) + 1)
    for first in range(0, len(cells) - 1, _CELLS_AT_ONCE):
        edges = cells[first : first + _CELLS_AT_ONCE + 1]
        squares = np.square(microvolts[edges[0] : edges[-1]]) * clean[edges[0] : edges[-1]]
        sums[first + 1 : first + len(edges)] = np.add.reduceat(squares, edges[:-1] - edges[0])
    windows = (sums[:-1] + sums[1:]) / timeline.window_sizes
    windows[(len(windows) - 1) // 2 * 2] = 0  # the span's last shifted window is ignored
    levels: Floats = np.maximum(windows[:-1], windows[1:])
    return levels


def _active(levels: Floats, timeline: Timeline, stretches: Sequence[Stretch]) -> Runs:
    """The runs above twice the baseline."""
    firsts, stops, powers = map(np.array, zip(*stretches, strict=True))
    lows, highs = (np.searchsorted(timeline.cells, at).tolist() for at in (firsts + 1, stops))
    found = [
        runs_of(levels[low - 1 : high] > 4 * power) + (low - 1)
        for low, high, power in zip(lows, highs, powers, strict=True)
    ]
    own = np.repeat(np.arange(len(found)), list(map(len, found)))[:, None]
    return _joined(timeline.cells[np.concatenate(found)].clip(firsts[own], stops[own]), 0)[0]


def _joined(runs: Runs, pause: int) -> tuple[Runs, Runs]:
    """Runs joined across pauses of up to so many samples, and the longest that went into each."""
    if not len(runs):
        return runs, runs[:, 0]
    firsts = np.flatnonzero(np.append(True, runs[1:, 0] - runs[:-1, 1] > pause))
    lasts = np.append(firsts[1:], len(runs)) - 1
    longest = np.maximum.reduceat(runs[:, 1] - runs[:, 0], firsts)
    return np.column_stack([runs[firsts, 0], runs[lasts, 1]]), longest


def _bouts(active: Runs, timeline: Timeline) -> Runs:
    groups, longest = _joined(active, _LONGEST_PAUSE)
    bouts: Runs = groups[longest >= _SHORTEST_ACTIVITY]
    for end in timeline.span:
        bouts[np.abs(bouts - end) <= _LONGEST_PAUSE] = end
    return bouts


def _with_tone(stretches: Sequence[Stretch], tones: Runs, microvolts: Floats) -> list[Stretch]:
    """Within tonic activity, its own mean square takes the baseline's place."""
    result = []
    for first, stop, power in stretches:
        for low, high in tones[(tones[:, 0] >= first) & (tones[:, 0] < stop)].tolist():
            result += [
                (first, low, power),
                (low, high, float(np.square(microvolts[low:high]).mean())),
            ]
            first = high
        result.append((first, stop, power))
    return [stretch for stretch in result if stretch[0] < stretch[1]]


def _describe(runs: Runs, microvolts: Floats, stretches: Sequence[Stretch]) -> tuple[float, float]:
    """The mean over these runs of their peak against the baseline, and their mean length."""
    if not len(runs):
        return 0.0, 0.0
    firsts, stops, powers = map(np.array, zip(*stretches, strict=True))
    # Pieces that each have one baseline, or none, and lie in one run, or in none.
    cuts = np.unique(np.concatenate([runs.ravel(), firsts, stops]))
    microvolts, cuts = microvolts[: cuts[-1]], cuts[:-1]
    peaks = np.maximum(
        np.maximum.reduceat(microvolts, cuts), -np.minimum.reduceat(microvolts, cuts)
    )
    own = np.searchsorted(firsts, cuts, "right") - 1
    counts = within(runs, cuts) & (own >= 0) & (cuts < stops[own]) & (powers[own] > 0)
    ratios = np.divide(peaks, np.sqrt(powers[own]), out=np.zeros(len(cuts)), where=counts)
    highest = np.maximum.reduceat(ratios, np.searchsorted(cuts, runs[:, 0]))
    return float(highest.mean()), float(np.diff(runs).mean()) / RATE_HZ


def score_site(microvolts: Floats, marks: Mask, timeline: Timeline) -> Site:
    """`microvolts` are at 256 Hz on the timeline, and `marks` the samples that are excluded."""
    baselines, dead = find_baselines(microvolts, timeline.clean(marks, MINI_EPOCH), timeline)
    marks, dead_s = marks | dead, np.count_nonzero(dead & timeline.rem) / RATE_HZ
    clean, clean_epochs = timeline.clean(marks, MINI_EPOCH), timeline.clean(marks, EPOCH)
    if not baselines:
        return Site(dict.fromkeys(METRICS), clean, dead_s, [], {}, {})
    levels = _levels(microvolts, clean, timeline)
    stretches = [(*run, b.power) for run, b in zip(timeline.runs, baselines, strict=True)]
    in_bout = filled(_bouts(_active(levels, timeline, stretches), timeline), timeline.length)
    counts = [np.count_nonzero(epoch) for epoch in (in_bout & clean_epochs).reshape(-1, EPOCH)]
    tonic = np.repeat(np.array(counts) > EPOCH // 2, EPOCH) & clean_epochs

    stretches = _with_tone(stretches, runs_of(tonic & in_bout), microvolts)
    bouts = _bouts(_active(levels, timeline, stretches), timeline)
    phasic = bouts[bouts[:, 1] - bouts[:, 0] <= _LONGEST_PHASIC]
    in_bout, in_phasic = filled(bouts, timeline.length), filled(phasic, timeline.length)
    flags = {
        "tonic": tonic,
        "phasic": clean & in_touched(in_phasic, MINI_EPOCH),
        "any": clean & in_touched(in_bout | tonic, MINI_EPOCH),
    }
    minis, epochs = np.count_nonzero(clean) / MINI_EPOCH, np.count_nonzero(clean_epochs) / EPOCH
    values: list[float | None] = [minis, epochs]
    for kind, flagged in flags.items():
        number = np.count_nonzero(flagged) / (EPOCH if kind == "tonic" else MINI_EPOCH)
        values += [number, ratio(100 * number, epochs if kind == "tonic" else minis)]
    not_tonic = in_bout & ~tonic
    for runs in (phasic, runs_of(not_tonic)):
        values += _describe(runs, microvolts, stretches)
    flagged_runs = {kind: runs_of(flagged) for kind, flagged in flags.items()}
    events = {
        "tonic": flagged_runs["tonic"],
        "phasic": phasic,
        "any": runs_of(not_tonic & ~in_phasic),
    }
    return Site(
        dict(zip(METRICS, values, strict=True)),
        clean,
        dead_s,
        baselines,
        flagged_runs,
        events,
        bouts,
        stretches,
    )
