"""Laying out text and tables for a terminal. Nothing is cut off, and no word is broken.

Widths are in the terminal's character cells, of which some letters take two.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len

# Each of these takes the spaces before it along.
_WORD = re.compile(r" *[^ ]+")
_PIECE = re.compile(r" *(?:[^ /\\]*[/\\](?=[^ ])|[^ ]+)")  # a word, or one folder of a path

_COLUMN_GAP = 2
_NARROWEST_WRAPPED_COLUMN = 10
_SHORT_INDENT = "  "


def wrapped(text: str, width: int) -> list[str]:
    """Break the text into lines between words. A path too long for a line breaks at its folders."""
    lines = [""]
    for word in _WORD.findall(text):
        is_too_long = cell_len(word.lstrip()) > width
        pieces = _PIECE.findall(word) if is_too_long else [word]
        for piece in pieces:
            if lines[-1] and cell_len(lines[-1] + piece) > width:
                lines.append(piece.lstrip())
            else:
                lines[-1] += piece
    return lines


def hanging(prefix: str, text: str, width: int) -> Iterator[str]:
    """Yield the lines of `text`: the first after `prefix`, and the others indented as far.

    If that leaves too little room for a word, the prefix gets a line of its own.
    """
    if _longest_piece(text) > width - cell_len(prefix):
        if prefix.strip():
            yield prefix.rstrip()
        prefix = _SHORT_INDENT
    indent = " " * cell_len(prefix)
    first, *others = wrapped(text, width - len(indent))
    yield (prefix + first).rstrip()
    for line in others:
        yield (indent + line).rstrip()


def _longest_piece(text: str) -> int:
    """Return the width of the longest part of the text that cannot be broken."""
    return max((cell_len(piece.lstrip()) for piece in _PIECE.findall(text)), default=0)


def _columns_of(rows: Sequence[Sequence[str]]) -> Iterator[Sequence[str]]:
    return zip(*rows, strict=True)


def natural_widths(rows: Sequence[Sequence[str]]) -> list[int]:
    """Return the width that each column needs if no cell is wrapped."""
    return [max(map(cell_len, column)) for column in _columns_of(rows)]


def fitted_widths(rows: Sequence[Sequence[str]], width: int) -> list[int] | None:
    """Return column widths that fit into `width`, or None if the table would be hard to read.

    The widest columns are narrowed first.
    """
    natural = natural_widths(rows)
    narrowest = []
    for column, natural_width in zip(_columns_of(rows), natural, strict=True):
        unbreakable = max(map(_longest_piece, column))
        narrowest.append(max(unbreakable, min(_NARROWEST_WRAPPED_COLUMN, natural_width)))
    room = width - _COLUMN_GAP * (len(natural) - 1)
    if sum(narrowest) > room:
        return None

    widths = [min(natural_width, room) for natural_width in natural]
    while sum(widths) > room:
        can_narrow = [index for index, least in enumerate(narrowest) if widths[index] > least]
        widest = max(can_narrow, key=lambda index: widths[index])
        widths[widest] -= 1
    return widths


def aligned(cells: Sequence[str], widths: Sequence[int], numeric: Sequence[bool]) -> str:
    """Return one line of a table, with numbers aligned to the right and text to the left."""
    padded = []
    for cell, width, is_numeric in zip(cells, widths, numeric, strict=True):
        padding = " " * (width - cell_len(cell))
        padded.append(padding + cell if is_numeric else cell + padding)
    return (" " * _COLUMN_GAP).join(padded).rstrip()


def row_lines(
    cells: Sequence[str], widths: Sequence[int], numeric: Sequence[bool]
) -> Iterator[str]:
    """Yield the lines of one row of a table, with each cell wrapped in its column."""
    wrapped_cells = [wrapped(cell, width) for cell, width in zip(cells, widths, strict=True)]
    for line in zip_longest(*wrapped_cells, fillvalue=""):
        yield aligned(line, widths, numeric)


def record_lines(names: Sequence[str], cells: Sequence[str], width: int) -> Iterator[str]:
    """Yield one row as a record, in which each cell has a line that starts with its name."""
    name_width = min(max(map(cell_len, names)), width // 2)
    for name, cell in zip(names, cells, strict=True):
        padding = " " * (max(0, name_width - cell_len(name)) + _COLUMN_GAP)
        yield from hanging(name + padding, cell, width)
