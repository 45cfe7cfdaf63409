"""Reading and comparing text as people really save and type it."""

import codecs
import math
import os
import re
import shlex
import subprocess
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache

from catalog.base.errors import CatalogError

WINDOWS_1252 = "Windows-1252"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
# A byte-order mark, a zero-width space, DOS's end of file, and NUL.
_DROP_INVISIBLES = str.maketrans("", "", "\ufeff\u200b\x1a\x00")
_SPELL_IN_ASCII = str.maketrans({"µ": "u", "μ": "u", "°": "deg", "Ω": "Ohm", "ß": "ss", "–": "-"})
_SAMPLE_BYTES = 200  # how much of a file is looked at to recognise UTF-16
_UTF8_ACCENTED_LETTER = re.compile(rb"\xc3[\x80-\xbf]")

# Passwords. In each pattern, group 1 is what comes before the password.
_PASSWORD_IN_URL = re.compile(r"(?is)(://[^:/]*:|postgres\S*?:/[^:/]+:).*@")
_PASSWORD_WITHOUT_SCHEME = re.compile(  # anna:secret@host/sleep, perhaps after --db=
    r"(?s)^((?:--[\w-]+=)?[\w.-]{2,}:)(?![/\\]).*@(?=[\w.-]+(:\d+)?/)"
)
_PASSWORD_AS_PARAMETER = re.compile(r"(?i)((?:^|[?& ])(?:ssl)?password=)[^&]*")


def _decode_as_windows(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler, which reads the bytes that failed as Windows-1252."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


_FALL_BACK_TO_WINDOWS = "catalog-windows"
codecs.register_error(_FALL_BACK_TO_WINDOWS, _decode_as_windows)


def wide_encoding(data: bytes) -> str | None:
    """Return the encoding of text in UTF-16 or UTF-32, or None if it is in neither.

    Without a byte-order mark, UTF-16 shows by a NUL in every other byte.
    """
    for byte_order_mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(byte_order_mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    even_bytes, odd_bytes = sample[0::2], sample[1::2]
    # NULs fill over half of the one set of bytes, and the other set starts with two characters.
    if odd_bytes.count(0) > len(sample) / 4 and 0 not in even_bytes[:2]:
        return "utf-16-le"
    if even_bytes.count(0) > len(sample) / 4 and 0 not in odd_bytes[:2]:
        return "utf-16-be"
    return None


def decode(data: bytes, declared: str | None = None) -> tuple[str, str]:
    """Return a file's text and the name of its encoding.

    Valid UTF-8 wins over `declared`, because editors save without updating a declaration.
    Other text with no declaration is read as Windows-1252.
    """
    if encoding := wide_encoding(data):
        return _decode_strictly(data, encoding), encoding
    data = data.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8").lstrip("\ufeff"), "UTF-8"
    if declared is not None:
        return _decode_strictly(data, declared), declared
    # A UTF-8 file that was edited in a Windows program holds both encodings.
    main_encoding = "utf-8" if _UTF8_ACCENTED_LETTER.search(data) else "cp1252"
    return data.decode(main_encoding, errors=_FALL_BACK_TO_WINDOWS), WINDOWS_1252


def _decode_strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except (UnicodeError, LookupError) as error:
        raise CatalogError(f"it cannot be read as {encoding} text; save it as UTF-8.") from error


def without_invisibles(text: str) -> str:
    """Return the text in Unicode's NFC, without the invisible characters that editors leave."""
    return unicodedata.normalize("NFC", text).translate(_DROP_INVISIBLES)


def _without_accents(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(char for char in decomposed if not unicodedata.combining(char))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Return the form in which names are compared: no case, accents, underscores or extra spaces.

    >>> fold(" Apnée_Centrale ")
    'apnee centrale'
    """
    words = _without_accents(text).casefold().replace("_", " ").split()
    return " ".join(words)


def to_ascii(text: str) -> str:
    """Return the nearest text in printable ASCII, as an EDF header requires.

    >>> to_ascii("Fléchisseur (µV)")
    'Flechisseur (uV)'
    """
    spelled = unicodedata.normalize("NFC", text).translate(_SPELL_IN_ASCII)
    return re.sub(r"[^ -~]", "_", _without_accents(spelled))


def parse_number(text: str) -> float | None:
    """Read a finite number with a decimal point or comma. Return None for any other text.

    >>> parse_number("12,5"), parse_number("nan")
    (12.5, None)
    """
    text = text.strip().replace("−", "-")
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def shortened(text: str, most: int = 60) -> str:
    """Cut a text to `most` characters, so that one long name does not widen every row."""
    if len(text) <= most:
        return text
    return text[: most - len("...")] + "..."


def count(number: int, singular: str, plural: str = "") -> str:
    """Return a number with its noun.

    >>> count(1, "epoch"), count(2, "epoch"), count(2, "study", "studies")
    ('1 epoch', '2 epochs', '2 studies')
    """
    if number == 1:
        return f"{number} {singular}"
    plural = plural or f"{singular}s"
    return f"{number} {plural}"


def with_and(words: Sequence[str]) -> str:
    """Join one or more words as a sentence does.

    >>> with_and(["chin"]), with_and(["chin", "arms", "legs"])
    ('chin', 'chin, arms and legs')
    """
    *firsts, last = words
    return f"{', '.join(firsts)} and {last}" if firsts else last


def without_passwords(argument: str) -> str:
    """Star out the password in a URL or a connection string.

    >>> without_passwords("postgresql://anna:secret@db.example.org/sleep")
    'postgresql://anna:***@db.example.org/sleep'
    """
    argument = _PASSWORD_IN_URL.sub(r"\1***@", argument)
    argument = _PASSWORD_WITHOUT_SCHEME.sub(r"\1***@", argument)
    return _PASSWORD_AS_PARAMETER.sub(r"\1***", argument)


def command_line(arguments: Iterable[str]) -> str:
    """Return the `catalog` command with these arguments, quoted for this system's shell.

    Passwords are starred out.
    """
    words = ["catalog", *map(without_passwords, arguments)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
