"""What RBDtector writes: a workbook of results, a list of events, and its settings."""

import datetime as dt
import re
from pathlib import Path
from typing import NamedTuple

from catalog.base import limits
from catalog.base.errors import CatalogError, about
from catalog.base.files import read_limited
from catalog.base.text import decode, parse_number
from catalog.formats.sheets.cells import read_sheet

WORKBOOKS = "RBDtector_results_*.xlsx"
EVENT_LISTS = "RBDtection_Events_*.csv"
_SUBJECT = "Subject ID"
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)(\.\d+)?")


class Workbook(NamedTuple):
    subject: str
    values: dict[tuple[str, str], float | None]  # by site and metric


class Activity(NamedTuple):
    """`start_s` counts from the export's start."""

    site: str
    kind: str
    start_s: float
    duration_s: float


def named_time(path: Path) -> dt.datetime | None:
    """When RBDtector wrote a workbook, by its name. That is local time, with no zone."""
    found = re.search(r"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d", path.name)
    try:
        return dt.datetime.strptime(found[0], "%Y-%m-%d_%H-%M-%S").astimezone() if found else None
    except (ValueError, OSError):
        return None


def read_workbook(path: Path) -> Workbook:
    with about(path):
        lines = read_sheet(path).lines
        if len(lines) != 3 or _SUBJECT not in lines[1].cells:
            raise CatalogError(
                "it is not RBDtector's two header rows and one of values; run it again."
            )
        _, titles, row = lines
        values = {}
        for index, title in enumerate(titles.cells):
            site, _, metric = str(title or "").partition("_")
            cell = row.at(index)
            if metric:
                values[site, metric] = parse_number(str(cell))
                if values[site, metric] is None and str(cell).lower() not in ("none", "nan", "inf"):
                    raise CatalogError(
                        f"{title} is {cell!r}, which is no number; run RBDtector again."
                    )
        return Workbook(str(row.at(titles.cells.index(_SUBJECT))), values)


def _seconds(cell: object, start: dt.datetime) -> float:
    found = _MOMENT.fullmatch(str(cell))
    if not found:
        raise ValueError(cell)
    return (dt.datetime.fromisoformat(found[1]) - start).total_seconds() + float(found[2] or 0)


def read_activity(path: Path, start: dt.datetime) -> list[Activity]:
    events = []
    with about(path):
        for line in read_sheet(path).lines:
            label = re.fullmatch(r"(.+)(Tonic|Phasic|Any)", str(line.at(2)))
            try:
                first_s, last_s = _seconds(line.at(0), start), _seconds(line.at(1), start)
            except ValueError:
                label = None
            if label is None or last_s < first_s:
                raise CatalogError(
                    f"line {line.number} is not a start, an end and a label as RBDtector writes "
                    "them; if a spreadsheet program saved the file, run RBDtector again."
                )
            events.append(Activity(label[1], label[2].lower(), first_s, last_s - first_s))
    return events


def read_settings(output: Path) -> str:
    path = output / "current_settings.csv"
    with about(path):
        text = (
            decode(read_limited(path, limits.CONFIG_BYTES, "settings"))[0] if path.exists() else ""
        )
        if text.startswith("Error"):
            raise CatalogError("RBDtector says that its last run here failed; run it again.")
    return text.replace("\0", "")


def read_profile(path: Path) -> tuple[dt.datetime, float]:
    """Of a sleep profile that we wrote: its start, and the seconds of REM that get scored."""
    header, _, body = path.read_text(encoding="utf-8").partition("\n\n")
    fields = {key: value for key, _, value in (h.partition(": ") for h in header.splitlines())}
    rem = sum(line.upper().endswith(("; REM", "; SNORE")) for line in body.splitlines()[:-1])
    start = dt.datetime.strptime(fields["Start Time"], "%d.%m.%Y %H:%M:%S")
    return start, rem * float(fields["Rate"].removesuffix(" s"))
