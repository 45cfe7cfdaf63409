"""The fixed-width fields of a header: tolerant reading, strict writing."""

import datetime as dt
import re
from decimal import ROUND_HALF_EVEN, Context, Decimal

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.text import parse_number, to_ascii
from catalog.sleep.study import Start

MAIN = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header size": 8,
    "reserved": 44,
    "record count": 8,
    "record duration": 8,
    "signal count": 4,
}
SIGNAL = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefilter": 80,
    "samples per record": 8,
    "reserved": 32,
}
YEARS = range(1985, 2085)
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_TRIPLE = re.compile(r"(\d{1,2})\D+(\d{1,2})\D+(\d{1,2}|yy)", re.ASCII)


def decode_text(raw: bytes) -> str:
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def split(data: bytes, widths: dict[str, int], count: int) -> list[dict[str, str]]:
    """Each field stands `count` times in a row. What follows a NUL in a field is padding."""
    rows: list[dict[str, str]] = [{} for _ in range(count)]
    offset = 0
    for name, width in widths.items():
        for row in rows:
            raw = data[offset : offset + width].lstrip(b"\0").partition(b"\0")[0]
            row[name] = decode_text(raw).strip()
            offset += width
    return rows


def join(rows: list[dict[str, str]], widths: dict[str, int]) -> bytes:
    return "".join(
        to_ascii(row.get(name, ""))[:width].ljust(width)
        for name, width in widths.items()
        for row in rows
    ).encode("ascii")


def parse_whole(text: str) -> int | None:
    value = parse_number(text)
    return int(value) if value is not None and value.is_integer() and abs(value) < 1e10 else None


def format_number(value: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """The nearest that 8 characters can say, with an exponent only where that says more."""
    exact = Decimal(f"{value:.15g}") + 0  # adding 0 drops the sign of -0
    for digits in range(8, 0, -1):
        rounded = Context(prec=digits, rounding=rounding).create_decimal(exact).normalize()
        for text in (f"{rounded:f}", f"{rounded:e}".replace("e+", "e")):
            if len(text) <= 8:
                return text
    raise CatalogError(f"the value {value} does not fit an EDF header; check the channel's range.")


def parse_start(main: dict[str, str], notes: list[Note]) -> Start:
    if not main["time"].strip(" .:"):
        notes.append(Note("The start time is blank, and taken as 00:00:00", level="warning"))
        return Start(None, 0)
    time = _TRIPLE.fullmatch(main["time"])
    if not time or time[3] == "yy" or int(time[1]) > 23 or max(int(time[2]), int(time[3])) > 59:
        raise CatalogError(
            f"the header's start time {main['time']!r} is no time of day; correct it to hh.mm.ss."
        )
    if not re.fullmatch(r"\d\d\.\d\d\.\d\d", main["time"]):
        notes.append(Note("The start time is not written as hh.mm.ss", main["time"]))
    date = _parse_date(main, notes)
    if date is None:
        notes.append(Note("The date is unknown; the time of day is kept"))
    return Start(date, int(time[1]) * 3600 + int(time[2]) * 60 + int(time[3]))


def _date_or_none(year: int, month: int, day: int) -> dt.date | None:
    try:
        return dt.date(year, month, day)
    except ValueError:
        return None


def _parse_date(main: dict[str, str], notes: list[Note]) -> dt.date | None:
    """The header has two digits of the year; the recording field of EDF+ has all four."""
    recording = main["recording"].upper()
    if recording.split()[:2] == ["STARTDATE", "X"]:
        return None
    full = short = None
    found = re.match(r"STARTDATE (\d\d?)-([A-Z]{3})-([12]\d{3})\b", recording, re.ASCII)
    if found and found[2] in _MONTHS:
        full = _date_or_none(int(found[3]), _MONTHS.index(found[2]) + 1, int(found[1]))
    found = _TRIPLE.fullmatch(main["date"])
    if found and found[3] != "yy":
        year = YEARS.start + (int(found[3]) - 85) % 100
        short = _date_or_none(year, int(found[2]), int(found[1]))
    if full and short and f"{full:%d%m%y}" != f"{short:%d%m%y}":
        text = "The header gives two dates; that of its date field is used"
        notes.append(Note(text, level="warning"))
        return short
    return full or short
