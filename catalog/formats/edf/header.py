"""Reading a header, with a note for each repair, and writing a clean one."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.base.files import SourceFile
from catalog.base.outcomes import Note
from catalog.base.text import parse_number
from catalog.formats.edf import fields
from catalog.formats.edf.signals import (
    Signal,
    notes_on_16_bit_limits,
    notes_on_signals,
    parse_signals,
)
from catalog.sleep.study import Channel, ClockTime

EDF_SAMPLE_BYTES = 2
BDF_SAMPLE_BYTES = 3
_SHORTEST_RECORD_S, _LONGEST_RECORD_S = 1e-7, 1e9
_UNKNOWN_RECORD_COUNT = -1  # what a device writes while it is still recording


@dataclass(frozen=True)
class Header:
    """The header of an EDF or BDF file, as repaired. `notes` tell of each repair.

    `format` is EDF or BDF, with +C or +D where the file says so. `patient` and `recording` are
    the free text of those fields. From byte `data_offset` on, the file holds so many whole
    `records`, each of `record_s` and `record_bytes`.
    """

    format: str
    patient: str
    recording: str
    start: ClockTime
    data_offset: int
    records: int
    record_s: Fraction
    sample_bytes: int
    record_bytes: int
    signals: Sequence[Signal]
    annotation_signals: Sequence[Signal]
    notes: Sequence[Note]

    @property
    def holds_signals(self) -> bool:
        """Whether the file is a recording, and not annotations alone."""
        return self.record_s > 0 and any(signal.samples for signal in self.signals)

    @property
    def is_discontinuous(self) -> bool:
        """Whether the file says that there may be gaps between its records."""
        return self.format.endswith("+D")


def looks_like_edf(head: bytes) -> bool:
    """Return whether a file's first bytes are the version field of EDF or of BDF."""
    version = head[: fields.MAIN["version"]]
    return version.strip(b" \0") == b"0" or _is_bdf(head)


def _is_bdf(head: bytes) -> bool:
    return head[1:].startswith(b"BIOSEMI")  # after one byte that is not ASCII


def read_header(file: SourceFile) -> Header:
    """Read a file's header. What can be repaired gets a note, and the rest is refused."""
    head = file.read_at(0, min(fields.ROW_BYTES, file.size))
    if len(head) < fields.ROW_BYTES or not looks_like_edf(head):
        raise CatalogError(
            "it is not an EDF or BDF recording; if it should be one, export or copy it again."
        )
    [main] = fields.split(head, fields.MAIN, 1)
    count = _signal_count(main, file.size)
    notes: list[Note] = []
    start = fields.parse_start(main, notes)
    record_s = _record_duration(main["record duration"])

    signal_fields = file.read_at(fields.ROW_BYTES, fields.ROW_BYTES * count)
    rows = fields.split(signal_fields, fields.SIGNAL, count)
    signals, annotation_signals = parse_signals(rows, record_s)
    sample_bytes = BDF_SAMPLE_BYTES if _is_bdf(head) else EDF_SAMPLE_BYTES
    record_bytes = sample_bytes * sum(signal.samples for signal in signals + annotation_signals)
    if record_bytes == 0:
        raise CatalogError("no signal has any samples per record; export the recording again.")

    data_offset = _data_offset(main, count, file.size, record_bytes, notes)
    records = _record_count(main, file.size - data_offset, record_bytes, record_s, notes)
    limits.check_span(float(records * record_s), "the recording")
    notes += notes_on_signals(signals, rows)
    if sample_bytes == EDF_SAMPLE_BYTES:
        notes += notes_on_16_bit_limits(signals)
    return Header(
        format=_format(head, main),
        patient=main["patient"],
        recording=main["recording"],
        start=start,
        data_offset=data_offset,
        records=records,
        record_s=record_s,
        sample_bytes=sample_bytes,
        record_bytes=record_bytes,
        signals=signals,
        annotation_signals=annotation_signals,
        notes=notes,
    )


def _format(head: bytes, main: fields.Row) -> str:
    """Return EDF or BDF, with the ending of an 'EDF+C' or 'EDF+D' in the reserved field."""
    family = "BDF" if _is_bdf(head) else "EDF"
    ending = main["reserved"][len("EDF") : len("EDF+C")].upper()
    return family + ending if ending in ("+C", "+D") else family


