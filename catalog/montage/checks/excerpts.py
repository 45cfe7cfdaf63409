"""The runs of REM that are checked, and the stretches of about a minute in which they are judged.

An artifact in a part of REM does the most harm, so each figure is that of the worst stretch.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from catalog.base.types import Floats, Mask
from catalog.formats.edf.samples import Digital
from catalog.formats.edf.signals import Signal
from catalog.montage.checks.clipping import clipped_shares
from catalog.montage.checks.rhythm import frame_means
from catalog.montage.reader import TrackReader
from catalog.montage.sensors import ecg_leads, recognised
from catalog.montage.tracks import Track

STRETCH_S = 60
LEAST_CLEAN_S = 15  # a stretch with less is not judged
_PEAK_SECONDS = 3


class RecordedRun(NamedTuple):
    """A run of REM as it was recorded: whole seconds, from `start_s` on the recording's clock."""

    start_s: float
    seconds: int
    digital: Mapping[Signal, Digital]  # the ECG, and the two channels of a derivation
    flow: Floats | None  # in the frames of `rhythm.frame_means`
    clipped: Mapping[Signal, Floats]  # the share of each second, for the muscles' channels
    hum_taken: Mapping[str, Floats]  # by cleaning: its power in each second, by the track's label

    def part(self, signal: Signal, seconds: slice) -> Digital:
        """Return a signal's samples in some of these seconds."""
        rate_hz = signal.channel.sample_rate_hz
        return self.digital[signal][round(seconds.start * rate_hz) : round(seconds.stop * rate_hz)]


class MuscleRun(NamedTuple):
    """A muscle in that run, as it is scored: a row of values for each second."""

    values: Floats
    digital: Digital  # the same, in 16 bits
    is_clean: Mask  # for each second, whether all of it is scored


class Finding(NamedTuple):
    """One figure of one stretch, which begins at `start_s` on the recording's clock."""

    value: float
    start_s: float | None  # None for all of REM


def signals_to_read(tracks: Sequence[Track], signals: Sequence[Signal]) -> list[Signal]:
    """Return what the checks need of a recording: the muscles' sources, the ECG and the flow."""
    sources = [signal for track in tracks for signal in track.planned.signals]
    return list(dict.fromkeys([*sources, *ecg_leads(signals), *_flow_sensors(signals)]))


def recorded_run(
    start_s: float,
    seconds: int,
    digital: Mapping[Signal, Digital],
    tracks: Sequence[Track],
    reader: TrackReader,
) -> RecordedRun:
    """Keep what the checks need of the `signals_to_read`, which is far less than all samples."""
    clipped = {
        signal: clipped_shares(digital[signal], signal.scale, seconds)
        for track in tracks
        for signal in track.planned.signals
        if signal.scale
    }
    derived = [
        signal for track in tracks if track.planned.minus for signal in track.planned.signals
    ]
    kept = {signal: digital[signal] for signal in [*ecg_leads(list(digital)), *derived]}
    flows = (frame_means(digital[sensor], seconds) for sensor in _flow_sensors(list(digital)))
    hum = {track.planned.label: reader.hum_taken(track, start_s, seconds) for track in tracks}
    return RecordedRun(start_s, seconds, kept, next(flows, None), clipped, hum)


def _flow_sensors(signals: Sequence[Signal]) -> list[Signal]:
    """Return the best signal of the breaths, or none."""
    return [signal for signal in recognised("nasal flow", signals) if signal.rate_hz >= 4][:1]


def stretches(seconds: int, length_s: int = STRETCH_S) -> list[slice]:
    """Cut a run's seconds into equal stretches of about this length."""
    parts = max(1, round(seconds / length_s))
    edges = [round(seconds * part / parts) for part in range(parts + 1)]
    return [slice(first, stop) for first, stop in pairwise(edges)]


def stretch_means(by_second: Floats, is_clean: Mask) -> Floats:
    """Return the mean of each stretch's clean seconds, or NaN where it has too few to judge."""
    firsts = [stretch.start for stretch in stretches(len(is_clean))]
    counts = np.add.reduceat(is_clean, firsts)
    sums = np.add.reduceat(by_second * is_clean, firsts, axis=-1)
    means: Floats = sums / np.where(counts >= LEAST_CLEAN_S, counts, np.nan)
    return means


def stretch_peaks(by_second: Floats, is_clean: Mask) -> Floats:
    """Return what three of each stretch's clean seconds reach, or NaN where it has too few."""
    peaks = []
    for stretch in stretches(len(is_clean)):
        ordered = sorted(by_second[stretch][is_clean[stretch]].tolist())
        peaks.append(ordered[-_PEAK_SECONDS] if len(ordered) >= LEAST_CLEAN_S else np.nan)
    return np.array(peaks)
