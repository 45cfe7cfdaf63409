"""From a file's bytes to its lines, and from a reader of lines to a format."""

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


def text_of(data: bytes) -> str:
    """With plain line ends. Some programs end their lines with CR CR LF."""
    return re.sub(r"\r+\n|\r", "\n", without_invisibles(decode(data)[0]))


def head_text(head: bytes) -> str:
    """The whole lines of a file's first bytes, which may end within a character."""
    if encoding := wide_encoding(head):
        head = head[: len(head) // 4 * 4 or None].decode(encoding, "ignore").encode()
    elif len(head) > 8000:
        head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]
    return "" if b"\0" in head.rstrip(b"\0") else text_of(head)


def unquoted(line: str) -> str:
    """Without what a spreadsheet adds when it saves a text file."""
    line = line.strip().rstrip("\t;, ")
    return line[1:-1].strip() if line[:1] == line[-1:] == '"' else line


def row_format(
    name: str,
    title: str,
    suffixes: Sequence[str],
    recognises: Callable[[bytes], bool],
    read: Callable[[bytes, list[Note]], FileRows],
    claims: Callable[[Path], bool] | None = None,
) -> ScoringFormat:
    def load(path: Path) -> Loaded:
        data, notes = read_limited(path, limits.SHEET_BYTES, "a scoring"), list[Note]()
        limits.check_event_count(max(data.count(b"\n"), data.count(b"\r") // 2) - 1000)
        part = read(data, notes)
        limits.check_event_count(len(part.rows))
        return Loaded(hashlib.sha256(data).hexdigest(), pack([part]), notes)

    claims = claims or (lambda path: recognises(head_of(path)))
    return ScoringFormat(name, suffixes, recognises, claims, load, parse_rows, title)
