"""From a file's bytes to its text, and from a reader of rows to a scoring format."""

import hashlib
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from catalog.base import limits
from catalog.base.files import head_of, read_limited
from catalog.base.outcomes import Note
from catalog.base.text import decode, wide_encoding, without_invisibles
from catalog.formats.scoring.format import Loaded, ScoringFormat
from catalog.formats.scoring.rows.file_rows import FileRows, pack
from catalog.formats.scoring.rows.scoring import parse_rows

_WIDEST_CHARACTER_BYTES = 4
_SURELY_WHOLE_BYTES = 8000  # a longer head may have been cut off within a line
_PREAMBLE_LINES = 1000  # that a file may have beyond the limit of events


def text_of(data: bytes) -> str:
    """Return a file's text with plain line ends. Some programs end their lines with CR CR LF."""
    text, _ = decode(data)
    return re.sub(r"\r+\n|\r", "\n", without_invisibles(text))


def head_text(head: bytes) -> str:
    """Return the text of a file's first bytes, which may end within a character; "" if binary."""
    if encoding := wide_encoding(head):
        if len(head) >= _WIDEST_CHARACTER_BYTES:
            head = head[: len(head) - len(head) % _WIDEST_CHARACTER_BYTES]
        head = head.decode(encoding, "ignore").encode()
    elif len(head) > _SURELY_WHOLE_BYTES:
        last_line_end = max(head.rfind(b"\n"), head.rfind(b"\r"))
        head = head[: last_line_end + 1]
    is_binary = b"\0" in head.rstrip(b"\0")
    return "" if is_binary else text_of(head)


def unquoted(line: str) -> str:
    """Return a line without the quotes and empty cells that a spreadsheet adds when it saves."""
    line = line.strip().rstrip("\t;, ")
    if line.startswith('"') and line.endswith('"'):
        return line[1:-1].strip()
    return line


def row_format(
    name: str,
    title: str,
    suffixes: Sequence[str],
    recognises: Callable[[bytes], bool],
    read: Callable[[bytes, list[Note]], FileRows],
    claims: Callable[[Path], bool] | None = None,
) -> ScoringFormat:
    """Make a scoring format of a function that reads a file's rows.

    Parameters
    ----------
    name, title, suffixes, recognises
        As in `ScoringFormat`.
    read
        Returns the rows in a file's bytes, and adds any notes to the list that it is given.
    claims
        As in `ScoringFormat`. By default, the format claims every file that it recognises.
    """

    def load(path: Path) -> Loaded:
        data = read_limited(path, limits.SHEET_BYTES, "a scoring")
        lines = max(data.count(b"\n"), data.count(b"\r") // 2)  # a line may end in CR CR LF
        limits.check_event_count(lines - _PREAMBLE_LINES)
        notes: list[Note] = []
        file_rows = read(data, notes)
        limits.check_event_count(len(file_rows.rows))
        return Loaded(hashlib.sha256(data).hexdigest(), pack([file_rows]), notes)

    def is_recognised(path: Path) -> bool:
        return recognises(head_of(path))

    return ScoringFormat(
        name, suffixes, recognises, claims or is_recognised, load, parse_rows, title
    )
