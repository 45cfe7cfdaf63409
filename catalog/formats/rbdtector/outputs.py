"""What RBDtector writes: workbooks of results and of combinations, and a list of events."""

import datetime as dt
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.outcomes import Note
from catalog.base.text import parse_number
from catalog.formats.sheets.cells import read_sheet
from catalog.sleep.muscles import SITES
from catalog.sleep.study import Activity

WORKBOOKS = "RBDtector_results_*.xlsx"
COMBINATIONS = "Channel_combinations_[0-9]*.xlsx"
SUMMARIES = ("RBDtector_combined_*", "Channel_combinations_combined_*", "Intermediate_combined_*")
COMBINED = "Combined"
EVENT_LISTS = "RBDtection_Events_*.csv"
_SUBJECT = "Subject ID"
_TITLE = re.compile(r"(.+?)_((?:REM|tonic|phasic|any|non-tonic)_.+)|([^_]+)_(.+)")
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)(\.\d+)?")


class Workbook(NamedTuple):
    subject: str
    values: dict[tuple[str, str], float | None]  # by site and metric


def named_time(path: Path) -> dt.datetime | None:
    """When RBDtector wrote a workbook, by its name. That is local time, with no zone."""
    found = re.search(r"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(\.\d{1,6})?", path.name)
    if found is None:
        return None
    try:
        form = "%Y-%m-%d_%H-%M-%S" + (".%f" if found[1] else "")
        return dt.datetime.strptime(found[0], form).astimezone()
    except (ValueError, OSError):
        return None


def _number(title: object, cell: object) -> float | None:
    value = parse_number(str(cell))
    if value is None and str(cell).lower() not in ("none", "nan", "inf"):
        raise CatalogError(f"{title} is {cell!r}, which is no number; run RBDtector again.")
    return value


def _site(name: str, names: Collection[str]) -> str:
    """RBDtector names a channel that it does not know, such as Arm-R, by its label."""
    return name if SITES.get(name) in names else SITES.get(name, name)


def read_workbook(path: Path) -> Workbook:
    with errors_about(path):
        lines = read_sheet(path).lines
        if len(lines) != 3 or _SUBJECT not in lines[1].cells:
            raise CatalogError(
                "it is not RBDtector's two header rows and one of values; run it again."
            )
        _, titles, row = lines
        cells = {
            (found[1] or found[3], found[2] or found[4]): _number(title, row.at(index))
            for index, title in enumerate(titles.cells)
            if (found := _TITLE.fullmatch(str(title or "")))
        }
    names = {name for name, _ in cells}
    values = {(_site(name, names), metric): value for (name, metric), value in cells.items()}
    return Workbook(str(row.at(titles.cells.index(_SUBJECT))), values)


def read_combinations(path: Path) -> dict[tuple[str, str], float | None]:
    """Percentages of REM, by site and a metric such as ChinAny,ArmsPhasic."""
    with errors_about(path):
        lines = read_sheet(path).lines
        if len(lines) == 1 and len(lines[0].cells) == 1:  # no muscle was scored
            return {}
        if len(lines) != 2:
            raise CatalogError("it is not RBDtector's header row and one of values; run it again.")
        titles, row = lines
        return {
            (COMBINED, str(title)): _number(title, row.at(index))
            for index, title in enumerate(titles.cells)
            if index and title
        }


def _seconds(cell: object, start: dt.datetime) -> float:
    found = _MOMENT.fullmatch(str(cell))
    if not found:
        raise ValueError(cell)
    return (dt.datetime.fromisoformat(found[1]) - start).total_seconds() + float(found[2] or 0)


def read_activity(path: Path, start: dt.datetime, notes: list[Note]) -> list[Activity]:
    """In seconds from `start`, which is the export's."""
    rows = []
    with errors_about(path):
        for line in read_sheet(path).lines:
            label = re.fullmatch(r"(.+)(Tonic|Phasic|Any)", str(line.at(2)))
            try:
                first_s, last_s = _seconds(line.at(0), start), _seconds(line.at(1), start)
            except ValueError:
                label = None
            if label is None:
                raise _not_a_list(line.number)
            rows.append(
                (line.number, Activity(label[1], label[2].lower(), first_s, last_s - first_s))
            )
        events = _paired_again(rows, notes)
    names = {event.site for event in events}
    return [event._replace(site=_site(event.site, names)) for event in events]


def _not_a_list(line: int) -> CatalogError:
    return CatalogError(
        f"line {line} is not a start, an end and a label as RBDtector writes them; "
        "if a spreadsheet program saved the file, run RBDtector again."
    )


def _paired_again(rows: list[tuple[int, Activity]], notes: list[Note]) -> list[Activity]:
    """RBDtector loses a start at the first sample, then gives each start the end before it."""
    slipped = dict.fromkeys((event[:2] for _, event in rows if event.duration_s < 0), 0.0)
    events = []
    for number, event in rows:
        label = event[:2]
        if label in slipped:
            start_s, stop_s = slipped[label], event.start_s + event.duration_s
            if not start_s < stop_s < event.start_s:
                raise _not_a_list(number)
            slipped[label] = event.start_s
            event = event._replace(start_s=start_s, duration_s=stop_s - start_s)
        events.append(event)
    if slipped:
        text = (
            "RBDtector pairs starts and ends wrongly after activity at the first sample; they "
            "are paired again, less the last event, whose end it does not list"
        )
        notes.append(Note(text, listed(f"{site} {kind}" for site, kind in slipped), "warning"))
    return sorted(events, key=lambda event: event.start_s) if slipped else events


def read_profile(path: Path) -> tuple[dt.datetime, float]:
    """Of a sleep profile that we wrote: its start, and the seconds of REM that get scored."""
    header, _, body = path.read_text(encoding="utf-8").partition("\n\n")
    fields = {key: value for key, _, value in (h.partition(": ") for h in header.splitlines())}
    rem = sum(line.upper().endswith(("; REM", "; SNORE")) for line in body.splitlines()[:-1])
    start = dt.datetime.strptime(fields["Start Time"], "%d.%m.%Y %H:%M:%S")
    return start, rem * float(fields["Rate"].removesuffix(" s"))
