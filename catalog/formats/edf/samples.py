"""A recording's samples by their time, a block of records at a time."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.base.errors import CatalogError
from catalog.base.files import BLOCK_BYTES, SourceFile
from catalog.base.types import Floats
from catalog.formats.edf.header import BDF_SAMPLE_BYTES, Header
from catalog.formats.edf.signals import INT16_MAX, INT16_MIN, Signal
from catalog.sleep.study import Segment

Digital = NDArray[np.int16] | NDArray[np.int32]
_Bytes = NDArray[np.uint8]


class Piece(NamedTuple):
    """One signal's share of a segment: its samples `first` to `stop`, which begin at `start_s`.

    The file holds no gaps, so there the first of them has the number `stored`.
    """

    first: int
    stop: int
    stored: int
    start_s: float


def nearest_sample(seconds: float, rate_hz: float) -> int:
    """Return the number of the sample nearest to a time, or the later of two that are as near."""
    return math.floor(seconds * rate_hz + 0.5)


def _decode(raw: _Bytes, sample_bytes: int, signal: Signal) -> Digital:
    """Return the samples that these bytes hold, each with its lowest byte first."""
    if sample_bytes == BDF_SAMPLE_BYTES:
        # As the top three bytes of 32 bits, a sample keeps its sign when it is shifted down.
        padded = np.zeros((raw.size // BDF_SAMPLE_BYTES, 4), np.uint8)
        padded[:, 1:] = raw.reshape(-1, BDF_SAMPLE_BYTES)
        values: NDArray[np.int32] = padded.reshape(-1).view("<i4") >> 8
        return values
    if signal.is_unsigned:
        return raw.reshape(-1).view("<u2").astype(np.int32)
    return raw.reshape(-1).view("<i2")


class Samples:
    """A reader of the samples in an open recording.

    Samples are numbered along the wall clock, so those in a gap have numbers but hold no data.
    """

    def __init__(self, file: SourceFile, header: Header, segments: Sequence[Segment]) -> None:
        self.file = file
        self.header = header
        self.segments = segments
        self._segment_starts_s = [segment.start_s for segment in segments]
        self._loaded = range(0)  # the records that `_block` holds, one in each row
        self._block: _Bytes = np.empty((0, header.record_bytes), np.uint8)

    @property
    def block_s(self) -> int:
        """How many seconds to work on at a time."""
        return max(1, int(BLOCK_BYTES * self.header.record_s / self.header.record_bytes))

    def raw_records(self, first: int, stop: int) -> bytes:
        """Return the bytes of the records `first` to `stop`."""
        size = self.header.record_bytes
        return self.file.read_at(self.header.data_offset + first * size, (stop - first) * size)

    def load(self, start_s: float, stop_s: float) -> None:
        """Hold the records of this span in memory, so that its channels share one read."""
        if self.header.record_bytes > BLOCK_BYTES:
            return
        first = self._record_at(start_s)
        stop = min(self._record_at(stop_s) + 1, self.header.records)
        block = np.frombuffer(self.raw_records(first, stop), np.uint8)
        self._block = block.reshape(-1, self.header.record_bytes)
        self._loaded = range(first, stop)

    def _segment_index_at(self, seconds: float) -> int:
        """Return the index of the last segment that has begun by this time, or else 0."""
        return max(0, bisect_right(self._segment_starts_s, seconds) - 1)

    def _record_at(self, seconds: float) -> int:
        """Return the record that holds this time, or in a gap the last one before it."""
        segment = self.segments[self._segment_index_at(seconds)]
        within = int(max(0, seconds - segment.start_s) / self.header.record_s)
        return segment.first_record + min(within, segment.records - 1)

    def pieces(self, signal: Signal, start_s: float, stop_s: float) -> Iterator[Piece]:
        """Yield the signal's piece of each segment in or next to this span."""
        rate_hz = signal.channel.sample_rate_hz
        first_index = self._segment_index_at(start_s)
        stop_index = bisect_right(self._segment_starts_s, stop_s + 1 / rate_hz)
        for segment in self.segments[first_index:stop_index]:
            first = nearest_sample(segment.start_s, rate_hz)
            stop = first + segment.records * signal.samples
            stored = segment.first_record * signal.samples
            yield Piece(first, stop, stored, segment.start_s)

    def of_piece(self, signal: Signal, piece: Piece, first: int, stop: int) -> Digital:
        """Return the digital samples `first` to `stop`, which must lie inside the piece."""
        skipped_in_gaps = piece.first - piece.stored
        stored = range(first - skipped_in_gaps, stop - skipped_in_gaps)
        first_record = stored.start // signal.samples
        last_record = (stored.stop - 1) // signal.samples
        records = range(first_record, last_record + 1)
        if records.start in self._loaded and records.stop <= self._loaded.stop:
            return self._from_block(signal, stored, records)
        return self._from_file(signal, stored, records)

    def _from_block(self, signal: Signal, stored: range, records: range) -> Digital:
        """Return the samples with these numbers in the file, out of the loaded `records`."""
        sample_bytes = self.header.sample_bytes
        first_row = records.start - self._loaded.start
        first_byte = signal.first_sample * sample_bytes
        stop_byte = first_byte + signal.samples * sample_bytes
        raw = self._block[first_row : first_row + len(records), first_byte:stop_byte]
        values = _decode(np.ascontiguousarray(raw), sample_bytes, signal)
        skip = stored.start - records.start * signal.samples
        return values[skip : skip + len(stored)]

    def _from_file(self, signal: Signal, stored: range, records: range) -> Digital:
        """Return the samples with these numbers in the file, by one read in each of `records`."""
        header = self.header
        parts = []
        for record in records:
            before = record * signal.samples
            low = max(stored.start - before, 0)
            high = min(stored.stop - before, signal.samples)
            offset = header.data_offset + record * header.record_bytes
            offset += (signal.first_sample + low) * header.sample_bytes
            parts.append(self.file.read_at(offset, (high - low) * header.sample_bytes))
        return _decode(np.frombuffer(b"".join(parts), np.uint8), header.sample_bytes, signal)

    def _present(self, signal: Signal, first: int, stop: int) -> Iterator[tuple[slice, Digital]]:
        """Yield each recorded stretch of the samples `first` to `stop`, after where it lies."""
        rate_hz = signal.channel.sample_rate_hz
        for piece in self.pieces(signal, first / rate_hz, stop / rate_hz):
            low, high = max(first, piece.first), min(stop, piece.stop)
            if low < high:
                yield slice(low - first, high - first), self.of_piece(signal, piece, low, high)

    def digital(self, signal: Signal, first: int, stop: int, fill: int) -> Digital:
        """Return the samples `first` to `stop` as stored, and `fill` where there are none."""
        parts = list(self._present(signal, first, stop))
        if len(parts) == 1:
            [(_, part)] = parts
            if len(part) == stop - first:  # nothing to fill, so no need to copy
                return part
        values: Digital
        is_int16 = self.header.sample_bytes != BDF_SAMPLE_BYTES and not signal.is_unsigned
        if is_int16 and INT16_MIN <= fill <= INT16_MAX:
            values = np.full(stop - first, fill, np.int16)
        else:
            values = np.full(stop - first, fill, np.int32)
        for where, part in parts:
            values[where] = part
        return values

    def digital_between(self, signal: Signal, start_s: float, stop_s: float) -> Digital:
        """Return a calibrated signal's samples in this span as stored, and its zero in gaps."""
        assert signal.scale
        rate_hz = signal.channel.sample_rate_hz
        first, stop = nearest_sample(start_s, rate_hz), nearest_sample(stop_s, rate_hz)
        return self.digital(signal, first, max(first, stop), signal.scale.zero)

    def physical(self, signal: Signal, first: int, stop: int) -> Floats:
        """Return the samples `first` to `stop` in the header's unit, and NaN where it has none."""
        if signal.scale is None or not signal.samples:
            raise CatalogError(f"the channel {signal.label!r} has no calibration; use another.")
        values = np.full(stop - first, np.nan)
        for where, part in self._present(signal, first, stop):
            values[where] = part * signal.scale.gain + signal.scale.offset
        return values
