"""The method, as functions on arrays."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import band_pass, centred_mean, runs_of, stretches, zero_phase
from catalog.base.types import Floats
from catalog.sleep.intervals import Interval, is_within, overlaps_s
from catalog.sleep.statistics import ratio

_MERGE_S = 2
_LENGTHS_S = (2, 60)
_APART_S = 60


class Phase(NamedTuple):
    start_s: float
    stop_s: float
    peak: float  # the highest μ


class Table(NamedTuple):
    """Flagged phases against phases that are truly linked to an apnea."""

    tp: int
    fn: int
    fp: int
    tn: int

    def rates(self) -> dict[str, float | None]:
        return {
            "sensitivity": ratio(self.tp, self.tp + self.fn),
            "specificity": ratio(self.tn, self.tn + self.fp),
            "ppv": ratio(self.tp, self.tp + self.fp),
            "npv": ratio(self.tn, self.tn + self.fn),
        }


def delta_amplitude(eeg: Floats, rate_hz: float, notch_hz: float | None = None) -> Floats:
    """The EEG at 1 to 4 Hz, rectified."""
    if notch_hz:
        from scipy.signal import iirnotch, tf2sos

        eeg = zero_phase(eeg, tf2sos(*iirnotch(notch_hz, 30, fs=rate_hz)))
    return np.abs(band_pass(eeg, rate_hz, (1, 4), order=4))


def relative_amplitude(amplitude: Floats, rate_hz: float) -> Floats:
    """μ = (C2 - C64) / C64, of the centred means over 2 s and 64 s; 0 where C64 is 0."""
    mu = np.full(len(amplitude), np.nan)
    for part in stretches(amplitude):
        c2 = centred_mean(amplitude[part], round(rate_hz))
        c64 = centred_mean(amplitude[part], round(32 * rate_hz))
        c2 -= c64
        mu[part] = 0
        np.divide(c2, c64, out=mu[part], where=c64 > 1e-9 * c64.max())  # zero, but for rounding
    return mu


def raw_phases(mu: Floats, rate_hz: float) -> list[Phase]:
    """The runs of μ > 0 in which μ passes 1."""
    runs = runs_of(mu > 0)
    peaks = np.fmax.reduceat(mu, runs[:, 0]) if len(runs) else np.empty(0)
    times = (runs[peaks > 1] / rate_hz).tolist()
    return [
        Phase(a, b, peak) for (a, b), peak in zip(times, peaks[peaks > 1].tolist(), strict=True)
    ]


def a_phases(raw: Sequence[Phase], nrem: Sequence[Interval] | None = None) -> list[Phase]:
    """Merge phases under 2 s apart, and keep those of 2 to 60 s that start in NREM."""
    joined: list[Phase] = []
    for phase in raw:
        if joined and phase.start_s - joined[-1].stop_s < _MERGE_S:
            joined[-1] = Phase(joined[-1].start_s, phase.stop_s, max(joined[-1].peak, phase.peak))
        else:
            joined.append(phase)
    return [
        phase
        for phase in joined
        if _LENGTHS_S[0] <= phase.stop_s - phase.start_s <= _LENGTHS_S[1]
        and (nrem is None or is_within(phase.start_s, nrem))
    ]


def cap_sequences(phases: Sequence[Phase], breaks: Sequence[Interval] = ()) -> list[Interval]:
    """From the first onset to the last, of three or more phases under 60 s apart and unbroken."""
    chains: list[list[Phase]] = []
    for phase in phases:
        last = chains[-1][-1] if chains else None
        near = last and phase.start_s - last.stop_s < _APART_S
        if last and near and not overlaps_s(last.start_s, phase.start_s, breaks):
            chains[-1].append(phase)
        else:
            chains.append([phase])
    return [(chain[0].start_s, chain[-1].start_s) for chain in chains if len(chain) >= 3]


def flagged(raw: Sequence[Phase], shorter_s: float = 0.9, change_s: float = -200) -> list[bool]:
    """The study's rule: a short phase, whose gap to the one before has shrunk sharply."""
    gaps = [phase.start_s - raw[i - 1].stop_s if i else 0 for i, phase in enumerate(raw)]
    return [
        i > 0 and phase.stop_s - phase.start_s < shorter_s and gaps[i] - gaps[i - 1] < change_s
        for i, phase in enumerate(raw)
    ]


def linked(raw: Sequence[Phase], apneas: Sequence[Interval]) -> list[bool]:
    """Starting inside an apnea, or one of the first two after it and within 60 s."""
    starts = [phase.start_s for phase in raw]
    hits: set[int] = set()
    for start_s, stop_s in apneas:
        after = bisect_left(starts, stop_s)
        hits.update(range(bisect_left(starts, start_s), after))
        hits.update(i for i in range(after, min(after + 2, len(raw))) if starts[i] - stop_s <= 60)
    return [i in hits for i in range(len(raw))]


def two_by_two(flags: Sequence[bool], truths: Sequence[bool]) -> Table:
    pairs = list(zip(flags, truths, strict=True))
    return Table(*map(pairs.count, [(True, True), (False, True), (True, False), (False, False)]))