def _signal_count(main: fields.Row, file_bytes: int) -> int:
    count = fields.require_whole(main, "signal count", least=1)
    if count > limits.SIGNALS:
        raise CatalogError(
            f"it has {count} signals, past the limit of {limits.SIGNALS:,}; export fewer."
        )
    if file_bytes < fields.header_bytes(count):
        raise CatalogError(f"it ends inside the header of its {count} signals; copy it again.")
    return count


def _record_duration(text: str) -> Fraction:
    """Return a record's seconds, exactly as written. A file of annotations alone may have 0."""
    value = parse_number(text)
    if value is None or not (value == 0 or _SHORTEST_RECORD_S <= value < _LONGEST_RECORD_S):
        raise CatalogError(
            f"the header's record duration is {text!r}, which is no length in seconds; "
            "export the recording again."
        )
    return Fraction(repr(value))


def _data_offset(
    main: fields.Row, count: int, file_bytes: int, record_bytes: int, notes: list[Note]
) -> int:
    """Return where the data begin. If two fields disagree on that, the file's size decides."""
    expected = fields.header_bytes(count)
    declared = fields.parse_whole(main["header size"])
    if declared == expected:
        return expected
    candidates = [expected]
    if declared is not None and declared > expected:
        candidates.append(declared)

    declared_data_bytes = (fields.parse_whole(main["record count"]) or 0) * record_bytes
    fitting = [offset for offset in candidates if file_bytes - offset == declared_data_bytes]
    if not fitting:  # The record count may be wrong too, so any whole number of records will do.
        fitting = [offset for offset in candidates if (file_bytes - offset) % record_bytes == 0]
    if len(fitting) != 1:
        raise CatalogError(
            f"the header size is given as {main['header size']!r} but {count} signals need "
            f"{expected} bytes; export the recording again."
        )
    text = "The header size is irregular"
    notes.append(Note(text, f"the data begin at byte {fitting[0]}", code="header_irregular"))
    return fitting[0]


def _record_count(
    main: fields.Row, data_bytes: int, record_bytes: int, record_s: Fraction, notes: list[Note]
) -> int:
    """Return the number of records to read: those that are declared, as far as they are there."""
    declared = fields.require_whole(main, "record count", least=_UNKNOWN_RECORD_COUNT)
    present, extra_bytes = divmod(data_bytes, record_bytes)
    if present <= 0:
        raise CatalogError("it holds no data record, only a header; copy or export it again.")
    if declared <= 0:
        text = "The record count is missing, and taken from the size"
        notes.append(Note(text, str(present), code="record_count_missing"))
        return present
    lengths = (
        f"the header declares {declared} records, {float(declared * record_s):g} s; "
        f"the file holds {present}, {float(present * record_s):g} s"
    )
    ignored = "Bytes after the declared records are ignored"
    if present < declared:
        text = "The file is cut off; its whole records are used"
        notes.append(Note(text, lengths, "warning", code="recording_cut_off"))
    elif present > declared:
        notes.append(Note(ignored, lengths, "warning", code="recording_extra_bytes"))
    elif extra_bytes:
        notes.append(Note(ignored, f"{extra_bytes} bytes", code="recording_extra_bytes"))
    return min(declared, present)


def plain_header(
    start: dt.datetime, seconds: int, channels: Sequence[Channel], patient: str, recording: str
) -> bytes:
    """Return the header of a plain ASCII EDF with records of one second."""
    main = {
        "version": "0",
        "patient": patient,
        "recording": recording,
        "date": f"{start:%d.%m.%y}",
        "time": f"{start:%H.%M.%S}",
        "header size": str(fields.header_bytes(len(channels))),
        "record count": str(seconds),
        "record duration": "1",
        "signal count": str(len(channels)),
    }
    rows = [
        {
            "label": channel.label,
            "transducer": channel.transducer,
            "unit": channel.unit,
            "physical minimum": fields.format_number(channel.physical_min or 0),
            "physical maximum": fields.format_number(channel.physical_max or 0),
            "digital minimum": str(channel.digital_min),
            "digital maximum": str(channel.digital_max),
            "prefilter": channel.prefilter,
            "samples per record": str(int(channel.sample_rate_hz)),
        }
        for channel in channels
    ]
    return fields.join([main], fields.MAIN) + fields.join(rows, fields.SIGNAL)
