"""The runs of REM that are checked, and the stretches of about a minute in which they are judged.

An artifact in a part of REM does the most harm, so each figure is that of the worst stretch.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from catalog.base.types import Floats, Mask
from catalog.formats.edf.samples import Digital
from catalog.formats.edf.signals import Signal
from catalog.montage.sensors import ecg_leads, recognised
from catalog.montage.tracks import Track

STRETCH_S = 60
LEAST_CLEAN_S = 15  # a stretch with less is not judged


class RecordedRun(NamedTuple):
    """A run of REM as it was recorded: whole seconds, from `start_s` on the recording's clock."""

    start_s: float
    seconds: int
    digital: Mapping[Signal, Digital]

    def part(self, signal: Signal, seconds: slice) -> Digital:
        """Return a signal's samples in some of these seconds."""
        rate_hz = signal.channel.sample_rate_hz
        return self.digital[signal][round(seconds.start * rate_hz) : round(seconds.stop * rate_hz)]


class MuscleRun(NamedTuple):
    """A muscle in that run, as it is scored: a row of values for each second."""

    values: Floats
    is_clean: Mask  # for each second, whether all of it is scored


class Finding(NamedTuple):
    """One figure of one stretch, which begins at `start_s` on the recording's clock."""

    value: float
    start_s: float


def signals_to_read(tracks: Sequence[Track], signals: Sequence[Signal]) -> list[Signal]:
    """Return what the checks need of a recording: the muscles' sources, the ECG and the flow."""
    sources = [signal for track in tracks for signal in track.planned.signals]
    return list(dict.fromkeys([*sources, *ecg_leads(signals), *flow_sensors(signals)]))


def flow_sensors(signals: Sequence[Signal]) -> list[Signal]:
    """Return the best signal of the breaths, or none."""
    return [signal for signal in recognised("nasal flow", signals) if signal.rate_hz >= 4][:1]


def stretches(is_clean: Mask, length_s: int = STRETCH_S) -> Iterator[slice]:
    """Cut a run's seconds into equal stretches, and yield those that have enough to judge."""
    parts = max(1, round(len(is_clean) / length_s))
    edges = np.linspace(0, len(is_clean), parts + 1).round().astype(int).tolist()
    for first, stop in pairwise(edges):
        if np.count_nonzero(is_clean[first:stop]) >= LEAST_CLEAN_S:
            yield slice(first, stop)
