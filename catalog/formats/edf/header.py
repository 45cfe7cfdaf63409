"""Reading a header, with a note for each repair, and writing a clean one."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from catalog.base import limits
from catalog.base.errors import CatalogError, listed
from catalog.base.files import SourceFile
from catalog.base.outcomes import Note
from catalog.base.text import parse_number
from catalog.formats.edf import fields
from catalog.sleep.study import Channel, Start

BLOCK = 256
INT16_MIN, INT16_MAX = -32768, 32767


@dataclass(frozen=True)
class Scale:
    """The line from digital to physical values."""

    physical_min: float
    physical_max: float
    digital_min: int
    digital_max: int

    @property
    def gain(self) -> float:
        return (self.physical_max - self.physical_min) / (self.digital_max - self.digital_min)

    @property
    def offset(self) -> float:
        return self.physical_min - self.gain * self.digital_min

    @property
    def fits_16_bits(self) -> bool:
        return all(
            INT16_MIN <= limit <= INT16_MAX for limit in (self.digital_min, self.digital_max)
        )

    @property
    def zero(self) -> int:
        """The digital value in range that is nearest to physical zero."""
        low, high = sorted((self.digital_min, self.digital_max))
        return round(min(max(-self.offset / self.gain, low), high))


@dataclass(frozen=True)
class Signal:
    """A channel, and where its samples lie in each data record."""

    channel: Channel
    first_sample: int
    samples: int
    rate_hz: Fraction

    @property
    def label(self) -> str:
        return self.channel.label

    @property
    def is_unsigned(self) -> bool:
        """In a 16-bit file: limits that only samples without a sign can fill."""
        return self.channel.digital_min == 0 and self.channel.digital_max in (65535, 65536)

    @cached_property
    def scale(self) -> Scale | None:
        """None where the header gives no calibration."""
        c = self.channel
        if c.physical_min is None or c.physical_max is None:
            return None
        if c.digital_min is None or c.digital_max is None or c.digital_min == c.digital_max:
            return None
        scale = Scale(c.physical_min, c.physical_max, c.digital_min, c.digital_max)
        return scale if 1e-30 < abs(scale.gain) < 1e30 else None


@dataclass(frozen=True)
class Header:
    format: str
    patient: str
    recording: str
    start: Start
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
        return self.record_s > 0 and any(signal.samples for signal in self.signals)


def looks_like_edf(head: bytes) -> bool:
    return head[:8].strip(b" \0") == b"0" or head[1:8] == b"BIOSEMI"


def read_header(file: SourceFile) -> Header:
    head = file.read_at(0, min(BLOCK, file.size))
    if len(head) < BLOCK or not looks_like_edf(head):
        raise CatalogError("it does not begin with an EDF or BDF header; export or copy it again.")
    [main] = fields.split(head, fields.MAIN, 1)
    count = _whole(main, "signal count", 1)
    if count > limits.SIGNALS:
        raise CatalogError(
            f"it has {count} signals, past the limit of {limits.SIGNALS:,}; export fewer."
        )
    if file.size < BLOCK * (count + 1):
        raise CatalogError(f"it ends inside the header of its {count} signals; copy it again.")
    notes: list[Note] = []
    start = fields.parse_start(main, notes)
    record_s = _record_duration(main["record duration"])
    rows = fields.split(file.read_at(BLOCK, BLOCK * count), fields.SIGNAL, count)
    signals, annotation_signals = _signals(rows, record_s)
    family, sample_bytes = ("BDF", 3) if head[1:8] == b"BIOSEMI" else ("EDF", 2)
    record_bytes = sample_bytes * sum(s.samples for s in (*signals, *annotation_signals))
    if record_bytes == 0:
        raise CatalogError("no signal has any samples per record; export the recording again.")
    data_offset = _data_offset(main, count, file.size, record_bytes, notes)
    records = _record_count(main, file.size - data_offset, record_bytes, record_s, notes)
    limits.check_span(float(records * record_s), "the recording")
    plus = main["reserved"][3:5].upper()
    return Header(
        format=family + plus if plus in ("+C", "+D") else family,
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
        notes=notes
        + _signal_notes(signals, rows)
        + (_limit_notes(signals) if sample_bytes == 2 else []),
    )


def _whole(row: dict[str, str], field: str, least: int) -> int:
    value = fields.parse_whole(row[field])
    if value is None or value < least:
        owner = f" of {row['label']!r}" if "label" in row else ""
        raise CatalogError(
            f"the header's {field}{owner} is {row[field]!r}, not a whole number of {least} or "
            "more; export the recording again."
        )
    return value


def _record_duration(text: str) -> Fraction:
    value = parse_number(text)
    if value is None or not (value == 0 or 1e-7 <= value < 1e9):
        raise CatalogError(
            f"the header's record duration is {text!r}, which is no length in seconds; "
            "export the recording again."
        )
    return Fraction(repr(value))


def _signals(rows: list[dict[str, str]], record_s: Fraction) -> tuple[list[Signal], list[Signal]]:
    signals: list[Signal] = []
    annotation_signals: list[Signal] = []
    first_sample = 0
    for row in rows:
        samples = _whole(row, "samples per record", 0)
        rate_hz = samples / record_s if record_s else Fraction(0)
        is_text = row["label"].lower() in ("edf annotations", "bdf annotations")
        group = annotation_signals if is_text else signals
        channel = Channel(
            position=len(group),
            label=row["label"],
            unit=row["unit"],
            sample_rate_hz=float(rate_hz),
            physical_min=parse_number(row["physical minimum"]),
            physical_max=parse_number(row["physical maximum"]),
            digital_min=fields.parse_whole(row["digital minimum"]),
            digital_max=fields.parse_whole(row["digital maximum"]),
            transducer=row["transducer"],
            prefilter=row["prefilter"],
        )
        group.append(Signal(channel, first_sample, samples, rate_hz))
        first_sample += samples
    return signals, annotation_signals


def _data_offset(
    main: dict[str, str], count: int, size: int, record_bytes: int, notes: list[Note]
) -> int:
    """Where two fields disagree on where the data begin, the file's size must decide."""
    expected, declared = BLOCK * (count + 1), fields.parse_whole(main["header size"])
    if declared == expected:
        return expected
    candidates = [expected, declared] if declared and declared > expected else [expected]
    fitting = [start for start in candidates if (size - start) % record_bytes == 0]
    records = fields.parse_whole(main["record count"]) or 0
    fitting = [start for start in fitting if start + records * record_bytes == size] or fitting
    if len(fitting) != 1:
        raise CatalogError(
            f"the header size is given as {main['header size']!r} but {count} signals need "
            f"{expected} bytes; export the recording again."
        )
    notes.append(Note("The header size is irregular", f"the data begin at byte {fitting[0]}"))
    return fitting[0]


