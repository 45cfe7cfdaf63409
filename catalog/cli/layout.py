"""Text and tables for a terminal of some width. Nothing is cut, and no word is broken."""

import re
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

_PIECES = re.compile(r" *(?:[^ /\\]*[/\\](?=[^ ])|[^ ]+)")  # words, and the folders of a path
_GAP, _NARROWEST_TEXT = 2, 10


def wrapped(text: str, width: int) -> list[str]:
    """Only a path that is longer than a line is parted, between its folders."""
    lines = [""]
    for word in re.findall(r" *[^ ]+", text):
        for piece in _PIECES.findall(word) if cell_len(word.lstrip()) > width else [word]:
            if lines[-1] and cell_len(lines[-1] + piece) > width:
                lines.append(piece.lstrip())
            else:
                lines[-1] += piece
    return lines


def hanging(start: str, text: str, width: int) -> Iterator[str]:
    """`text` after `start`, with its further lines under its first."""
    indent = cell_len(start)
    if _longest_piece(text) > width - indent:
        if start.strip():
            yield start.rstrip()
        start, indent = "  ", 2
    for i, line in enumerate(wrapped(text, width - indent)):
        yield ((" " * indent if i else start) + line).rstrip()


def _longest_piece(text: str) -> int:
    return max((cell_len(piece.lstrip()) for piece in _PIECES.findall(text)), default=0)


def natural_widths(rows: Sequence[Sequence[str]]) -> list[int]:
    return [max(map(cell_len, column)) for column in zip(*rows, strict=True)]


def fitted_widths(rows: Sequence[Sequence[str]], width: int) -> list[int] | None:
    """The widest columns give way. None where the table would then be hard to read."""
    widths = natural_widths(rows)
    least = [
        max(*map(_longest_piece, column), min(_NARROWEST_TEXT, full))
        for column, full in zip(zip(*rows, strict=True), widths, strict=True)
    ]
    room = width - _GAP * (len(widths) - 1)
    if sum(least) > room:
        return None
    widths = [min(full, room) for full in widths]
    while sum(widths) > room:
        widths[max((i for i, n in enumerate(least) if widths[i] > n), key=widths.__getitem__)] -= 1
    return widths


def aligned(cells: Sequence[str], widths: Sequence[int], numeric: Sequence[bool]) -> str:
    gaps = (" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True))
    padded = (g + c if right else c + g for c, g, right in zip(cells, gaps, numeric, strict=True))
    return (" " * _GAP).join(padded).rstrip()


def row_lines(
    cells: Sequence[str], widths: Sequence[int], numeric: Sequence[bool]
) -> Iterator[str]:
    columns = [wrapped(cell, width) for cell, width in zip(cells, widths, strict=True)]
    for i in range(max(map(len, columns))):
        yield aligned([lines[i] if i < len(lines) else "" for lines in columns], widths, numeric)


def record_lines(names: Sequence[str], cells: Sequence[str], width: int) -> Iterator[str]:
    """One row, a line for each column."""
    widest = min(max(map(cell_len, names)), width // 2)
    for name, cell in zip(names, cells, strict=True):
        yield from hanging(name + " " * max(_GAP, widest + _GAP - cell_len(name)), cell, width)
