"""The part of a recording that lies on the 30 s grid of its epochs."""

import math
from dataclasses import dataclass

from catalog.formats.edf.fields import TIME_DECIMALS
from catalog.formats.rbdtector.inputs import EPOCH_S
from catalog.sleep.study import Recording, Scoring

_ON_GRID_WITHIN_S = 1e-4
_ROUNDING_ERROR_S = 1e-6


@dataclass(frozen=True)
class Grid:
    """The stretch that is exported or scored: `signal_s` of the recording, from `cut_s` on."""

    cut_s: float
    signal_s: float

    @property
    def records(self) -> int:
        """The number of 1 s records that it takes, of which the last may be part full."""
        return math.ceil(self.signal_s - _ROUNDING_ERROR_S)


def plan_grid(recording: Recording, scoring: Scoring) -> Grid:
    """Return the recording less the first seconds that keep its epochs off RBDtector's grid."""
    cut_s = round(_first_epoch_start_s(scoring) % EPOCH_S, TIME_DECIMALS)
    if min(cut_s, EPOCH_S - cut_s) < _ON_GRID_WITHIN_S:
        cut_s = 0.0
    return Grid(cut_s, round(recording.duration_s - cut_s, TIME_DECIMALS))


def _first_epoch_start_s(scoring: Scoring) -> float:
    """Return the start of the first epoch that does not begin before the recording, or else 0."""
    for epoch in scoring.epochs:
        if epoch.start_s > -_ON_GRID_WITHIN_S:
            return epoch.start_s
    return 0
