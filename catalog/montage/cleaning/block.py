"""Cleaning one block of a recording: the steps, in their order."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from catalog.base.types import Floats, Mask
from catalog.formats.edf.samples import Samples, nearest_sample
from catalog.montage.cleaning.beats import BeatKinds, dot
from catalog.montage.cleaning.beats_in_lead import Lead, beats_in_best_lead
from catalog.montage.cleaning.heartbeat import heartbeat_in
from catalog.montage.cleaning.hum import hum_in
from catalog.montage.sensors import ecg_leads
from catalog.montage.tracks import Track, physical_rows

_CONTEXT_S = 12  # on either side, so that the first and last beats have neighbours too
_FLAT_STEPS = 1e-6


class CleanedBlock(NamedTuple):
    """One track in one block, with the mean square of the hum that each second has lost."""

    values: Floats
    hum_powers: Floats


def cleaned_block(
    samples: Samples, tracks: Sequence[Track], seconds: range
) -> dict[str, CleanedBlock]:
    """Return these seconds of the recording for each track, by its label."""
    samples = Samples(samples.file, samples.header, samples.segments)  # to load other records
    last = samples.segments[-1]
    recorded = range(math.ceil(last.start_s + last.records * samples.header.record_s))
    context = recorded[max(0, seconds.start - _CONTEXT_S) : seconds.stop + _CONTEXT_S]
    blocks = {
        track.planned.label: CleanedBlock(
            np.zeros(len(seconds) * track.rate_hz), np.zeros(len(seconds))
        )
        for track in tracks
    }
    if seconds.start not in context:
        return blocks

    reach_s = 2 * max(track.margin_s for track in tracks) + 1
    samples.load(context.start - reach_s, context.stop + reach_s)
    beats = beats_in_best_lead(_leads(samples, context))
    for recorded_hz in {track.planned.source.rate_hz for track in tracks}:
        alike = [track for track in tracks if track.planned.source.rate_hz == recorded_hz]
        rate_hz = alike[0].rate_hz
        high_passed = physical_rows(alike, samples, 0, context)
        flat = np.array([[_FLAT_STEPS * track.step] for track in alike])
        muscles, hum = cleaned(high_passed, rate_hz, beats, is_live=np.abs(high_passed) > flat)
        first = seconds.start - context.start
        in_block = slice(first, first + len(seconds))
        for track, values, of_hum in zip(alike, muscles, hum, strict=True):
            block = blocks[track.planned.label]
            values_in_block = values.reshape(-1, rate_hz)[in_block]
            hum_in_block = of_hum.reshape(-1, rate_hz)[in_block]
            block.values[: values_in_block.size] = values_in_block.ravel()
            block.hum_powers[: len(hum_in_block)] = dot(hum_in_block, hum_in_block) / rate_hz
    return blocks


def _leads(samples: Samples, seconds: range) -> Iterator[Lead]:
    for signal in ecg_leads(samples.header.signals):
        rate_hz = signal.channel.sample_rate_hz
        values = samples.digital_between(signal, seconds.start, seconds.stop).astype(np.float64)
        first_s = nearest_sample(seconds.start, rate_hz) / rate_hz
        yield Lead(values, rate_hz, first_s - seconds.start)


def cleaned(
    high_passed: Floats, rate_hz: int, beats_in_lead: BeatKinds, is_live: Mask
) -> tuple[Floats, Floats]:
    """Return rows of whole seconds of EMG without their hum and heartbeat, and that hum.

    A sample that is not live lies in a gap or a dead lead, and stays as it is. To spare a copy,
    `high_passed` is overwritten.
    """
    hum = hum_in(high_passed, rate_hz)
    values = np.subtract(high_passed, hum, out=high_passed, where=is_live)
    np.subtract(values, heartbeat_in(values, rate_hz, beats_in_lead), out=values, where=is_live)
    return values, hum
