"""The syntax of config.ini: its lines as sections, keys and values.

Python's configparser is not used. It would take an indented line for more of the previous value,
cut a label at its colon, and forget line numbers.
"""

import re
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.text import fold, without_invisibles

_SECTION_HEADER = re.compile(r"\[([^\]]*)\]\s*(?:[#;].*)?")
_LINE_WITH_QUOTED_KEY = re.compile(r'(".*?")\s*=(.*)')
_IN_QUOTES = re.compile(r"""["'“‘](.*)["'”’]""")
_COMMENT_AFTER_VALUE = re.compile(r"\s(?:;|#(?=\D|$))")  # the #2 of "EMG #2" starts none
_QUOTED_LINE_CHARS = 40  # how much of a faulty line an error shows


class Setting(NamedTuple):
    """One `key = value`, with the number of its line."""

    line: int
    key: str
    value: str


class Section(NamedTuple):
    """The settings under one `[header]`, with the number of the header's line."""

    line: int
    settings: list[Setting]


def parse(text: str) -> dict[str, Section]:
    """Return the sections of a file, by their names in lower case.

    >>> parse("[EDF Channel Map]\\nChin = EMG  ; a comment")
    {'edf_channel_map': Section(line=1, settings=[Setting(line=2, key='Chin', value='EMG')])}
    """
    sections: dict[str, Section] = {}
    current = None
    for number, padded_line in enumerate(without_invisibles(text).splitlines(), 1):
        line = padded_line.strip()
        if not line or line.startswith(("#", ";")):
            continue
        if header := _SECTION_HEADER.fullmatch(line):
            name = fold(header[1]).replace(" ", "_")
            if name in sections:
                raise CatalogError(
                    f"line {number} repeats the section [{name}] of line {sections[name].line}; "
                    "merge the two."
                )
            current = Section(number, [])
            sections[name] = current
            continue
        setting = _parse_setting(number, line)
        if current is None:
            raise CatalogError(f"line {number} comes before any [section]; add one above it.")
        current.settings.append(setting)
    return sections


def _parse_setting(number: int, line: str) -> Setting:
    """Read `key = value`, or `key: value` in a line with no equals sign."""
    separator = "=" if "=" in line else ":"
    if match := _LINE_WITH_QUOTED_KEY.fullmatch(line):  # such a key may hold an = of its own
        key, value = match.groups()
    else:
        key, _, value = line.partition(separator)
    key = _unquoted(key)
    if separator not in line or not fold(key):
        raise CatalogError(
            f"line {number} ({line[:_QUOTED_LINE_CHARS]!r}) is neither [section] nor key = value; "
            "correct it, or start it with #."
        )
    without_comment = _COMMENT_AFTER_VALUE.split(value)[0]
    return Setting(number, key, _unquoted(without_comment))


def _unquoted(text: str) -> str:
    """The text without quotes around it, and with single spaces."""
    if match := _IN_QUOTES.fullmatch(text.strip()):
        text = match[1]
    return " ".join(text.split())


def quoted(text: str) -> str:
    """Return a key or value as it is written to a file: in quotes, if it would else be misread."""
    looks_like_comment_or_header = text[0] in "#;["
    if looks_like_comment_or_header or "=" in text or _unquoted(text) != text:
        return f'"{text}"'
    return text
