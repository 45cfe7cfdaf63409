"""Somnomedics DOMINO's text export, a file for each trace. RBDtector's input is written so too."""

import re
from pathlib import Path

from catalog.base.errors import CatalogError
from catalog.base.files import head_of
from catalog.base.outcomes import Note
from catalog.base.text import fold, parse_number
from catalog.formats.scoring.rows import times
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow, on_the_clock
from catalog.formats.scoring.rows.reading import head_text, row_format, text_of, unquoted

_KEY = re.compile(r"([^\W\d_][\w ]{0,40}):(.*)")
_SPAN = re.compile(r"(.*[:.]\d\d(?:[.,]\d+)?) ?- ?((?:\S+ )?\d\d?:.*)")


def _header(lines: list[str]) -> tuple[dict[str, str], int]:
    """Its values, and how many lines it takes."""
    header: dict[str, str] = {}
    for number, line in enumerate(map(unquoted, lines)):
        if found := _KEY.fullmatch(line):
            header[fold(found[1])] = found[2].strip(" \t;")
        elif line:
            return header, number
    return header, len(lines)


def _is_profile(header: dict[str, str]) -> bool:
    return fold(header["signal id"]).endswith(("profil", "profile"))


def _is_signal(header: dict[str, str]) -> bool:
    """A value at every step, such as the position or the heart rate."""
    is_stepped = "rate" in header or fold(header.get("signal type", "")) == "analog"
    return is_stepped and not _is_profile(header) and header.get("signal type") != "Impuls"


def _recognises(head: bytes) -> bool:
    header, _ = _header(head_text(head).split("\n"))
    return next(iter(header), "") == "signal id"


def _claims(path: Path) -> bool:
    head = head_of(path)
    return _recognises(head) and not _is_signal(_header(head_text(head).split("\n"))[0])


def _row(number: int, line: str, step_s: float | None, unit: str) -> tuple[TimedRow, times.Moment]:
    when, *cells = (cell.strip().strip('"').strip() for cell in re.split("[;\t]", line))
    span = None if step_s else _SPAN.fullmatch(when)
    start = times.moment(span[1] if span else when, number)
    duration_s = times.between(start, times.moment(span[2], number), number) if span else 0
    value = parse_number(cells[0]) if cells and not step_s else None
    name = next(iter(cells[value is not None :]), "")
    if not name:
        raise times.bad_cell(number, "", "a stage" if step_s else "an event")
    depth: dict[str, object] | None = {"Desaturation": value} if value and unit == "%" else None
    return TimedRow(
        number, start.time_s, step_s or duration_s, name, bool(step_s), None, depth
    ), start


def _read(data: bytes, notes: list[Note]) -> FileRows:
    lines = text_of(data).split("\n")
    header, first = _header(lines)
    if _is_signal(header):
        raise CatalogError("it is a DOMINO trace with neither stages nor events; leave it out.")
    step_s = None
    if _is_profile(header):
        step_s = parse_number(header.get("rate", "30").removesuffix("s"))
        if step_s is None or step_s < 1:
            raise CatalogError(f"its Rate is {header['rate'][:20]!r}; give one such as 30 s.")
    found = [
        _row(number, line, step_s, header.get("unit", ""))
        for number, line in enumerate(map(unquoted, lines[first:]), first + 1)
        if line
    ]
    part = on_the_clock([row for row, _ in found], [start for _, start in found])
    dates = times.dates_meant(header.get("start time", ""))
    return part._replace(trace=fold(header["signal id"]), start_dates=dates)


FORMAT = row_format("domino", "DOMINO text", (".txt",), _recognises, _read, _claims)
