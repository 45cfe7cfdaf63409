"""How far a heartbeat stands out of the EMG.

The figure is taken from the power around the beats and not from their mean shape. So it also
finds what cleaning has left, which has no steady shape.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.base.types import Floats, Mask
from catalog.formats.edf.signals import Signal
from catalog.montage.checks.excerpts import LEAST_CLEAN_S, RecordedRun, stretches
from catalog.montage.cleaning.beats import BeatKinds
from catalog.montage.cleaning.beats_in_emg import beats_in_emg
from catalog.montage.cleaning.beats_in_lead import Lead, beats_in_best_lead, may_lack_beats

_WINDOW_S = 0.03
# The whole cycle is looked at, since an ECG from another amplifier may lag behind the EMG.
_OFFSETS_S = np.arange(-0.48, 0.48, 0.02)
_FEWEST_BEATS = 4
_BEATS_AT_ONCE = 30  # so that a heartbeat in a third of a minute is found
_FAINTEST = 1e-6
_STRETCHES_AT_ONCE = 3


class LeadBeats(NamedTuple):
    """The beats that the ECG has in one stretch, on the clock of its run."""

    kinds: BeatKinds
    are_all: bool


def lead_beats(run: RecordedRun, leads: Sequence[Signal]) -> list[LeadBeats]:
    """Return the beats of each stretch of a run. They are found in several stretches at once."""
    found = []
    all_stretches = stretches(run.seconds)
    for first in range(0, len(all_stretches), _STRETCHES_AT_ONCE):
        some = all_stretches[first : first + _STRETCHES_AT_ONCE]
        seconds = slice(some[0].start, some[-1].stop)
        kinds = beats_in_best_lead(
            Lead(run.part(lead, seconds).astype(np.float64), lead.channel.sample_rate_hz, 0)
            for lead in leads
        )
        for stretch in some:
            duration_s = stretch.stop - stretch.start
            shifted = [times_s + seconds.start - stretch.start for times_s in kinds]
            own = [times_s[(times_s >= 0) & (times_s < duration_s)] for times_s in shifted]
            are_all = not may_lack_beats(own, duration_s)
            found.append(LeadBeats([times_s + stretch.start for times_s in own], are_all))
    return found


def heartbeat_ratios(seconds: Floats, is_clean: Mask, in_lead: Sequence[LeadBeats]) -> Floats:
    """Return a typical beat's highest RMS of 30 ms, in multiples of the RMS of the EMG beside it.

    `seconds` has a row of high-passed EMG for each second of a run. There is a ratio for each
    stretch, or NaN where no beats are known, by the lead or by the EMG itself.
    """
    rate_hz = seconds.shape[1]
    energy_until = np.cumsum(seconds.reshape(-1) ** 2)
    ratios = np.full(len(in_lead), np.nan)
    for index, (stretch, beats) in enumerate(zip(stretches(len(seconds)), in_lead, strict=True)):
        if np.count_nonzero(is_clean[stretch]) < LEAST_CLEAN_S:
            continue
        kinds = beats.kinds
        if not beats.are_all:
            known = [times_s - stretch.start for times_s in kinds]
            in_emg = beats_in_emg(seconds[stretch].ravel(), rate_hz, known, must_be_regular=False)
            kinds = [*kinds, *(times_s + stretch.start for times_s in in_emg)]
        for all_times_s in kinds:
            times_s = all_times_s[is_clean.take(all_times_s.astype(int), mode="clip")]
            if len(times_s) >= _FEWEST_BEATS:
                ratios[index] = np.fmax(ratios[index], _ratio(energy_until, rate_hz, times_s))
    return ratios


def _ratio(energy_until: Floats, rate_hz: int, times_s: Floats) -> float:
    window = max(1, round(_WINDOW_S * rate_hz))
    firsts = np.rint((times_s + _OFFSETS_S[:, None]) * rate_hz - window / 2).astype(int)
    energies = energy_until.take(firsts + window, mode="clip")
    energies -= energy_until.take(firsts, mode="clip")
    # In logarithms, a few loud twitches count for little. Each beat has its own background.
    faintest = _FAINTEST * energy_until[-1] / len(energy_until) + np.finfo(float).tiny
    levels = np.log(np.maximum(energies, faintest))
    contrasts = levels - np.sort(levels, axis=0)[len(levels) // 2]
    beats = min(len(times_s), _BEATS_AT_ONCE)
    means = _running_means(contrasts, beats)
    errors = np.sqrt((_running_means(contrasts**2, beats) - means**2).clip(min=0) / beats)
    return math.sqrt(max(math.expm1((means - errors).max()), 0))


def _running_means(rows: Floats, length: int) -> Floats:
    totals = np.zeros((len(rows), rows.shape[1] + 1))
    np.cumsum(rows, axis=1, out=totals[:, 1:])
    means: Floats = (totals[:, length:] - totals[:, :-length]) / length
    return means
