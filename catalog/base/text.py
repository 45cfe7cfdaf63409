"""Reading and comparing text as people really save and type it."""

import codecs
import math
import os
import re
import shlex
import subprocess
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from catalog.base.errors import CatalogError

WINDOWS = "Windows-1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a\x00"))
_SPELLED = str.maketrans({"µ": "u", "μ": "u", "°": "deg", "Ω": "Ohm", "ß": "ss", "–": "-"})


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("catalog-windows", _as_windows)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, from a byte-order mark or the NUL in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 and 0 not in head[1 - offset :: 2][:2]:
            return encoding
    return None


def decode(data: bytes, declared: str | None = None) -> tuple[str, str]:
    """Return a file's text and its encoding.

    Valid UTF-8 wins over `declared`, because editors save without updating a declaration.
    """
    encoding = wide_encoding(data)
    if encoding is None:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            return data.decode("utf-8").lstrip("\ufeff"), "UTF-8"
        except UnicodeDecodeError:
            encoding = declared
    if encoding is None:
        # A UTF-8 file that was edited in a Windows program holds both.
        mixed = re.search(rb"\xc3[\x80-\xbf]", data)
        return data.decode("utf-8" if mixed else "cp1252", "catalog-windows"), WINDOWS
    try:
        return data.decode(encoding).lstrip("\ufeff"), encoding
    except (UnicodeError, LookupError) as error:
        raise CatalogError(f"it cannot be read as {encoding} text; save it as UTF-8.") from error


def without_invisibles(text: str) -> str:
    """Composed (NFC), and without the marks that editors leave where nobody sees them."""
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE)


def _without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """The form in which keys are compared: no case, accents, underscores or extra spaces."""
    return " ".join(_without_accents(text).casefold().replace("_", " ").split())


def to_ascii(text: str) -> str:
    """The nearest printable ASCII, as an EDF header requires."""
    plain = _without_accents(unicodedata.normalize("NFC", text).translate(_SPELLED))
    return re.sub(r"[^ -~]", "_", plain)


def parse_number(text: str) -> float | None:
    """A finite number with a decimal point or comma, else None."""
    text = text.strip().replace("−", "-")
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def shortened(text: str, most: int = 60) -> str:
    """For display: one long name must not widen every row."""
    return text if len(text) <= most else f"{text[: most - 3]}..."


def count(number: int, singular: str, plural: str = "") -> str:
    return f"{number} {singular if number == 1 else plural or singular + 's'}"


def without_passwords(argument: str) -> str:
    """A URL or connection string with its password starred out."""
    argument = re.sub(r"(?is)(://[^:/]*:|postgres\S*?:/[^:/]+:).*@", r"\1***@", argument)
    argument = re.sub(
        r"(?s)^((?:--[\w-]+=)?[\w.-]{2,}:)(?![/\\]).*@(?=[\w.-]+(:\d+)?/)", r"\1***@", argument
    )
    return re.sub(r"(?i)((?:^|[?& ])(?:ssl)?password=)[^&]*", r"\1***", argument)


def command_line(arguments: Iterable[str]) -> str:
    """Quoted for this system's shell, with no password."""
    words = ["catalog", *map(without_passwords, arguments)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
