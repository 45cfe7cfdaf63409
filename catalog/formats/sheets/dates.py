"""Dates in a sheet's column, rewritten in ISO form. A date with two readings is refused."""

import datetime as dt
import re
from collections.abc import Collection, Mapping

from catalog.base.errors import CatalogError

_MONTHS_IN_A_YEAR = 12

# 22:30, 22:30:15 or 10:30 PM, after a space or a T
_OPTIONAL_TIME = (
    r"(?:[ T]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?"
    r"(?: ?(?P<am_or_pm>[AaPp][Mm]))?)?"
)
# 2024-02-13 or 2024/2/13
_YEAR_FIRST = re.compile(
    r"(?P<year>\d{4})[/.-](?P<month>\d\d?)[/.-](?P<day>\d\d?)" + _OPTIONAL_TIME, re.ASCII
)
# 13.02.2024 or 2/13/24: either of `left` and `middle` may be the day.
_YEAR_LAST = re.compile(
    r"(?P<left>\d\d?)[/.-] ?(?P<middle>\d\d?)[/.-] ?(?P<year>\d{4}|\d\d)" + _OPTIONAL_TIME, re.ASCII
)


def read_dates(title: str, texts: Mapping[int, str], given_order: str | None) -> dict[int, str]:
    """Return a column's dates in ISO form, or nothing if under half of its cells are dates.

    "13/02/2024" becomes "2024-02-13", and "2024/2/13 10:30 PM" becomes "2024-02-13 22:30:00".
    Only dates in digits count, so "13 Feb 2024" is none.

    `texts` and the result are by line number. `given_order` is dmy or mdy, if the user gave it.
    """
    year_first = _matches(_YEAR_FIRST, texts)
    year_last = _matches(_YEAR_LAST, texts)
    if len(year_first) + len(year_last) < len(texts) / 2:
        return {}
    order = given_order or _order_shown(title, year_last.values())

    dates = {}
    for line_number, date in year_first.items():
        subject = _subject(date, title, line_number)
        dates[line_number] = _iso_form(date, int(date["month"]), int(date["day"]), subject)
    for line_number, date in year_last.items():
        subject = _subject(date, title, line_number)
        if len(date["year"]) == 2:
            raise CatalogError(f"{subject} is ambiguous; write its year with four digits.")
        month, day = _month_and_day(date, order, subject)
        dates[line_number] = _iso_form(date, month, day, subject)
    return dates


def _matches(pattern: re.Pattern[str], texts: Mapping[int, str]) -> dict[int, re.Match[str]]:
    matches = {}
    for line_number, text in texts.items():
        if match := pattern.fullmatch(text):
            matches[line_number] = match
    return matches


def _subject(date: re.Match[str], title: str, line_number: int) -> str:
    """Return the words with which an error about this date begins."""
    return f"the date {date.group()!r} in the column {title!r}, line {line_number},"


def _order_shown(title: str, dates: Collection[re.Match[str]]) -> str | None:
    """Return dmy or mdy if a day over 12 shows the order of a column's dates, else None.

    One "13/02/2024" makes the whole column dmy, so that "01/02/2024" in it is 1 February.
    """
    has_day_first = any(int(date["left"]) > _MONTHS_IN_A_YEAR for date in dates)
    has_month_first = any(int(date["middle"]) > _MONTHS_IN_A_YEAR for date in dates)
    if has_day_first and has_month_first:
        raise CatalogError(f"the column {title!r} mixes two orders of day and month; use one.")
    if has_day_first:
        return "dmy"
    if has_month_first:
        return "mdy"
    return None


def _month_and_day(date: re.Match[str], order: str | None, subject: str) -> tuple[int, int]:
    """Return the month and the day of a date that ends in its year.

    Without an order, "01/02/2024" is refused. "02/02/2024" needs none.
    """
    left = int(date["left"])
    middle = int(date["middle"])
    if order is None and left != middle:
        raise CatalogError(f"{subject} is ambiguous; add --dates dmy or --dates mdy.")
    if order == "mdy":
        return left, middle
    return middle, left


def _iso_form(date: re.Match[str], month: int, day: int, subject: str) -> str:
    """Return the date in ISO form, with a time only if the cell has one."""
    minute = int(date["minute"] or 0)
    second = int(date["second"] or 0)
    try:
        hour = _hour_of_24(int(date["hour"] or 0), (date["am_or_pm"] or "").upper())
        moment = dt.datetime(int(date["year"]), month, day, hour, minute, second)
    except ValueError:
        raise CatalogError(f"{subject} does not exist; correct it.") from None
    return moment.isoformat(" ") if date["hour"] else moment.date().isoformat()


def _hour_of_24(hour: int, am_or_pm: str) -> int:
    """Return the hour on the 24-hour clock. Raises ValueError for one such as 22 AM."""
    if am_or_pm == "AM" and hour > 12:
        raise ValueError(hour)
    if am_or_pm == "AM" and hour == 12:
        return 0
    if am_or_pm == "PM" and hour < 12:
        return hour + 12
    return hour
