"""How far a heartbeat stands out of the EMG.

The figure is taken from the power around the beats and not from their mean shape. So it also
finds what cleaning has left, which has no steady shape.
"""

import numpy as np

from catalog.base.types import Floats, Mask
from catalog.montage.cleaning.beats import BeatKinds
from catalog.montage.cleaning.beats_in_emg import beats_in_emg
from catalog.montage.cleaning.beats_in_lead import may_lack_beats

_WINDOW_S = 0.03
_AT_THE_BEAT_S = np.arange(-0.06, 0.061, 0.01)
_BESIDE_THE_BEAT_S = np.array([-0.26, -0.23, -0.2, 0.2, 0.23, 0.26])
_OFFSETS_S = np.concatenate([_AT_THE_BEAT_S, _BESIDE_THE_BEAT_S])
_FEWEST_BEATS = 4


def heartbeat_ratio(seconds: Floats, is_clean: Mask, in_lead: BeatKinds) -> float | None:
    """Return a typical beat's highest RMS of 30 ms, in multiples of the RMS of the EMG beside it.

    `seconds` has a row of high-passed EMG for each second. The result is None if no beats are
    known, by the lead or by the EMG itself.
    """
    values, rate_hz = seconds.reshape(-1), seconds.shape[1]
    kinds = list(in_lead)
    if may_lack_beats(in_lead, len(seconds)):
        kinds += beats_in_emg(values, rate_hz, must_be_regular=False)

    ratios = []
    for times_s in kinds:
        times_s = times_s[is_clean.take(times_s.astype(int), mode="clip")]
        if len(times_s) >= _FEWEST_BEATS:
            ratios.append(_ratio(values, rate_hz, times_s))
    return max(ratios, default=None)


def _ratio(values: Floats, rate_hz: int, times_s: Floats) -> float:
    window = max(1, round(_WINDOW_S * rate_hz))
    energy_until = np.cumsum(values**2)
    firsts = np.rint((times_s[:, None] + _OFFSETS_S) * rate_hz - window / 2).astype(int)
    energies = energy_until.take(firsts + window, mode="clip")
    energies -= energy_until.take(firsts, mode="clip")
    typical = np.sort(energies, axis=0)[(len(times_s) - 1) // 2]  # the median over the beats
    at_the_beat = typical[: len(_AT_THE_BEAT_S)].max()
    beside = typical[len(_AT_THE_BEAT_S) :].mean()
    return float(np.sqrt(max(at_the_beat / beside - 1, 0))) if beside > 0 else 0.0
