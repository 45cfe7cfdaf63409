"""Cleaning one block of a recording: the steps, in their order."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from catalog.base.types import Floats
from catalog.formats.edf.samples import Samples, nearest_sample
from catalog.montage.cleaning.beats import BeatKinds
from catalog.montage.cleaning.beats_in_lead import Lead, beats_in_best_lead
from catalog.montage.cleaning.heartbeat import heartbeat_in
from catalog.montage.cleaning.hum import hum_in
from catalog.montage.sensors import ecg_leads
from catalog.montage.tracks import Track, physical_values

_CONTEXT_S = 15  # on either side, so that the first and last beats have neighbours too
_FLAT_STEPS = 1e-6


def cleaned_block(samples: Samples, tracks: Sequence[Track], seconds: range) -> dict[str, Floats]:
    """Return these seconds of the recording for each track, by its label."""
    samples = Samples(samples.file, samples.header, samples.segments)  # to load other records
    last = samples.segments[-1]
    recorded = range(math.ceil(last.start_s + last.records * samples.header.record_s))
    context = recorded[max(0, seconds.start - _CONTEXT_S) : seconds.stop + _CONTEXT_S]
    blocks = {track.planned.label: np.zeros(len(seconds) * track.rate_hz) for track in tracks}
    if seconds.start not in context:
        return blocks

    reach_s = 2 * max(track.margin_s for track in tracks) + 1
    samples.load(context.start - reach_s, context.stop + reach_s)
    beats = beats_in_best_lead(_leads(samples, context))
    for track in tracks:
        high_passed = physical_values(track, samples, 0, context)
        values = cleaned(high_passed, track.rate_hz, beats, flat=_FLAT_STEPS * track.step)
        block = blocks[track.planned.label]
        in_block = values[(seconds.start - context.start) * track.rate_hz :][: len(block)]
        block[: len(in_block)] = in_block
    return blocks


def _leads(samples: Samples, seconds: range) -> Iterator[Lead]:
    for signal in ecg_leads(samples.header.signals):
        assert signal.scale
        rate_hz = signal.channel.sample_rate_hz
        first, stop = nearest_sample(seconds.start, rate_hz), nearest_sample(seconds.stop, rate_hz)
        values = samples.digital(signal, first, stop, signal.scale.zero).astype(np.float64)
        yield Lead(values, rate_hz, first / rate_hz - seconds.start)


def cleaned(high_passed: Floats, rate_hz: int, beats_in_lead: BeatKinds, flat: float) -> Floats:
    """Return whole seconds of EMG without their hum and heartbeat.

    A sample that is no larger than `flat` lies in a gap or a dead lead, and stays as it is.
    """
    is_live = np.abs(high_passed) > flat
    if not is_live.any():
        return high_passed
    values = high_passed.copy()
    if (hum := hum_in(values, rate_hz)) is not None:
        np.subtract(values, hum, out=values, where=is_live)
    if (heartbeat := heartbeat_in(values, rate_hz, beats_in_lead)) is not None:
        np.subtract(values, heartbeat, out=values, where=is_live)
    return values
