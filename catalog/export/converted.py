"""converted.edf, streamed: a plain 16-bit EDF with records of one second."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from pathlib import Path

import numpy as np

from catalog.base.errors import CatalogError, listed
from catalog.base.files import BLOCK_BYTES
from catalog.base.outcomes import Note
from catalog.export.clock import Clock
from catalog.formats.edf.fields import format_number
from catalog.formats.edf.header import INT16_MAX, INT16_MIN, Header, Scale, plain_header
from catalog.formats.edf.samples import Samples, nearest_sample
from catalog.formats.edf.strict import Outline, check_plain_edf
from catalog.montage.tracks import Track, compute

# What pyedflib, and so RBDtector, can open.
_MOST_SIGNALS = 640
_MOST_RECORD_BYTES = 10 * 2**20


def record_bytes(tracks: Sequence[Track]) -> int:
    return 2 * sum(track.rate_hz for track in tracks)


def check_size(tracks: Sequence[Track]) -> None:
    if len(tracks) > _MOST_SIGNALS or record_bytes(tracks) > _MOST_RECORD_BYTES:
        raise CatalogError(
            f"RBDtector cannot open more than {_MOST_SIGNALS} channels, or 10 MB of samples a "
            "second; set channels = mapped in [export]."
        )


def _spans(samples: Samples, tracks: Sequence[Track], clock: Clock) -> Iterator[range]:
    """The export's seconds a block at a time, with the records of each loaded."""
    margin_s = max(track.margin_s for track in tracks)
    step = min(samples.block_s, max(1, BLOCK_BYTES // record_bytes(tracks)))
    step = max(step, math.ceil(margin_s))
    reach_s = 2 * margin_s + (1 if clock.cut_s or len(samples.segments) > 1 else 0)
    for first in range(0, clock.records, step):
        seconds = range(first, min(first + step, clock.records))
        samples.load(clock.cut_s + first - reach_s, clock.cut_s + seconds.stop + reach_s)
        yield seconds


def fit_ranges(
    samples: Samples, tracks: Sequence[Track], clock: Clock, notes: list[Note]
) -> list[Track]:
    """Give each computed track the range of its own samples, which takes a pass over them."""
    computed = {i: track for i, track in enumerate(tracks) if not track.is_copied}
    if not computed:
        return list(tracks)
    low, high = dict.fromkeys(computed, math.inf), dict.fromkeys(computed, -math.inf)
    for seconds in _spans(samples, tracks, clock):
        for i, track in computed.items():
            values = compute(track, samples, clock.cut_s, seconds)
            low[i], high[i] = min(low[i], values.min()), max(high[i], values.max())
    text = "Samples are stored anew in 16 bits, in a range fitted to their own"
    notes.append(Note(text, listed((track.output.label for track in computed.values()), most=10)))
    return [
        replace(track, scale=_scale_around(low[i], high[i], track.step)) if i in computed else track
        for i, track in enumerate(tracks)
    ]


def _scale_around(low: float, high: float, source_step: float) -> Scale:
    high = max(high, low + source_step, low + abs(low) * 1e-9)  # a flat channel needs a range too
    low, high = float(format_number(low, ROUND_FLOOR)), float(format_number(high, ROUND_CEILING))
    return Scale(low, high, INT16_MIN, INT16_MAX)


def edf_header(source: Header, tracks: Sequence[Track], clock: Clock, *, anonymize: bool) -> bytes:
    people = ("", "") if anonymize else (source.patient, source.recording)
    channels = [track.as_channel(anonymize=anonymize) for track in tracks]
    return plain_header(clock.start, clock.records, channels, *people)


def edf_blocks(
    samples: Samples, tracks: Sequence[Track], clock: Clock, *, anonymize: bool
) -> Iterator[bytes | memoryview]:
    header = samples.header
    yield edf_header(header, tracks, clock, anonymize=anonymize)
    only_the_header_changes = (
        header.record_s == 1
        and len(samples.segments) == 1
        and not clock.cut_s
        and all(track.is_copied for track in tracks)
        and record_bytes(tracks) == header.record_bytes
    )
    if only_the_header_changes:
        for first in range(0, header.records, samples.block_s):
            yield samples.raw_records(first, min(first + samples.block_s, header.records))
        return
    for seconds in _spans(samples, tracks, clock):
        yield _regrouped(samples, tracks, clock, seconds)


def _regrouped(
    samples: Samples, tracks: Sequence[Track], clock: Clock, seconds: range
) -> memoryview:
    block = np.empty((len(seconds), record_bytes(tracks) // 2), "<i2")
    column = 0
    for track in tracks:
        rate_hz, scale = track.rate_hz, track.scale
        assert scale
        target = block[:, column : column + rate_hz]
        if track.is_copied:
            first = nearest_sample(clock.cut_s, rate_hz) + seconds.start * rate_hz
            digital = samples.digital(track.output.source, first, first + target.size, scale.zero)
            target[:] = digital.reshape(target.shape)
        else:
            values = (compute(track, samples, clock.cut_s, seconds) - scale.offset) / scale.gain
            target[:] = np.rint(values).clip(INT16_MIN, INT16_MAX).reshape(target.shape)
        column += rate_hz
    return block.reshape(-1).view(np.uint8).data


def check_written(path: Path, tracks: Sequence[Track], clock: Clock) -> None:
    signals = [(track.output.label, track.rate_hz * clock.records) for track in tracks]
    check_plain_edf(path, Outline(clock.start, signals))
