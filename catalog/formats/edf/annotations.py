"""The time-stamped annotation lists of EDF+: events, and the time of each data record.

A list is a time stamp and some texts. With | for byte 20 and ~ for byte 21, `+180~25.5|Apnea|` is
an apnea of 25.5 s at second 180. A NUL ends each list. A record's first list begins with an empty
text, as in `+180||`, and its stamp is the time of the record.
"""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from catalog.base import limits
from catalog.base.errors import listed
from catalog.base.files import BLOCK_BYTES, SourceFile
from catalog.base.outcomes import Note
from catalog.formats.edf.header import Header
from catalog.formats.edf.segments import SegmentFinder
from catalog.sleep.study import ClockTime, Segment

_END_OF_LIST = b"\0"
_END_OF_TEXT = b"\x14"
_BEFORE_DURATION = b"\x15"
_NUMBER = rb"(?:\d{1,15}(?:[.,]\d{0,40})?|[.,]\d{1,40})"
_STAMP = re.compile(rb" *(?P<onset>[+-]%b) *(?:\x15 *(?P<duration>\+?%b)? *)?" % (_NUMBER, _NUMBER))
_ONLY_RECORD_TIME = re.compile(rb"\+(\d{1,15}(?:\.\d{1,40})?)\x14\x14")
_UNKNOWN_DATE = "X"


class Annotation(NamedTuple):
    """One text of a list. `onset_s` counts from the whole second that the header gives."""

    onset_s: float
    duration_s: float
    text: bytes


@dataclass(frozen=True)
class TimesAndAnnotations:
    """When a file's samples were taken, and what is annotated in it."""

    start: ClockTime
    segments: Sequence[Segment]
    annotations: Sequence[Annotation]
    notes: Sequence[Note]


def read_annotations(file: SourceFile, header: Header) -> TimesAndAnnotations:
    """Read the annotation signals of every record. Damaged lists are skipped, with a warning."""
    finder = SegmentFinder(header)
    annotations: list[Annotation] = []
    damaged_records: list[int] = []  # one number, counted from 1, for each damaged list
    text_bytes = 0
    if not header.annotation_signals:
        finder.add(0, None)  # which refuses a recording that needs time stamps
    for record, data in enumerate(_lists_of_records(file, header)):
        if only_time := _ONLY_RECORD_TIME.fullmatch(data):  # a short cut for nearly every record
            finder.add(record, float(only_time[1]))
            continue
        record_onset_s = None
        for index, annotation in enumerate(parse_lists(data)):
            if annotation is None:
                damaged_records.append(record + 1)
            elif annotation.text.strip():
                annotations.append(annotation)
                text_bytes += len(annotation.text)
            elif index == 0:
                record_onset_s = annotation.onset_s
            limits.check_event_count(len(annotations) + len(damaged_records))
        limits.check_annotation_bytes(text_bytes)
        finder.add(record, record_onset_s)

    notes = []
    if damaged_records:
        numbers = listed(dict.fromkeys(damaged_records), most=10)
        detail = f"{len(damaged_records)} in data records {numbers}"
        text = "Damaged annotations are skipped"
        notes.append(Note(text, detail, "warning", code="annotations_damaged"))
    origin_s, segments = finder.finish(notes)
    return TimesAndAnnotations(header.start.plus(origin_s), segments, annotations, notes)


def _lists_of_records(file: SourceFile, header: Header) -> Iterator[bytes]:
    """Yield for each record the bytes of all its annotation signals, without their padding."""
    if not header.annotation_signals:
        return
    spans = [
        (signal.first_sample * header.sample_bytes, signal.samples * header.sample_bytes)
        for signal in header.annotation_signals
    ]
    limits.check_annotation_bytes(sum(length for _, length in spans))
    record_bytes = header.record_bytes

    if record_bytes > BLOCK_BYTES:  # too large to hold whole, so only the annotations are read
        for record in range(header.records):
            base = header.data_offset + record * record_bytes
            parts = [file.read_at(base + at, length).rstrip(b"\0") for at, length in spans]
            yield _END_OF_LIST.join(parts)
        return

    records_per_block = BLOCK_BYTES // record_bytes
    for first in range(0, header.records, records_per_block):
        records = min(records_per_block, header.records - first)
        block = file.read_at(header.data_offset + first * record_bytes, records * record_bytes)
        for base in range(0, len(block), record_bytes):
            parts = [block[base + at : base + at + length].rstrip(b"\0") for at, length in spans]
            yield _END_OF_LIST.join(parts)


def parse_lists(data: bytes) -> Iterator[Annotation | None]:
    """Yield every text with its time, and None for each list that is damaged."""
    for one_list in filter(bytes.strip, data.split(_END_OF_LIST)):
        first, *texts = one_list.rstrip(b" ").removesuffix(_END_OF_TEXT).split(_END_OF_TEXT)
        stamp = _STAMP.fullmatch(first)
        if stamp is None or not texts:
            yield None
            continue
        follows_stamp = True
        for number, text in enumerate(texts, 1):
            # Some devices write no NUL between lists, so a time stamp may stand between texts.
            may_be_stamp = not follows_stamp and number < len(texts)
            next_stamp = _STAMP.fullmatch(text) if may_be_stamp else None
            follows_stamp = next_stamp is not None
            if next_stamp:
                stamp = next_stamp
            elif _BEFORE_DURATION in text:
                yield None
                break
            else:
                yield Annotation(_seconds(stamp["onset"]), _seconds(stamp["duration"]), text)


def _seconds(number: bytes | None) -> float:
    return float(number.replace(b",", b".")) if number else 0.0


def pack_annotations(header_start: ClockTime, annotations: Sequence[Annotation]) -> bytes:
    """Return the annotations as the catalog stores them: a line with the start, then the lists.

    That holds neither the patient's name nor any signal.
    """
    first_line = f"{header_start.date or _UNKNOWN_DATE} {header_start.time_s}\n"
    lists = b"".join(b"%+.7f\x15%.7f\x14%b\x14\0" % annotation for annotation in annotations)
    return first_line.encode() + lists


def unpack_annotations(content: bytes) -> tuple[ClockTime, Iterator[Annotation]]:
    """Return the start and the annotations that `pack_annotations` was given."""
    first_line, _, lists = content.partition(b"\n")
    date_text, time_s = first_line.decode().split()
    date = None if date_text == _UNKNOWN_DATE else dt.date.fromisoformat(date_text)
    return ClockTime(date, float(time_s)), filter(None, parse_lists(lists))
