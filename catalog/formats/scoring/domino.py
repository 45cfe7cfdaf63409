"""Somnomedics DOMINO's text export, a file for each trace. RBDtector's input is written so too.

A file has a header of `Key: value` lines, and then rows of one of these shapes::

    23:24:30,000; Wach                          a stage, in the sleep profile
    01:04:24,411-01:04:41,671; 17;Hypopnea      an event with a value
    01:18:01,037-01:18:01,191; LeftLegPhasic    an event without one
    12.02.2020 23:10:01,970; Lights Off         an event of no length
"""

import re
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.base.files import head_of
from catalog.base.outcomes import Note
from catalog.base.text import fold, parse_number
from catalog.formats.scoring.rows import times
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow, on_the_clock
from catalog.formats.scoring.rows.reading import head_text, row_format, text_of, unquoted

_Header = dict[str, str]  # with folded keys
_HEADER_LINE = re.compile(r"(?P<key>[^\W\d_][\w ]{0,40}):(?P<value>.*)")
_SPAN = re.compile(r"(?P<start>.*[:.]\d\d(?:[.,]\d+)?) ?- ?(?P<stop>(?:\S+ )?\d\d?:.*)")


def _read_header(lines: list[str]) -> tuple[_Header, int]:
    """Return the header, and how many lines it takes."""
    header: _Header = {}
    for index, line in enumerate(map(unquoted, lines)):
        if match := _HEADER_LINE.fullmatch(line):
            header[fold(match["key"])] = match["value"].strip(" \t;")
        elif line:
            return header, index
    return header, len(lines)


def _header_in(head: bytes) -> _Header:
    header, _ = _read_header(head_text(head).split("\n"))
    return header


def _is_profile(header: _Header) -> bool:
    """Return whether the trace is the sleep profile, which holds the stages."""
    return fold(header["signal id"]).endswith(("profil", "profile"))


def _is_signal(header: _Header) -> bool:
    """Return whether the trace has a value at every step, as the position or heart rate does."""
    signal_type = header.get("signal type", "")
    is_stepped = "rate" in header or fold(signal_type) == "analog"
    return is_stepped and not _is_profile(header) and signal_type != "Impuls"


def _recognises(head: bytes) -> bool:
    keys = list(_header_in(head))
    return keys[:1] == ["signal id"]


def _claims(path: Path) -> bool:
    head = head_of(path)
    return _recognises(head) and not _is_signal(_header_in(head))


def _epoch_length_s(header: _Header) -> float:
    length_s = parse_number(header.get("rate", "30").removesuffix("s"))
    if length_s is None or length_s < limits.SHORTEST_EPOCH_S:
        raise CatalogError(f"its Rate is {header['rate'][:20]!r}; give one such as 30 s.")
    return length_s


def _cells(line: str) -> list[str]:
    return [cell.strip().strip('"').strip() for cell in re.split("[;\t]", line)]


def _stage_row(number: int, line: str, length_s: float) -> tuple[TimedRow, times.Moment]:
    time_text, *cells = _cells(line)
    start = times.moment(time_text, number)
    if not cells or not cells[0]:
        raise times.bad_cell(number, "", "a stage")
    return TimedRow(number, start.time_s, length_s, cells[0], is_stage=True), start


def _event_row(number: int, line: str, unit: str) -> tuple[TimedRow, times.Moment]:
    time_text, *cells = _cells(line)
    if span := _SPAN.fullmatch(time_text):
        start = times.moment(span["start"], number)
        duration_s = times.seconds_between(start, times.moment(span["stop"], number), number)
    else:
        start = times.moment(time_text, number)
        duration_s = 0
    value = parse_number(cells[0]) if cells else None
    if value is not None:
        cells = cells[1:]
    if not cells or not cells[0]:
        raise times.bad_cell(number, "", "an event")
    # In other units than %, the value is only the rounded duration.
    details: dict[str, object] | None = {"Desaturation": value} if value and unit == "%" else None
    row = TimedRow(number, start.time_s, duration_s, cells[0], is_stage=False, details=details)
    return row, start


def _read(data: bytes, notes: list[Note]) -> FileRows:
    lines = text_of(data).split("\n")
    header, header_lines = _read_header(lines)
    if _is_signal(header):
        raise CatalogError("it is a DOMINO trace with neither stages nor events; leave it out.")
    epoch_length_s = _epoch_length_s(header) if _is_profile(header) else None
    rows, starts = [], []
    for number, line in enumerate(map(unquoted, lines[header_lines:]), header_lines + 1):
        if not line:
            continue
        if epoch_length_s is None:
            row, start = _event_row(number, line, header.get("unit", ""))
        else:
            row, start = _stage_row(number, line, epoch_length_s)
        rows.append(row)
        starts.append(start)
    return on_the_clock(rows, starts)._replace(
        trace=fold(header["signal id"]),
        start_dates=times.dates_meant(header.get("start time", "")),
    )


FORMAT = row_format(
    name="domino",
    title="DOMINO text",
    suffixes=(".txt",),
    recognises=_recognises,
    read=_read,
    claims=_claims,
)
