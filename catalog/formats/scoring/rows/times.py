"""Times and dates as sleep systems and spreadsheets write them.

A `line` here is the number of a file's line, for the message if its cell is refused.
"""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.text import parse_number, shortened
from catalog.formats.edf.fields import full_year
from catalog.sleep.study import DAY_S

MINUTE_S = 60
HOUR_S = 3600

_FLAGS = re.IGNORECASE | re.ASCII
_DATE = r"(?P<date>\d{1,4}[./-]\w{1,9}[./-]\d{2,4})"
# Both marks are the same, since 00:15.50 is minutes and seconds.
_TIME = (
    r"(?P<hour>\d\d?)(?P<mark>[:.])(?P<minute>[0-5]\d)(?P=mark)(?P<second>[0-5]\d(?:[.,]\d{1,9})?)"
)
_AM_OR_PM = r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
_ZONE = r"(?:Z|[+-]\d\d:?\d\d)?"  # allowed, and ignored
_UTC = re.compile(r"\d(Z|\+00:?00)$", _FLAGS)
_MOMENT = re.compile(rf"(?:{_DATE}(?:,? |T| - ))?{_TIME}{_AM_OR_PM}{_ZONE}", _FLAGS)
_NO_SECONDS = re.compile(rf"(?:{_DATE},? )?\d\d?:\d\d(?:[.,]\d+)?{_AM_OR_PM}", _FLAGS)
_DATE_ALONE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{4}", re.ASCII)
_DATE_NUMBERS = re.compile(r"\s*(\d{1,4})[./-](\d\d?)[./-](\d{2,4})", re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?]|#+$)")

_CLOCK_DECIMALS = 3  # clocks are read to the millisecond
_EXCEL_DAY_0 = dt.date(1899, 12, 30)
_EXCEL_DAYS_LIMIT = 100_000  # the year 2173; a larger number is no count of days
_LAST_DAY_OF_MONTH = 31
_LONGEST_ROW_S = 18 * HOUR_S  # an end that is later on the clock is taken to be before the start


class Moment(NamedTuple):
    """A time of day, and its date as the file writes it, if it does."""

    time_s: float
    date: str = ""


def clock_text(time_s: float) -> str:
    """Return a time of day as hh:mm:ss."""
    minutes, seconds = divmod(int(time_s % DAY_S), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours:02}:{minutes:02}:{seconds:02}"


def is_comment(text: str) -> bool:
    """Return whether a text is a # comment, and not a spreadsheet's error such as #N/A."""
    return text.startswith("#") and not _SPREADSHEET_ERROR.match(text)


def is_in_utc(text: str) -> bool:
    """Return whether a time is marked as UTC."""
    return bool(_UTC.search(text))


def bad_cell(line: int, text: str, what: str) -> CatalogError:
    """Return the error for a cell whose text is not `what` it should be, such as "a time"."""
    shown = repr(shortened(text, 40)) if text else "nothing"
    return CatalogError(f"line {line} has {shown} for {what}; correct it, or export it again.")


def lost_seconds(line: int) -> CatalogError:
    """Return the error for a time that a spreadsheet has cut short."""
    return CatalogError(
        f"line {line} has a time that has lost its seconds or hours, as happens when a "
        "spreadsheet saves the file; export it again, and do not save it there."
    )


def ends_before_it_starts(line: int) -> CatalogError:
    """Return the error for a row with a negative duration."""
    return CatalogError(f"line {line} ends before it starts; correct it, or export it again.")


def as_moment(text: str) -> Moment | None:
    """Return the moment that a text gives, or None. A date alone is midnight, as in Excel."""
    text = " ".join(text.split())
    match = _MOMENT.fullmatch(text)
    if not match:
        return Moment(0, text) if _DATE_ALONE.fullmatch(text) else None
    hour = _hour_of_day(int(match["hour"]), match["half"])
    if hour is None:
        return None
    second = float(match["second"].replace(",", "."))
    time_s = HOUR_S * hour + MINUTE_S * int(match["minute"]) + second
    return Moment(round(time_s, _CLOCK_DECIMALS), match["date"] or "")


def _hour_of_day(hour: int, half: str | None) -> int | None:
    """Return an hour from 0 to 23, or None if no clock shows it. `half` is AM's A or PM's P."""
    if half is None:
        return hour % 24 if hour <= 24 else None
    if hour > 12:
        return None
    return hour % 12 + 12 if half.lower() == "p" else hour % 12


def moment(text: str, line: int) -> Moment:
    """Return the moment that a cell gives, or refuse it."""
    if parsed := as_moment(text):
        return parsed
    if _NO_SECONDS.fullmatch(" ".join(text.split())):
        raise lost_seconds(line)
    raise bad_cell(line, text, "a time")


def moment_or_serial(text: str, line: int) -> Moment:
    """Return the moment that a cell gives, also as a spreadsheet's count of days, or refuse it."""
    serial = parse_number(text)
    if serial is None or not 0 <= serial < _EXCEL_DAYS_LIMIT:
        return moment(text, line)
    days, time_s = divmod(round(serial * DAY_S, _CLOCK_DECIMALS), DAY_S)
    # A time with no date is on day 0, or on day 1 once it has passed midnight.
    date = str(_EXCEL_DAY_0 + dt.timedelta(days)) if days > 1 else ""
    return Moment(round(time_s, _CLOCK_DECIMALS), date)


def clock_or_number(text: str) -> float | None:
    """Return the seconds of a time of day, or a plain number as it is, or None for other text."""
    parsed = as_moment(text)
    return parsed.time_s if parsed else parse_number(text)


def seconds_between(start: Moment, stop: Moment, line: int) -> float:
    """Return the seconds from one time of day to the next, which may be after midnight."""
    seconds = round((stop.time_s - start.time_s) % DAY_S, _CLOCK_DECIMALS)
    if seconds > _LONGEST_ROW_S:
        raise ends_before_it_starts(line)
    return seconds


def dates_meant(text: str) -> list[str]:
    """Return the ISO dates that a text can mean, since no file says if day or month is first."""
    dates = {_date(text, day_first=True), _date(text, day_first=False)}
    return sorted(str(date) for date in dates if date)


def seconds_by_dates(moments: Sequence[Moment]) -> list[float] | None:
    """Return each moment in seconds from the first one's midnight, or None if any has no date.

    Day or month is taken to be first, whichever makes the moments span less time.
    """
    readings = []
    for day_first in (True, False):
        if seconds := _seconds_from_first_midnight(moments, day_first=day_first):
            readings.append(seconds)
    return min(readings, key=lambda seconds: max(seconds) - min(seconds), default=None)


def _seconds_from_first_midnight(
    moments: Sequence[Moment], *, day_first: bool
) -> list[float] | None:
    seconds = []
    first_date = None
    for time_s, date_text in moments:
        date = _date(date_text, day_first=day_first)
        if date is None:
            return None
        first_date = first_date or date
        seconds.append(time_s + DAY_S * (date - first_date).days)
    return seconds


@lru_cache(maxsize=1024)
def _date(text: str, *, day_first: bool) -> dt.date | None:
    match = _DATE_NUMBERS.match(text)
    if not match:
        return None
    first, second, third = map(int, match.groups())
    year = third if third > 99 else full_year(third)  # two digits mean what they do in EDF
    try:
        if first > _LAST_DAY_OF_MONTH:
            return dt.date(year=first, month=second, day=third)
        if day_first:
            return dt.date(year=year, month=second, day=first)
        return dt.date(year=year, month=first, day=second)
    except ValueError:
        return None
