"""How far a heartbeat stands out of the EMG.

The figure is taken from the power around the beats and not from their mean shape. So it also
finds what cleaning has left, which has no steady shape.
"""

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
_SEARCHED_AT_ONCE_S = 240


class LeadBeats(NamedTuple):
    """The beats that the ECG has in some `seconds` of a run, counted from the first of those."""

    seconds: slice
    kinds: BeatKinds
    are_all: bool


def lead_beats(run: RecordedRun, leads: Sequence[Signal]) -> list[LeadBeats]:
    """Return the beats of a run, a few minutes at a time."""
    found = []
    for seconds in stretches(run.seconds, _SEARCHED_AT_ONCE_S):
        kinds = beats_in_best_lead(
            Lead(run.part(lead, seconds).astype(np.float64), lead.channel.sample_rate_hz, 0)
            for lead in leads
        )
        are_all = not may_lack_beats(kinds, seconds.stop - seconds.start)
        found.append(LeadBeats(seconds, kinds, are_all))
    return found


def heartbeat_ratios(seconds: Floats, is_clean: Mask, in_lead: Sequence[LeadBeats]) -> Floats:
    """Return a typical beat's highest RMS of 30 ms, in multiples of the RMS of the EMG beside it.

    `seconds` has a row of high-passed EMG for each second of a run. There is a ratio for each
    stretch, or NaN where no beats are known, by the lead or by the EMG itself.
    """
    rate_hz = seconds.shape[1]
    stops_s = [stretch.stop for stretch in stretches(len(seconds))]
    ratios = np.full(len(stops_s), np.nan)
    for part, kinds, are_all in in_lead:
        values = seconds[part].ravel()
        if np.count_nonzero(is_clean[part]) < LEAST_CLEAN_S:
            continue
        in_emg = [] if are_all else beats_in_emg(values, rate_hz, kinds, must_be_regular=False)
        for all_times_s in (*kinds, *in_emg):
            times_s = all_times_s[is_clean[part].take(all_times_s.astype(int), mode="clip")]
            if len(times_s) >= _FEWEST_BEATS:
                running = _running_ratios(values, rate_hz, times_s)
                middles_s = part.start + times_s[(len(times_s) - len(running)) // 2 :]
                of_stretch = np.searchsorted(stops_s[:-1], middles_s[: len(running)], side="right")
                np.fmax.at(ratios, of_stretch, running)
    return ratios


def _running_ratios(values: Floats, rate_hz: int, times_s: Floats) -> Floats:
    """Return the ratio of each 30 beats in a row, or one of them all if they are fewer."""
    energy_until = np.cumsum(values**2)
    window = max(1, round(_WINDOW_S * rate_hz))
    firsts = np.rint((times_s[:, None] + _OFFSETS_S) * rate_hz - window / 2).astype(int)
    energies = energy_until.take(firsts + window, mode="clip")
    energies -= energy_until.take(firsts, mode="clip")

    # In logarithms, a few loud twitches count for little. Each beat has its own background.
    faintest = _FAINTEST * energy_until[-1] / len(values) + np.finfo(float).tiny
    levels = np.log(np.maximum(energies, faintest))
    contrasts = levels - np.sort(levels)[:, [len(_OFFSETS_S) // 2]]
    beats = min(len(times_s), _BEATS_AT_ONCE)
    means = _running_means(contrasts, beats)
    errors = np.sqrt((_running_means(contrasts**2, beats) - means**2).clip(min=0) / beats)
    ratios: Floats = np.sqrt(np.expm1((means - errors).max(axis=1)).clip(min=0))
    return ratios


def _running_means(by_beat: Floats, length: int) -> Floats:
    totals = np.zeros((len(by_beat) + 1, by_beat.shape[1]))
    np.cumsum(by_beat, axis=0, out=totals[1:])
    means: Floats = (totals[length:] - totals[:-length]) / length
    return means
