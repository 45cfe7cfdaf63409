"""The syntax of config.ini.

configparser would take an indented line for more of the previous value, cut a label at its colon,
and forget line numbers.
"""

import re
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.text import fold, without_invisibles

_SECTION = re.compile(r"\[([^\]]*)\]\s*(?:[#;].*)?")
_QUOTED_KEY = re.compile(r'(".*?")\s*=(.*)')


class Setting(NamedTuple):
    line: int
    key: str
    value: str


class Section(NamedTuple):
    line: int
    settings: list[Setting]


def _unquoted(text: str) -> str:
    inner = re.fullmatch(r"""["'“‘](.*)["'”’]""", text.strip())
    return " ".join((inner[1] if inner else text).split())


def quoted(text: str) -> str:
    """The form of a key or value that reads back as it is."""
    return f'"{text}"' if text[0] in "#;[" or "=" in text or _unquoted(text) != text else text


def parse(text: str) -> dict[str, Section]:
    """Sections by their lower-case names."""
    sections: dict[str, Section] = {}
    current = None
    text = without_invisibles(text)
    for number, padded in enumerate(text.splitlines(), 1):
        line = padded.strip()
        if not line or line[0] in "#;":
            continue
        if header := _SECTION.fullmatch(line):
            name = fold(header[1]).replace(" ", "_")
            if name in sections:
                raise CatalogError(
                    f"line {number} repeats the section [{name}] of line {sections[name].line}; "
                    "merge the two."
                )
            current = sections[name] = Section(number, [])
            continue
        key, separator, value = line.partition("=" if "=" in line else ":")
        if in_quotes := _QUOTED_KEY.fullmatch(line):  # it may hold an = of its own
            key, value = in_quotes.groups()
        if not separator or not fold(_unquoted(key)):
            raise CatalogError(
                f"line {number} ({line[:40]!r}) is neither [section] nor key = value; "
                "correct it, or start it with #."
            )
        if current is None:
            raise CatalogError(f"line {number} comes before any [section]; add one above it.")
        value = re.split(r"\s(?:;|#(?=\D|$))", value)[0]
        current.settings.append(Setting(number, _unquoted(key), _unquoted(value)))
    return sections
