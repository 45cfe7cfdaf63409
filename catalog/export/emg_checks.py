"""Whether the EMG channels hold something that RBDtector can measure."""

import math
from collections.abc import Sequence

import numpy as np

from catalog.base.errors import listed
from catalog.base.outcomes import Level, Note
from catalog.base.types import Floats
from catalog.export.clock import Clock
from catalog.formats.edf.samples import Samples
from catalog.formats.rbdtector.baseline_rule import DEAD_UV, DEAD_WINDOW_S
from catalog.formats.rbdtector.inputs import Span
from catalog.montage.tracks import Track, physical_values
from catalog.sleep.muscles import CHIN_LABEL

_PROBE_S = DEAD_WINDOW_S
_MOST_PROBES = 60
_COARSE_STEP_UV = 0.5
_MOST_OFFSET_RATIO = 2  # a probe's offset over its standard deviation


def check_steps(tracks: Sequence[Track], notes: list[Note]) -> None:
    """Warn of EMG whose stored values lie so far apart that one step can look like a burst."""
    emg = [track for track in tracks if track.planned.is_scored and track.unit == "uV"]
    coarse = [track for track in emg if track.step > _COARSE_STEP_UV]
    if coarse:
        text = "EMG is stored in steps of over 0.5 uV, which RBDtector may count as false bursts"
        detail = listed(f"{track.planned.label} {track.step:.3g} uV" for track in coarse)
        notes.append(Note(text, detail, "warning", code="emg_steps_coarse"))


def probe_leads(
    samples: Samples,
    tracks: Sequence[Track],
    clock: Clock,
    epochs: Sequence[Span],
    notes: list[Note],
) -> None:
    """Warn of EMG channels that are dead, or that have a large offset.

    To spare decoding the whole night, a *probe* is the first 5 s of each of up to 60 `epochs`.
    """
    starts_s = _probe_starts_s(epochs, clock)
    if not starts_s:
        return
    emg = [track for track in tracks if track.planned.is_scored]
    margin_s = 2 * max(track.margin_s for track in emg) + 1  # what filters read around a probe
    offsets = np.empty((len(emg), len(starts_s)))
    deviations = np.empty((len(emg), len(starts_s)))
    for probe, start_s in enumerate(starts_s):
        in_recording_s = clock.cut_s + start_s
        samples.load(in_recording_s - margin_s, in_recording_s + _PROBE_S + margin_s)
        seconds = range(start_s, start_s + _PROBE_S)
        for lead, track in enumerate(emg):
            values = physical_values(track, samples, clock.cut_s, seconds)
            offsets[lead, probe] = abs(values.mean())
            deviations[lead, probe] = values.std()
    for lead, track in enumerate(emg):
        _judge_lead(track, offsets[lead], deviations[lead], notes)


def _probe_starts_s(epochs: Sequence[Span], clock: Clock) -> list[int]:
    """Return the starts of evenly spread epochs, where a whole probe fits into the signal."""
    stride = max(1, math.ceil(len(epochs) / _MOST_PROBES))
    return [
        int(epoch.start_s)
        for epoch in epochs[::stride]
        if epoch.start_s + _PROBE_S <= clock.signal_s
    ]


def _judge_lead(track: Track, offsets: Floats, deviations: Floats, notes: list[Note]) -> None:
    """Note what is wrong with one channel, from the offset and the deviation of each probe."""
    label = track.planned.label
    probes = len(deviations)
    flat_probes = int((deviations < DEAD_UV).sum())
    detail = f"{label}, flat in {flat_probes} of {probes} epochs looked at"
    if flat_probes == probes:
        text = "An EMG channel is dead, so RBDtector gives no usable result for it"
        level: Level = "unscorable" if label == CHIN_LABEL else "warning"
        notes.append(Note(text, detail, level, code="emg_dead"))
    elif flat_probes:
        text = "An EMG channel is dead for part of the night"
        notes.append(Note(text, detail, "warning", code="emg_partly_dead"))
    elif np.median(offsets / deviations) > _MOST_OFFSET_RATIO:
        text = "An EMG channel's offset hides its activity from RBDtector; set highpass_hz"
        detail = f"{label}, {np.median(offsets):.3g} {track.unit}"
        notes.append(Note(text, detail, "warning", code="emg_offset"))