def _record_count(
    main: dict[str, str], data_bytes: int, record_bytes: int, record_s: Fraction, notes: list[Note]
) -> int:
    declared = _whole(main, "record count", -1)
    present = data_bytes // record_bytes
    if present <= 0:
        raise CatalogError("it holds no data record, only a header; copy or export it again.")
    lengths = (
        f"the header declares {declared} records, {float(declared * record_s):g} s; "
        f"the file holds {present}, {float(present * record_s):g} s"
    )
    if declared <= 0:
        notes.append(Note("The record count is missing, and taken from the size", str(present)))
        return present
    if present < declared:
        notes.append(Note("The file is cut off; its whole records are used", lengths, "warning"))
    elif present > declared:
        notes.append(Note("Bytes after the declared records are ignored", lengths, "warning"))
    elif extra := data_bytes % record_bytes:
        notes.append(Note("Bytes after the declared records are ignored", f"{extra} bytes"))
    return min(declared, present)


def _signal_notes(signals: list[Signal], rows: list[dict[str, str]]) -> list[Note]:
    labels = Counter(signal.label for signal in signals)
    found = {
        "Channels have no calibration, since a range is empty or unreadable": [
            signal.label for signal in signals if signal.scale is None
        ],
        "Channels share a label": [label for label, times in labels.items() if times > 1],
        "Decimal commas in the header are read as points": [
            row["label"] for row in rows if "," in row["physical minimum"] + row["physical maximum"]
        ],
        "Labels or units are not ASCII, and will be on export": [
            signal.label for signal in signals if not (signal.label + signal.channel.unit).isascii()
        ],
    }
    return [Note(text, listed(names, most=10)) for text, names in found.items() if names]


def _limit_notes(signals: list[Signal]) -> list[Note]:
    notes = []
    if unsigned := [signal.label for signal in signals if signal.is_unsigned]:
        text = "Digital limits of 0 to 65535 are read as samples without a sign; check the values"
        notes.append(Note(text, listed(unsigned, most=10), "warning"))
    if wide := [
        s.label for s in signals if s.scale and not s.is_unsigned and not s.scale.fits_16_bits
    ]:
        text = "Digital limits lie beyond 16 bits; the gain that they give is kept"
        notes.append(Note(text, listed(wide, most=10)))
    return notes


def plain_header(
    start: dt.datetime, seconds: int, channels: Sequence[Channel], patient: str, recording: str
) -> bytes:
    """The header of a plain ASCII EDF with records of one second."""
    main = {
        "version": "0",
        "patient": patient,
        "recording": recording,
        "date": f"{start:%d.%m.%y}",
        "time": f"{start:%H.%M.%S}",
        "header size": str(BLOCK * (len(channels) + 1)),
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
