"""converted.edf, streamed: a plain 16-bit EDF with records of one second."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from catalog.base.errors import CatalogError
from catalog.export.clock import Clock
from catalog.formats.edf.header import Header, plain_header
from catalog.formats.edf.samples import Samples
from catalog.formats.edf.strict import Outline, check_plain_edf
from catalog.montage.digital import digital_values, record_bytes, second_blocks
from catalog.montage.tracks import Track

# What pyedflib, and so RBDtector, can open.
_MOST_SIGNALS = 640
_MOST_RECORD_BYTES = 10 * 2**20


def check_size(tracks: Sequence[Track]) -> None:
    if len(tracks) > _MOST_SIGNALS or record_bytes(tracks) > _MOST_RECORD_BYTES:
        raise CatalogError(
            f"RBDtector cannot open more than {_MOST_SIGNALS} channels, or 10 MB of samples a "
            "second; set channels = mapped in [export]."
        )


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
    for seconds in second_blocks(samples, tracks, clock):
        yield _regrouped(samples, tracks, clock, seconds)


def _regrouped(
    samples: Samples, tracks: Sequence[Track], clock: Clock, seconds: range
) -> memoryview:
    block = np.empty((len(seconds), record_bytes(tracks) // 2), "<i2")
    column = 0
    for track in tracks:
        values = digital_values(track, samples, clock, seconds)
        block[:, column : column + track.rate_hz] = values.reshape(len(seconds), -1)
        column += track.rate_hz
    return block.reshape(-1).view(np.uint8).data


def check_written(path: Path, tracks: Sequence[Track], clock: Clock) -> None:
    signals = [(track.output.label, track.rate_hz * clock.records) for track in tracks]
    check_plain_edf(path, Outline(clock.start, signals))
