"""One file's rows, as the catalog keeps them: without any preamble, which may name the patient.

Catalogs store what `pack` returns. So the names and the order of the fields here never change,
and new ones go last.
"""

import json
from collections.abc import Sequence
from typing import Literal, NamedTuple

from catalog.formats.scoring.rows.times import Moment, dates_meant, seconds_by_dates

# What a row's start is: a time of day, seconds from the first sample, or an index in a list.
Timing = Literal["clock", "seconds", "order"]


class TimedRow(NamedTuple):
    """One stage or event, as a line of a file gives it."""

    line: int
    start_s: float  # by the file's `timing`
    duration_s: float
    name: str
    is_stage: bool | None = None  # None where only its name and the other rows can tell
    channel: str | None = None
    details: dict[str, object] | None = None
    epoch: int | None = None  # its number, where a file gives that beside a time of day


class FileRows(NamedTuple):
    """The rows of one file, and what is needed to align them with a recording."""

    timing: Timing
    rows: Sequence[TimedRow]
    trace: str = ""  # tells apart the files that one program writes for one study
    dates: Sequence[str] = ()  # that the first row's date can mean
    start_dates: Sequence[str] = ()  # that the date in the file's header can mean
    origin_s: float | None = None  # the time of day of second 0, where a file gives both
    may_be_elapsed: bool = False  # its times of day could also be times since the start
    counts_days: bool = False  # its times go on past midnight, by the rows' own dates
    is_automatic: bool = False  # its stages are a machine's
    is_from_seconds: bool = False  # its times of day were made of seconds, so they never jump
    is_in_utc: bool = False  # by their own mark, which may be true or just a default

    @property
    def clock_may_jump(self) -> bool:
        """Whether its times are those of a wall clock."""
        return self.timing == "clock" and not self.is_from_seconds


def on_the_clock(rows: Sequence[TimedRow], moments: Sequence[Moment]) -> FileRows:
    """Return rows that start at the given times of day, with their days counted if all have one."""
    dates = dates_meant(moments[0].date) if moments else []
    starts_s = seconds_by_dates(moments)
    if starts_s is None:
        return FileRows("clock", rows, dates=dates)
    return FileRows("clock", with_starts(rows, starts_s), dates=dates, counts_days=True)


def with_starts(rows: Sequence[TimedRow], starts_s: Sequence[float]) -> list[TimedRow]:
    """Return the rows, each with its new start."""
    return [row._replace(start_s=start_s) for row, start_s in zip(rows, starts_s, strict=True)]


def pack(files: Sequence[FileRows]) -> bytes:
    """Return the bytes that the catalog stores for the rows of some files."""
    fields = [file_rows._asdict() for file_rows in files]
    return json.dumps(fields, separators=(",", ":")).encode()


def unpack(content: bytes) -> list[FileRows]:
    """Return the rows of each file, from the bytes that `pack` made."""
    files = []
    for fields in json.loads(content):
        fields["rows"] = [TimedRow(*row) for row in fields["rows"]]
        files.append(FileRows(**fields))
    return files
