"""The part of a recording that lies on the 30 s grid of its epochs."""

import math
from dataclasses import dataclass

from catalog.formats.rbdtector.inputs import EPOCH_S
from catalog.sleep.study import Recording, Scoring


@dataclass(frozen=True)
class Grid:
    """It starts `cut_s` into the recording, and holds `signal_s` of it."""

    cut_s: float
    signal_s: float

    @property
    def records(self) -> int:
        return math.ceil(self.signal_s - 1e-6)


def _cut_s(scoring: Scoring) -> float:
    """What must go from the signal's start, for its first epoch to lie on RBDtector's grid."""
    first_s = next((epoch.start_s for epoch in scoring.epochs if epoch.start_s > -1e-4), 0)
    offset_s = round(first_s % EPOCH_S, 7)
    return 0.0 if min(offset_s, EPOCH_S - offset_s) < 1e-4 else offset_s


def plan_grid(recording: Recording, scoring: Scoring) -> Grid:
    cut_s = _cut_s(scoring)
    return Grid(cut_s, round(recording.duration_s - cut_s, 7))
