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
from catalog.montage.reader import TrackReader
from catalog.montage.tracks import Track

# What pyedflib, and so RBDtector, can open.
_MOST_SIGNALS = 640
_MOST_RECORD_BYTES = 10 * 2**20

_EDF_SAMPLE = np.dtype("<i2")  # 16 bits, little-endian


def check_size(tracks: Sequence[Track]) -> None:
    """Refuse more channels, or more samples a second, than RBDtector can open."""
    if len(tracks) > _MOST_SIGNALS or record_bytes(tracks) > _MOST_RECORD_BYTES:
        raise CatalogError(
            f"RBDtector cannot open more than {_MOST_SIGNALS} channels, or 10 MB of samples a "
            "second; set channels = mapped in [export]."
        )


def edf_header(source: Header, tracks: Sequence[Track], clock: Clock, *, anonymize: bool) -> bytes:
    """Return the header of converted.edf. `source` is the recording's own."""
    patient_field = "" if anonymize else source.patient
    recording_field = "" if anonymize else source.recording
    channels = [track.as_channel(anonymize=anonymize) for track in tracks]
    return plain_header(clock.start, clock.records, channels, patient_field, recording_field)


def edf_blocks(
    samples: Samples, tracks: Sequence[Track], clock: Clock, *, anonymize: bool
) -> Iterator[bytes | memoryview]:
    """Yield the bytes of converted.edf: its header, and then its records in blocks."""
    source = samples.header
    yield edf_header(source, tracks, clock, anonymize=anonymize)
    if _only_the_header_changes(samples, tracks, clock):
        for first in range(0, source.records, samples.block_s):
            yield samples.raw_records(first, min(first + samples.block_s, source.records))
    else:
        reader = TrackReader(samples, tracks)
        for seconds in second_blocks(samples, tracks, clock):
            yield _regrouped_records(reader, tracks, clock, seconds)


def _only_the_header_changes(samples: Samples, tracks: Sequence[Track], clock: Clock) -> bool:
    """Return whether the recording's records can be copied as they are."""
    return (
        samples.header.record_s == 1
        and len(samples.segments) == 1
        and not clock.cut_s
        and all(track.is_copied for track in tracks)
        and record_bytes(tracks) == samples.header.record_bytes
    )


def _regrouped_records(
    reader: TrackReader, tracks: Sequence[Track], clock: Clock, seconds: range
) -> memoryview:
    """Return a record for each of the `seconds`, with one track's samples after another's."""
    samples_per_record = record_bytes(tracks) // _EDF_SAMPLE.itemsize
    records = np.empty((len(seconds), samples_per_record), _EDF_SAMPLE)
    column = 0
    for track in tracks:
        values = digital_values(track, reader, clock, seconds)
        records[:, column : column + track.rate_hz] = values.reshape(len(seconds), -1)
        column += track.rate_hz
    return records.reshape(-1).view(np.uint8).data


def check_written(path: Path, tracks: Sequence[Track], clock: Clock) -> None:
    """Refuse a written file that is not valid EDF, or lacks the planned start and signals."""
    signals = [(track.planned.label, track.rate_hz * clock.records) for track in tracks]
    check_plain_edf(path, Outline(clock.start, signals))
