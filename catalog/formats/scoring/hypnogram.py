"""A plain list of stages, a line each. A first column may number the lines, or give their times."""

import re
from itertools import pairwise

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.text import fold, parse_number
from catalog.formats.scoring.rows import times
from catalog.formats.scoring.rows.columns import machine_notes, whole
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow
from catalog.formats.scoring.rows.reading import head_text, row_format, text_of, unquoted
from catalog.sleep import vocabulary
from catalog.sleep.stage_names import read_stage_name

Lines = list[tuple[int, list[str]]]
_ROLES = ("human", "stage", "machine")
_HEADINGS = {name for role in _ROLES for name in vocabulary.COLUMNS[role]}
_KEY = re.compile(r"[\[*%]|sep=|(time_base|sampling_period|epoch_nb|epoch_list)\b")  # Visbrain's
_FEWEST = 3


def _is_stage(text: str) -> bool:
    if (number := parse_number(text)) is not None:
        return number.is_integer() and -3 <= number <= 9
    return bool(read_stage_name(text).code or read_stage_name(f"stage {text}").code)


def _cells(line: str) -> list[str]:
    if _is_stage(line) and "," not in line:
        return [line]
    cells = re.split(r"[\t;]" if re.search(r"[\t;]", line) else r",(?!\d{3}\b)", line)
    if len(cells) == 1 and re.match(r"[\d.,:-]+ |\S+ +[\d.-]+$", line):
        cells = line.split(None, 1)
    return [cell.strip().strip('"') for cell in cells]


def _is_heading(cells: list[str]) -> bool:
    """Never just any word: taken for a heading, an unknown stage would shift all the others."""
    is_pair = fold(cells[0]).startswith("epoch ") and fold(cells[0])[6:] in _HEADINGS
    return bool(_KEY.match(cells[0])) or is_pair or not _HEADINGS.isdisjoint(map(fold, cells))


def _lines(text: str) -> tuple[list[str], Lines]:
    """The headings, and the lines from the first stage to the last, with any empty one between."""
    stripped = ((n, unquoted(line)) for n, line in enumerate(text.rstrip().split("\n"), 1))
    lines = [(n, _cells(line)) for n, line in stripped if not times.is_comment(line)]
    is_data = (cells != [""] and not _is_heading(cells) for _, cells in lines)
    first = next((i for i, found in enumerate(is_data) if found), len(lines))
    while lines and lines[-1][1] == [""]:
        lines.pop()
    above = [cells for _, cells in lines[:first] if len(cells) > 1 and not _KEY.match(cells[0])]
    return list(map(fold, above[-1] if above else ())), lines[first:]


def _position(text: str) -> float | None:
    moment = times.as_moment(text)
    return moment.time_s if moment else parse_number(text)


def _is_positioned(lines: Lines) -> bool:
    firsts = [_position(cells[0]) for _, cells in lines if len(cells) > 1]
    rising = sum(a is not None and b is not None and a < b for a, b in pairwise(firsts))
    return rising > 0.7 * (len(lines) - 1)


def _recognises(head: bytes) -> bool:
    lines = [(n, cells) for n, cells in _lines(head_text(head))[1] if cells != [""]]
    if len(lines) < _FEWEST or max(len(cells) for _, cells in lines) > 2 + _is_positioned(lines):
        return False
    column = int(_is_positioned(lines))
    names = [cells[column] if len(cells) > column else "" for _, cells in lines]
    return sum(map(_is_stage, names)) > 0.7 * len(names)


def _name(number: int, cells: list[str]) -> str:
    if not cells or not cells[0]:
        raise CatalogError(
            f"line {number} has no stage, which may be a missing epoch; write ? there, or "
            "remove the line."
        )
    return whole(cells[0])


def _only_the_stages(headings: list[str], lines: Lines, notes: list[Note]) -> tuple[Lines, str]:
    """The lines with no other column than their position and stage, and whose stage that is."""
    first = int(_is_positioned([line for line in lines if line[1] != [""]]))
    roles = {
        r: i for r in _ROLES for i, name in enumerate(headings) if name in vocabulary.COLUMNS[r]
    }
    if roles:
        role = next(iter(roles))
        notes += machine_notes(roles, role)
        return [(n, cells[:first] + cells[roles[role] :][:1] or [""]) for n, cells in lines], role
    for (
        number,
        cells,
    ) in lines:  # a plain list's second column of digits is a flag, as for artifacts
        own, other = (*cells[first:], "", "")[:2]
        if other != own and _is_stage(other) and (first or parse_number(other) is None):
            raise CatalogError(
                f"line {number} has two columns that could be the stage; give the one to use the "
                "heading stage."
            )
    return lines, "stage"


def _read(data: bytes, notes: list[Note]) -> FileRows:
    lines, role = _only_the_stages(*_lines(text_of(data)), notes)
    return _as_part(lines)._replace(is_automatic=role == "machine")


def _as_part(lines: Lines) -> FileRows:
    filled = [(n, cells) for n, cells in lines if cells != [""]]
    if not _is_positioned(filled):
        lines = filled if len(lines) >= 2 * len(filled) - 1 else lines  # or it is double-spaced
        rows = [TimedRow(n, i, 0, _name(n, cells), True) for i, (n, cells) in enumerate(lines)]
        return FileRows("order", rows)
    if first := times.as_moment(filled[0][1][0]):
        rows = [
            TimedRow(n, times.moment(c[0], n).time_s, 0, _name(n, c[1:]), True) for n, c in filled
        ]
        return FileRows(
            "clock", rows, dates=times.dates_meant(first.date), may_be_elapsed=not first.date
        )
    rows = []
    for number, cells in filled:
        if (position := parse_number(cells[0])) is None:
            raise times.bad_cell(number, cells[0], "an epoch's number or time")
        rows.append(TimedRow(number, position, 0, _name(number, cells[1:]), True))
    if 2 * sum(b.start_s - a.start_s == 1 for a, b in pairwise(rows)) < len(rows) - 1:
        return FileRows("seconds", rows)
    base = min(1, *(row.start_s for row in rows))  # epochs count from 0 or from 1
    return FileRows("order", [row._replace(start_s=row.start_s - base) for row in rows])


_SUFFIXES = (".txt", ".csv", ".tsv", ".hyp", ".eannot")
FORMAT = row_format("hypnogram", "plain lists of stages", _SUFFIXES, _recognises, _read)
