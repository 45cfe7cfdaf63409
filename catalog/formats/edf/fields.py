"""The fixed-width fields of a header: tolerant reading, strict writing."""

import datetime as dt
import re
from decimal import ROUND_HALF_EVEN, Context, Decimal

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.text import parse_number, to_ascii
from catalog.sleep.study import ClockTime

Row = dict[str, str]  # the text of each field of MAIN or of SIGNAL, by its name

# A header is the fields of MAIN, and then those of SIGNAL for each signal. Widths are in bytes.
ROW_BYTES = 256
LABEL_WIDTH = 16
NUMBER_WIDTH = 8
MAIN = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header size": NUMBER_WIDTH,
    "reserved": 44,
    "record count": NUMBER_WIDTH,
    "record duration": NUMBER_WIDTH,
    "signal count": 4,
}
SIGNAL = {
    "label": LABEL_WIDTH,
    "transducer": 80,
    "unit": 8,
    "physical minimum": NUMBER_WIDTH,
    "physical maximum": NUMBER_WIDTH,
    "digital minimum": NUMBER_WIDTH,
    "digital maximum": NUMBER_WIDTH,
    "prefilter": 80,
    "samples per record": NUMBER_WIDTH,
    "reserved": 32,
}
YEARS = range(1985, 2085)  # those that the two digits of the date field can mean
TIME_DECIMALS = 7  # seconds are kept to 100 ns, which drops the error of float sums

_WHOLE_NUMBER_LIMIT = 1e10
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
# A date or a time, with anything between its three numbers.
_THREE_NUMBERS = re.compile(r"(\d{1,2})\D+(\d{1,2})\D+(\d{1,2})", re.ASCII)
_STARTDATE = re.compile(r"STARTDATE (\d\d?)-([A-Z]{3})-([12]\d{3})\b", re.ASCII)


def header_bytes(signal_count: int) -> int:
    """Return the size that a header of so many signals has by the specification."""
    return ROW_BYTES * (signal_count + 1)


def decode_text(raw: bytes) -> str:
    """Return the text of a field or an annotation: UTF-8 if it is valid, and else Latin-1."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def split(data: bytes, widths: dict[str, int], count: int) -> list[Row]:
    """Return the `count` rows that these bytes hold.

    They are stored field by field: all labels, then all transducers, and so on. What follows a
    NUL in a field is padding.
    """
    rows: list[Row] = [{} for _ in range(count)]
    offset = 0
    for name, width in widths.items():
        for row in rows:
            raw, _, _padding = data[offset : offset + width].lstrip(b"\0").partition(b"\0")
            row[name] = decode_text(raw).strip()
            offset += width
    return rows


def join(rows: list[Row], widths: dict[str, int]) -> bytes:
    """Return the bytes of these rows, with each field in ASCII and cut or padded to its width."""
    texts = []
    for name, width in widths.items():
        for row in rows:
            texts.append(to_ascii(row.get(name, ""))[:width].ljust(width))
    return "".join(texts).encode("ascii")


def parse_whole(text: str) -> int | None:
    """Return the whole number that a field holds, even as '256.0', or else None."""
    value = parse_number(text)
    if value is None or not value.is_integer() or abs(value) >= _WHOLE_NUMBER_LIMIT:
        return None
    return int(value)


def require_whole(row: Row, field: str, *, least: int) -> int:
    """Return the whole number in a field, and refuse a header that has none of `least` or more."""
    value = parse_whole(row[field])
    if value is None or value < least:
        owner = f" of {row['label']!r}" if "label" in row else ""
        raise CatalogError(
            f"the header's {field}{owner} is {row[field]!r}, not a whole number of {least} or "
            "more; export the recording again."
        )
    return value


def format_number(value: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """Return the nearest number that fits a field, with an exponent only where that is nearer."""
    exact = Decimal(f"{value:.15g}") + 0  # a float has 15 sure digits; adding 0 turns -0 into 0
    for digits in range(NUMBER_WIDTH, 0, -1):
        rounded = Context(prec=digits, rounding=rounding).create_decimal(exact).normalize()
        for text in (f"{rounded:f}", f"{rounded:e}".replace("e+", "e")):
            if len(text) <= NUMBER_WIDTH:
                return text
    raise CatalogError(f"the value {value} does not fit an EDF header; check the channel's range.")


def full_year(two_digits: int) -> int:
    """Return the year that the date field means: 85 is 1985, and 84 is 2084."""
    return YEARS.start + (two_digits - YEARS.start) % 100


def parse_start(main: Row, notes: list[Note]) -> ClockTime:
    """Return the start that a header gives. Its date may be unknown."""
    if not main["time"].strip(" .:"):
        text = "The start time is blank, and taken as 00:00:00"
        notes.append(Note(text, level="warning", code="start_time_blank"))
        return ClockTime(None, 0)
    time_s = _seconds_of_day(main["time"])
    if time_s is None:
        raise CatalogError(
            f"the header's start time {main['time']!r} is no time of day; correct it to hh.mm.ss."
        )
    if not re.fullmatch(r"\d\d\.\d\d\.\d\d", main["time"]):
        text = "The start time is not written as hh.mm.ss"
        notes.append(Note(text, main["time"], code="header_irregular"))
    date = _parse_date(main, notes)
    if date is None:
        text = "The date is unknown; the time of day is kept"
        notes.append(Note(text, code="recording_date_unknown"))
    return ClockTime(date, time_s)


def _seconds_of_day(text: str) -> int | None:
    match = _THREE_NUMBERS.fullmatch(text)
    if not match:
        return None
    hours, minutes, seconds = map(int, match.groups())
    if hours > 23 or minutes > 59 or seconds > 59:
        return None
    return hours * 3600 + minutes * 60 + seconds


def _parse_date(main: Row, notes: list[Note]) -> dt.date | None:
    """Return the date. Where both agree, the recording field counts, as it has the century."""
    recording_field = main["recording"].upper()
    if recording_field.split()[:2] == ["STARTDATE", "X"]:  # how EDF+ withholds a date
        return None
    full = _date_of_recording_field(recording_field)
    short = _date_of_date_field(main["date"])
    if full and short and f"{full:%d%m%y}" != f"{short:%d%m%y}":
        text = "The header gives two dates; that of its date field is used"
        notes.append(Note(text, level="warning", code="header_dates_differ"))
        return short
    return full or short


def _date_of_recording_field(text: str) -> dt.date | None:
    """Read the 'STARTDATE 02-MAR-2002' with which the recording field of EDF+ begins."""
    match = _STARTDATE.match(text)
    if not match:
        return None
    day, month, year = match.groups()
    if month not in _MONTHS:
        return None
    return _date_or_none(int(year), _MONTHS.index(month) + 1, int(day))


def _date_of_date_field(text: str) -> dt.date | None:
    """Read '02.03.02'. After 2084 the field has the letters 'yy', and gives no date."""
    match = _THREE_NUMBERS.fullmatch(text)
    if not match:
        return None
    day, month, year = map(int, match.groups())
    return _date_or_none(full_year(year), month, day)


def _date_or_none(year: int, month: int, day: int) -> dt.date | None:
    try:
        return dt.date(year, month, day)
    except ValueError:
        return None
