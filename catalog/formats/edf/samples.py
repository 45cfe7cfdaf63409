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
from catalog.formats.edf.header import Header, Signal
from catalog.sleep.study import Segment

Digital = NDArray[np.int16] | NDArray[np.int32]


class Piece(NamedTuple):
    """One signal's share of a segment: samples `first` to `stop`, from `stored` on in the file."""

    first: int
    stop: int
    stored: int
    start_s: float


def nearest_sample(seconds: float, rate_hz: float) -> int:
    return math.floor(seconds * rate_hz + 0.5)


def _decode(raw: NDArray[np.uint8], sample_bytes: int, signal: Signal) -> Digital:
    if sample_bytes == 2 and signal.is_unsigned:
        return raw.reshape(-1).view("<u2").astype(np.int32)
    if sample_bytes == 2:
        return raw.reshape(-1).view("<i2")
    wide = np.zeros((raw.size // 3, 4), np.uint8)
    wide[:, 1:] = raw.reshape(-1, 3)
    values: NDArray[np.int32] = wide.reshape(-1).view("<i4") >> 8
    return values


class Samples:
    """Sample numbers count along the wall clock, so those in a gap exist but hold no data."""

    def __init__(self, file: SourceFile, header: Header, segments: Sequence[Segment]) -> None:
        self.file, self.header, self.segments = file, header, segments
        self._starts = [segment.start_s for segment in segments]
        self._loaded = range(0)
        self._block: NDArray[np.uint8] = np.empty((0, header.record_bytes), np.uint8)

    @property
    def block_s(self) -> int:
        """How many seconds to work on at a time."""
        return max(1, int(BLOCK_BYTES * self.header.record_s / self.header.record_bytes))

    def raw_records(self, first: int, stop: int) -> bytes:
        size = self.header.record_bytes
        return self.file.read_at(self.header.data_offset + first * size, (stop - first) * size)

    def load(self, start_s: float, stop_s: float) -> None:
        """Hold the records of this span, so that its channels share one read."""
        if self.header.record_bytes > BLOCK_BYTES:
            return
        first = self._record_at(start_s)
        stop = min(self._record_at(stop_s) + 1, self.header.records)
        block = np.frombuffer(self.raw_records(first, stop), np.uint8)
        self._loaded, self._block = range(first, stop), block.reshape(-1, self.header.record_bytes)

    def _record_at(self, seconds: float) -> int:
        segment = self.segments[max(0, bisect_right(self._starts, seconds) - 1)]
        within = int(max(0, seconds - segment.start_s) / self.header.record_s)
        return segment.first_record + min(within, segment.records - 1)

    def pieces(self, signal: Signal, start_s: float, stop_s: float) -> Iterator[Piece]:
        """The segments in or next to this span."""
        first = max(0, bisect_right(self._starts, start_s) - 1)
        rate_hz = signal.channel.sample_rate_hz
        for segment in self.segments[first : bisect_right(self._starts, stop_s + 1 / rate_hz)]:
            at = nearest_sample(segment.start_s, rate_hz)
            stored = segment.first_record * signal.samples
            yield Piece(at, at + segment.records * signal.samples, stored, segment.start_s)

    def of_piece(self, signal: Signal, piece: Piece, first: int, stop: int) -> Digital:
        """Samples `first` to `stop`, which must lie inside the piece."""
        first, stop = first - piece.first + piece.stored, stop - piece.first + piece.stored
        width, n = self.header.sample_bytes, signal.samples
        records = range(first // n, -(-stop // n))
        if records.start in self._loaded and records.stop <= self._loaded.stop:
            rows = self._block[records.start - self._loaded.start :][: len(records)]
            raw = rows[:, signal.first_sample * width :][:, : n * width]
            skip = first - records.start * n
            return _decode(np.ascontiguousarray(raw), width, signal)[skip : skip + stop - first]
        parts = []
        for record in records:
            low, high = max(first - record * n, 0), min(stop - record * n, n)
            at = self.header.data_offset + record * self.header.record_bytes
            at += (signal.first_sample + low) * width
            parts.append(self.file.read_at(at, (high - low) * width))
        return _decode(np.frombuffer(b"".join(parts), np.uint8), width, signal)

    def _present(self, signal: Signal, first: int, stop: int) -> Iterator[tuple[slice, Digital]]:
        rate_hz = signal.channel.sample_rate_hz
        for piece in self.pieces(signal, first / rate_hz, stop / rate_hz):
            low, high = max(first, piece.first), min(stop, piece.stop)
            if low < high:
                yield slice(low - first, high - first), self.of_piece(signal, piece, low, high)

    def digital(self, signal: Signal, first: int, stop: int, fill: int) -> Digital:
        """The samples of a 16-bit file, and `fill` where it has none."""
        parts = list(self._present(signal, first, stop))
        if len(parts) == 1 and len(parts[0][1]) == stop - first:
            return parts[0][1]
        values = np.full(stop - first, fill, np.int16)
        for where, part in parts:
            values[where] = part
        return values

    def physical(self, signal: Signal, first: int, stop: int) -> Floats:
        """Samples in the header's unit, and NaN where the file has none."""
        if signal.scale is None or not signal.samples:
            raise CatalogError(f"the channel {signal.label!r} has no calibration; use another.")
        values = np.full(stop - first, np.nan)
        for where, part in self._present(signal, first, stop):
            values[where] = part * signal.scale.gain + signal.scale.offset
        return values
