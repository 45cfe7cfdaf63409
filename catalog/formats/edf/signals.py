"""What a header says of each signal: its calibration, and where its samples lie."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from catalog.base.errors import listed
from catalog.base.outcomes import Level, Note
from catalog.base.text import parse_number
from catalog.formats.edf import fields
from catalog.sleep.study import Channel

INT16_MIN, INT16_MAX = -32768, 32767
_UNSIGNED_MAXIMA = (65535, 65536)
_SMALLEST_GAIN, _LARGEST_GAIN = 1e-30, 1e30  # beyond these, a range is taken for unreadable
_ANNOTATION_LABELS = ("edf annotations", "bdf annotations")
_MOST_LABELS_IN_A_NOTE = 10


@dataclass(frozen=True)
class Scale:
    """The line from digital to physical values: physical = gain * digital + offset."""

    physical_min: float
    physical_max: float
    digital_min: int
    digital_max: int

    @property
    def gain(self) -> float:
        """The physical size of one digital step. It is negative for an inverted channel."""
        return (self.physical_max - self.physical_min) / (self.digital_max - self.digital_min)

    @property
    def offset(self) -> float:
        """The physical value at digital zero."""
        return self.physical_min - self.gain * self.digital_min

    @property
    def fits_16_bits(self) -> bool:
        """Whether a signed 16-bit sample can reach both digital limits."""
        limits = (self.digital_min, self.digital_max)
        return all(INT16_MIN <= limit <= INT16_MAX for limit in limits)

    @property
    def zero(self) -> int:
        """The digital value in range that is nearest to physical zero."""
        low, high = sorted((self.digital_min, self.digital_max))
        return round(min(max(-self.offset / self.gain, low), high))

    def physical_at(self, digital: int) -> float:
        """Return the physical value of a digital one. At a limit, it is exactly the stated one."""
        if digital == self.digital_max:
            return self.physical_max
        if digital == self.digital_min:
            return self.physical_min
        return self.gain * digital + self.offset


@dataclass(frozen=True)
class Signal:
    """A channel, and where it lies in each data record: so many `samples` from `first_sample`."""

    channel: Channel
    first_sample: int
    samples: int
    rate_hz: Fraction

    @property
    def label(self) -> str:
        """The label of its channel."""
        return self.channel.label

    @property
    def has_whole_rate(self) -> bool:
        """Whether its rate is a whole number of Hz, as records of one second need."""
        return self.rate_hz.denominator == 1

    @property
    def is_unsigned(self) -> bool:
        """Whether it has limits that, in a 16-bit file, only samples without a sign can fill."""
        return self.channel.digital_min == 0 and self.channel.digital_max in _UNSIGNED_MAXIMA

    @cached_property
    def scale(self) -> Scale | None:
        """Its calibration, or None where the header gives none that can be used."""
        channel = self.channel
        if channel.physical_min is None or channel.physical_max is None:
            return None
        if channel.digital_min is None or channel.digital_max is None:
            return None
        if channel.digital_min == channel.digital_max:
            return None
        scale = Scale(
            channel.physical_min, channel.physical_max, channel.digital_min, channel.digital_max
        )
        return scale if _SMALLEST_GAIN < abs(scale.gain) < _LARGEST_GAIN else None


def parse_signals(
    rows: Sequence[fields.Row], record_s: Fraction
) -> tuple[list[Signal], list[Signal]]:
    """Return the signals that hold samples, and those that hold annotations.

    A channel's position counts within its own list.
    """
    signals: list[Signal] = []
    annotation_signals: list[Signal] = []
    first_sample = 0
    for row in rows:
        samples = fields.require_whole(row, "samples per record", least=0)
        rate_hz = samples / record_s if record_s else Fraction(0)
        group = annotation_signals if row["label"].lower() in _ANNOTATION_LABELS else signals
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


def notes_on_signals(signals: Sequence[Signal], rows: Sequence[fields.Row]) -> list[Note]:
    """Return a note for each kind of flaw in the signals' fields, with the labels that have it."""
    uncalibrated = [signal.label for signal in signals if signal.scale is None]
    times_used = Counter(signal.label for signal in signals)
    shared = [label for label, times in times_used.items() if times > 1]
    with_commas = [row["label"] for row in rows if _has_decimal_comma(row)]
    not_ascii = [signal.label for signal in signals if not _is_ascii(signal.channel)]
    return [
        *_note(
            "Channels have no calibration, since a range is empty or unreadable",
            uncalibrated,
            code="channel_uncalibrated",
        ),
        *_note("Channels share a label", shared, code="channel_label_shared"),
        *_note(
            "Decimal commas in the header are read as points", with_commas, code="header_irregular"
        ),
        *_note(
            "Labels or units are not ASCII, and will be on export",
            not_ascii,
            code="channel_label_not_ascii",
        ),
    ]


def notes_on_16_bit_limits(signals: Sequence[Signal]) -> list[Note]:
    """Return notes on the digital limits that a signed 16-bit sample cannot reach."""
    unsigned, too_wide = [], []
    for signal in signals:
        if signal.is_unsigned:
            unsigned.append(signal.label)
        elif signal.scale and not signal.scale.fits_16_bits:
            too_wide.append(signal.label)
    warning = "Digital limits of 0 to 65535 are read as samples without a sign; check the values"
    return [
        *_note(warning, unsigned, "warning", code="samples_unsigned"),
        *_note(
            "Digital limits lie beyond 16 bits; the gain that they give is kept",
            too_wide,
            code="digital_limits_wide",
        ),
    ]


def _has_decimal_comma(row: fields.Row) -> bool:
    return "," in row["physical minimum"] or "," in row["physical maximum"]


def _is_ascii(channel: Channel) -> bool:
    return channel.label.isascii() and channel.unit.isascii()


def _note(text: str, labels: Sequence[str], level: Level = "note", *, code: str) -> list[Note]:
    """Return one note that lists the labels, or none if there are no labels."""
    if not labels:
        return []
    return [Note(text, listed(labels, most=_MOST_LABELS_IN_A_NOTE), level, code=code)]
