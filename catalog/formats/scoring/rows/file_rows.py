"""One file's rows, as the catalog keeps them: without any preamble, which may name the patient."""

import json
from collections.abc import Sequence
from typing import Literal, NamedTuple

from catalog.formats.scoring.rows.times import Moment, by_their_dates, dates_meant

Timing = Literal["clock", "seconds", "order"]


class TimedRow(NamedTuple):
    """`start_s` is a time of day, seconds from the first sample, or a place in a list.

    `is_stage` is None where only its name and the other rows can tell.
    """

    line: int
    start_s: float
    duration_s: float
    name: str
    is_stage: bool | None = None
    channel: str | None = None
    details: dict[str, object] | None = None


class FileRows(NamedTuple):
    """`trace` tells apart the files that one program writes for one night.

    `dates` are those that the first row's can mean, and `start_dates` those of the file's header.
    `origin_s` is the time of day of second 0, where a file gives both.
    """

    timing: Timing
    rows: Sequence[TimedRow]
    trace: str = ""
    dates: Sequence[str] = ()
    start_dates: Sequence[str] = ()
    origin_s: float | None = None
    may_be_elapsed: bool = False
    counts_days: bool = False  # its times go on past midnight, by the rows' own dates
    is_automatic: bool = False


def on_the_clock(rows: Sequence[TimedRow], moments: Sequence[Moment]) -> FileRows:
    dates = dates_meant(moments[0].date) if moments else ()
    if (seconds := by_their_dates(moments)) is None:
        return FileRows("clock", rows, dates=dates)
    rows = [row._replace(start_s=start_s) for row, start_s in zip(rows, seconds, strict=True)]
    return FileRows("clock", rows, dates=dates, counts_days=True)


def pack(parts: Sequence[FileRows]) -> bytes:
    return json.dumps([part._asdict() for part in parts], separators=(",", ":")).encode()


def unpack(content: bytes) -> list[FileRows]:
    parts = json.loads(content)
    return [FileRows(**part | {"rows": [TimedRow(*row) for row in part["rows"]]}) for part in parts]
