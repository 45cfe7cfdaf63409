"""Times and dates as sleep systems and spreadsheets write them."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.text import parse_number, shortened
from catalog.sleep.study import DAY_S

_DATE = r"(?P<date>\d{1,4}[./-]\w{1,9}[./-]\d{2,4})"
_HALF = r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
_TIME = r"(?P<h>\d\d?)[:.](?P<m>[0-5]\d)[:.](?P<s>[0-5]\d(?:[.,]\d{1,9})?)"
_MOMENT = re.compile(rf"(?:{_DATE}(?:,? |T| - ))?{_TIME}{_HALF}(?:Z|[+-]\d\d:?\d\d)?", re.I | re.A)
_NO_SECONDS = re.compile(rf"(?:{_DATE},? )?\d\d?:\d\d(?:[.,]\d+)?{_HALF}", re.I | re.A)
_DAY_ALONE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{4}", re.A)
_EXCEL_DAY_0 = dt.date(1899, 12, 30)


class Moment(NamedTuple):
    time_s: float
    date: str = ""


def is_comment(text: str) -> bool:
    """#N/A and #VALUE! are a spreadsheet's errors."""
    return text.startswith("#") and not re.match(r"#(N/A|NV|[A-Z/0]+[!?]|#+$)", text)


def bad_cell(line: int, text: str, what: str) -> CatalogError:
    found = f"{shortened(text, 40)!r}" if text else "nothing"
    return CatalogError(f"line {line} has {found} for {what}; correct it, or export it again.")


def lost_seconds(line: int) -> CatalogError:
    return CatalogError(
        f"line {line} has a time that has lost its seconds or hours, as happens when a "
        "spreadsheet saves the file; export it again, and do not save it there."
    )


def as_moment(text: str) -> Moment | None:
    """A date alone is midnight, as spreadsheets write it."""
    text = " ".join(text.split())
    if not (found := _MOMENT.fullmatch(text)):
        return Moment(0, text) if _DAY_ALONE.fullmatch(text) else None
    hour, half = int(found["h"]), (found["half"] or "").lower()
    if hour > (12 if half else 24):
        return None
    hour = hour % 12 + 12 * (half == "p") if half else hour % 24
    seconds = 3600 * hour + 60 * int(found["m"]) + float(found["s"].replace(",", "."))
    return Moment(round(seconds, 3), found["date"] or "")


def moment(text: str, line: int) -> Moment:
    if found := as_moment(text):
        return found
    if _NO_SECONDS.fullmatch(" ".join(text.split())):
        raise lost_seconds(line)
    raise bad_cell(line, text, "a time")


def from_serial(text: str, line: int) -> Moment:
    """A spreadsheet's count of days."""
    number = parse_number(text)
    if number is None or not 0 <= number < 100_000:
        return moment(text, line)
    days, seconds = divmod(round(number * DAY_S, 3), DAY_S)
    return Moment(round(seconds, 3), str(_EXCEL_DAY_0 + dt.timedelta(days)) if days > 1 else "")


@lru_cache(maxsize=1024)
def _date(text: str, *, day_first: bool) -> dt.date | None:
    found = re.match(r"\s*(\d{1,4})[./-](\d\d?)[./-](\d{2,4})", text, re.A)
    a, b, c = map(int, found.groups()) if found else (0, 0, 0)
    year = c if c > 99 else c + (2000 if c < 85 else 1900)
    with suppress(ValueError):
        return dt.date(*((a, b, c) if a > 31 else (year, b, a) if day_first else (year, a, b)))
    return None


def dates_meant(text: str) -> list[str]:
    """Day first and month first, since no file says which it is."""
    return sorted({str(day) for first in (True, False) if (day := _date(text, day_first=first))})


def by_their_dates(moments: Sequence[Moment]) -> list[float] | None:
    """Seconds from the first one's midnight, in the order of day and month that spans least."""
    readings = []
    for day_first in (True, False):
        days = [day.toordinal() for m in moments if (day := _date(m.date, day_first=day_first))]
        if days and len(days) == len(moments):
            readings.append(
                [m.time_s + DAY_S * (d - days[0]) for m, d in zip(moments, days, strict=True)]
            )
    return min(readings, key=lambda seconds: max(seconds) - min(seconds), default=None)


def between(start: Moment, stop: Moment, line: int) -> float:
    seconds = round((stop.time_s - start.time_s) % DAY_S, 3)
    if seconds > DAY_S * 3 / 4:
        raise ends_before_it_starts(line)
    return seconds


def ends_before_it_starts(line: int) -> CatalogError:
    return CatalogError(f"line {line} ends before it starts; correct it, or export it again.")
