"""The time-stamped annotation lists of EDF+: events, and the time of each data record."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from catalog.base import limits
from catalog.base.errors import CatalogError, listed
from catalog.base.files import BLOCK_BYTES, SourceFile
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.formats.edf.header import Header, Signal
from catalog.sleep.study import Segment, Start

_NUMBER = rb"(?:\d{1,15}(?:[.,]\d{0,40})?|[.,]\d{1,40})"
_STAMP = re.compile(rb" *([+-]" + _NUMBER + rb") *(?:\x15 *(\+?" + _NUMBER + rb")? *)?")
_ONLY_TIME = re.compile(rb"\+(\d{1,15}(?:\.\d{1,40})?)\x14\x14")
_JITTER_S = 0.5


class Annotation(NamedTuple):
    """`onset_s` counts from the whole second that the header gives."""

    onset_s: float
    duration_s: float
    text: bytes


@dataclass(frozen=True)
class TimesAndAnnotations:
    """When a file's samples were taken, and what is annotated in it."""

    start: Start
    segments: Sequence[Segment]
    annotations: Sequence[Annotation]
    notes: Sequence[Note]


def _number(raw: bytes | None) -> float:
    return float(raw.replace(b",", b".")) if raw else 0.0


def parse_lists(data: bytes) -> Iterator[Annotation | None]:
    """Every text with its time, and None for each list that is damaged."""
    for chunk in filter(bytes.strip, data.split(b"\0")):
        first, *texts = chunk.rstrip(b" ").removesuffix(b"\x14").split(b"\x14")
        stamp = _STAMP.fullmatch(first)
        if stamp is None or not texts:
            yield None
            continue
        follows_stamp = True
        for index, text in enumerate(texts, 1):
            # Some devices write no NUL between lists, so a time stamp may follow a text.
            again = None if follows_stamp or index == len(texts) else _STAMP.fullmatch(text)
            if again:
                stamp = again
            elif b"\x15" in text:
                yield None
                break
            else:
                yield Annotation(_number(stamp[1]), _number(stamp[2]), text)
            follows_stamp = again is not None


def pack_annotations(header_start: Start, annotations: Sequence[Annotation]) -> bytes:
    """A line with the file's start, then its lists: neither the patient's name nor any signal."""
    lists = b"".join(b"%+.7f\x15%.7f\x14%b\x14\0" % annotation for annotation in annotations)
    return f"{header_start.date or 'X'} {header_start.time_s}\n".encode() + lists


def unpack_annotations(content: bytes) -> tuple[Start, Iterator[Annotation]]:
    first_line, _, lists = content.partition(b"\n")
    date, time_s = first_line.decode().split()
    start = Start(None if date == "X" else dt.date.fromisoformat(date), float(time_s))
    return start, filter(None, parse_lists(lists))


