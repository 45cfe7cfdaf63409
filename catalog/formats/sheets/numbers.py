"""Numbers as people type them: with a decimal point or comma, and with groups of thousands."""

import re
from collections.abc import Iterable

from catalog.formats.sheets.cells import Cell

POINT = "."
COMMA = ","

Number = int | float

# By decimal sign, what may stand between groups of thousands: the other sign, a space (plain,
# no-break or narrow), or the apostrophe that is usual in Switzerland.
_GROUP_SIGNS = {POINT: "[, '’\xa0\u202f]", COMMA: "[. '’\xa0\u202f]"}


def _number_pattern(decimal_sign: str) -> re.Pattern[str]:
    # A whole part has at most 15 digits, as many as a float holds exactly, and no leading zero.
    ungrouped = r"[1-9]\d{0,14}"  # 1234567
    grouped = r"[1-9]\d{0,2}(?:" + _GROUP_SIGNS[decimal_sign] + r"\d{3}){1,4}"  # 1,234,567
    whole = f"(?:0|{ungrouped}|{grouped})"
    fraction = re.escape(decimal_sign) + r"\d+"
    exponent = r"[eE][+-]\d\d?"
    return re.compile(f"[+-]?(?:{whole}(?:{fraction})?|{fraction})(?:{exponent})?", re.ASCII)


_PATTERNS = {POINT: _number_pattern(POINT), COMMA: _number_pattern(COMMA)}


def readings_of(text: str) -> dict[str, Number]:
    """Return the number that a text stands for, for each decimal sign under which it is one.

    - "61" gives {".": 61, ",": 61}: the decimal sign makes no difference.
    - "24,5" gives {",": 24.5}: a group of thousands would have three digits.
    - "1,234" gives {".": 1234, ",": 1.234}: it can be read in two ways.
    - "007" gives {}: leading zeros make an identifier, not a number.
    """
    text = text.replace("−", "-")  # the typographic minus
    readings: dict[str, Number] = {}
    for decimal_sign, pattern in _PATTERNS.items():
        if pattern.fullmatch(text):
            plain = re.sub(_GROUP_SIGNS[decimal_sign], "", text).replace(decimal_sign, ".")
            is_whole = plain.lstrip("+-").isdigit()
            readings[decimal_sign] = int(plain) if is_whole else float(plain)
    return readings


def decimal_signs_shown(cells: Iterable[Cell]) -> set[str]:
    """Return the decimal signs of the cells that are a number under one sign only.

    "24,5" shows a comma, and "1,030.25" a point. "61" and "1,234" show nothing.
    """
    signs: set[str] = set()
    for cell in cells:
        if isinstance(cell, str):
            readings = readings_of(cell)
            if len(readings) == 1:
                signs.update(readings.keys())
    return signs