def _text_of_records(file: SourceFile, header: Header) -> Iterator[bytes]:
    """For each record, the bytes of all its annotation signals."""
    width, size = header.sample_bytes, header.record_bytes

    def span(signal: Signal) -> tuple[int, int]:
        return signal.first_sample * width, signal.samples * width

    spans = [span(signal) for signal in header.annotation_signals]
    limits.check_annotation_bytes(sum(length for _, length in spans))
    step = max(1, BLOCK_BYTES // size)
    for first in range(0, header.records, step):
        offset = header.data_offset + first * size
        if size > BLOCK_BYTES:
            yield b"\0".join(file.read_at(offset + at, n).rstrip(b"\0") for at, n in spans)
            continue
        block = file.read_at(offset, min(step, header.records - first) * size)
        for base in range(0, len(block), size):
            yield b"\0".join([block[base + at : base + at + n].rstrip(b"\0") for at, n in spans])


class _Segments:
    """Joins records into runs, from the time stamp of each."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.record_s = float(header.record_s)
        self.may_jump = header.format.endswith("+D") and header.holds_signals
        fastest_hz = max((float(signal.rate_hz) for signal in header.signals), default=0) or 1
        self.slack_s = max(0.5 / fastest_hz, 0.0011)  # stamps are often rounded to milliseconds
        self.starts: list[tuple[int, float]] = []
        self.previous_s = 0.0
        self.irregular = False

    def add(self, record: int, onset_s: float | None) -> None:
        if onset_s is None and self.may_jump:
            raise CatalogError(
                f"data record {record + 1} has no time stamp, which a recording with gaps needs; "
                "export it again."
            )
        if not self.starts:
            self.starts.append((0, onset_s or 0.0))
        first, first_s = self.starts[-1]
        expected_s = first_s + (record - first) * self.record_s
        onset_s = expected_s if onset_s is None else onset_s
        late_s = onset_s - expected_s
        if self.may_jump:
            if late_s < -self.slack_s:
                raise CatalogError(
                    f"data record {record + 1} starts {-late_s:g} s before the previous one ends; "
                    "export the recording again."
                )
            if late_s > self.slack_s:
                self.starts.append((record, onset_s))
        elif min(late_s, onset_s - self.previous_s - self.record_s) > _JITTER_S:
            self.starts.append((record, onset_s))
        elif abs(late_s) > _JITTER_S:
            self.irregular = True
        self.previous_s = onset_s

    def finish(self, notes: list[Note]) -> tuple[float, list[Segment]]:
        """The first record's onset, and the segments counted from it."""
        starts = self.starts or [(0, 0.0)]
        if not self.header.holds_signals:
            return 0.0, []
        if self.irregular:
            starts = starts[:1]
            text = "The records' time stamps are irregular; the recording is read as continuous"
            notes.append(Note(text, level="warning"))
        origin_s = starts[0][1]
        segments = []
        stops = [record for record, _ in starts[1:]] + [self.header.records]
        for (first, onset_s), stop in zip(starts, stops, strict=True):
            start_s = round(onset_s - origin_s, 7)
            stop_s = round(start_s + float((stop - first) * self.header.record_s), 7)
            segments.append(Segment(first, stop - first, start_s, stop_s))
        limits.check_span(origin_s, "the first record's time stamp")
        limits.check_span(segments[-1].stop_s, "the recording")
        if len(segments) > 1:
            missing_s = segments[-1].stop_s - float(self.header.records * self.header.record_s)
            detail = f"{count(len(segments) - 1, 'gap')}, {missing_s:g} s in all"
            if self.may_jump:
                notes.append(Note("The recording has gaps", detail))
            else:
                text = "The recording is marked continuous, but its time stamps show gaps"
                notes.append(Note(text, detail, "warning"))
        return origin_s, segments


def read_annotations(file: SourceFile, header: Header) -> TimesAndAnnotations:
    segments = _Segments(header)
    annotations: list[Annotation] = []
    damaged: list[int] = []
    text_bytes = 0
    if segments.may_jump and not header.annotation_signals:
        segments.add(0, None)
    texts = _text_of_records(file, header) if header.annotation_signals else ()
    for record, data in enumerate(texts):
        if plain := _ONLY_TIME.fullmatch(data):
            segments.add(record, float(plain[1]))
            continue
        onset_s = None
        for index, annotation in enumerate(parse_lists(data)):
            if annotation is None:
                damaged.append(record + 1)
            elif annotation.text.strip():
                annotations.append(annotation)
                text_bytes += len(annotation.text)
            elif index == 0:
                onset_s = annotation.onset_s
            limits.check_event_count(len(annotations) + len(damaged))
        limits.check_annotation_bytes(text_bytes)
        segments.add(record, onset_s)
    notes = []
    if damaged:
        detail = f"{len(damaged)} in data records {listed(dict.fromkeys(damaged), most=10)}"
        notes.append(Note("Damaged annotations are skipped", detail, "warning"))
    origin_s, found = segments.finish(notes)
    return TimesAndAnnotations(header.start.plus(origin_s), found, annotations, notes)
