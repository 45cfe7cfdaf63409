"""What RBDtector writes: workbooks of results and of combinations, and a list of events."""

import datetime as dt
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.outcomes import Note
from catalog.base.text import parse_number
from catalog.formats.sheets.cells import Cell, SheetLine, read_sheet
from catalog.sleep.muscles import SITE_OF_LABEL
from catalog.sleep.study import Activity

# The names of the files for one study.
WORKBOOKS = "RBDtector_results_*.xlsx"
COMBINATIONS = "Channel_combinations_[0-9]*.xlsx"
EVENT_LISTS = "RBDtection_Events_*.csv"
# The names of the files that sum up a folder of several studies.
SUMMARIES = ("RBDtector_combined_*", "Channel_combinations_combined_*", "Intermediate_combined_*")

COMBINED = "Combined"  # stands for the site in a value that is of several muscles

_SUBJECT_TITLE = "Subject ID"
_WORDS_FOR_NO_VALUE = ("none", "nan", "inf")
# A title such as Chin_tonic_% is a muscle and a metric. A muscle's name may hold _ itself, so the
# title is cut where a known metric begins, and only otherwise at its first _.
_TITLE_OF_KNOWN_METRIC = re.compile(
    r"(?P<muscle>.+?)_(?P<metric>(?:REM|tonic|phasic|any|non-tonic)_.+)"
)
_TITLE_OF_OTHER_METRIC = re.compile(r"(?P<muscle>[^_]+)_(?P<metric>.+)")
_TIME_IN_FILE_NAME = re.compile(r"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(?P<fraction>\.\d{1,6})?")
_EVENT_TIME = re.compile(r"(?P<whole>\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)(?P<fraction>\.\d+)?")
_EVENT_NAME = re.compile(r"(?P<muscle>.+)(?P<kind>Tonic|Phasic|Any)")

Values = dict[tuple[str, str], float | None]  # by site and metric


class Workbook(NamedTuple):
    """A workbook of results. `subject` is the name of the folder that RBDtector scored."""

    subject: str
    values: Values


class ExportedProfile(NamedTuple):
    """What an exported sleep profile says: its start, and how much REM RBDtector will score."""

    start: dt.datetime
    rem_s: float


def time_in_name(path: Path) -> dt.datetime | None:
    """Return when RBDtector wrote a workbook, if its name tells.

    The name has no time zone, so this computer's is assumed.
    """
    match = _TIME_IN_FILE_NAME.search(path.name)
    if match is None:
        return None
    time_format = "%Y-%m-%d_%H-%M-%S.%f" if match["fraction"] else "%Y-%m-%d_%H-%M-%S"
    try:
        return dt.datetime.strptime(match.group(), time_format).astimezone()
    except (ValueError, OSError):
        return None


def read_workbook(path: Path) -> Workbook:
    """Read a workbook of results, which has a line of signals, one of titles and one of values."""
    by_muscle: Values = {}
    with errors_about(path):
        lines = read_sheet(path).lines
        if len(lines) != 3 or _SUBJECT_TITLE not in lines[1].cells:
            raise CatalogError(
                "it is not RBDtector's two header rows and one of values; run it again."
            )
        _signals, titles, row = lines
        for index, cell in enumerate(titles.cells):
            title = str(cell or "")
            parts = _TITLE_OF_KNOWN_METRIC.fullmatch(title)
            if parts is None:
                parts = _TITLE_OF_OTHER_METRIC.fullmatch(title)
            if parts:
                by_muscle[parts["muscle"], parts["metric"]] = _number(title, row.at(index))
    muscles = {muscle for muscle, _metric in by_muscle}
    by_site = {
        (_site_of(muscle, muscles), metric): value for (muscle, metric), value in by_muscle.items()
    }
    subject = row.at(titles.cells.index(_SUBJECT_TITLE))
    return Workbook(str(subject), by_site)


def read_combinations(path: Path) -> Values:
    """Read a workbook of combinations: percentages of REM, for metrics like ChinAny,ArmsPhasic."""
    with errors_about(path):
        lines = read_sheet(path).lines
        if len(lines) == 1 and len(lines[0].cells) == 1:  # no muscle was scored
            return {}
        if len(lines) != 2:
            raise CatalogError("it is not RBDtector's header row and one of values; run it again.")
        titles, row = lines
        values: Values = {}
        for index, title in enumerate(titles.cells):
            if index > 0 and title:  # the first column has the subject
                values[COMBINED, str(title)] = _number(str(title), row.at(index))
        return values


def _number(title: str, cell: Cell) -> float | None:
    value = parse_number(str(cell))
    if value is None and str(cell).lower() not in _WORDS_FOR_NO_VALUE:
        raise CatalogError(f"{title} is {cell!r}, which is no number; run RBDtector again.")
    return value


def _site_of(muscle: str, muscles_in_file: Collection[str]) -> str:
    """Return the site for RBDtector's name of a muscle.

    That name is the site itself, or the label of a channel that RBDtector does not know. So Arm-R
    becomes RightArm, unless the file has a RightArm already.
    """
    if muscle in SITE_OF_LABEL and SITE_OF_LABEL[muscle] not in muscles_in_file:
        return SITE_OF_LABEL[muscle]
    return muscle


def read_activity(path: Path, start: dt.datetime, notes: list[Note]) -> list[Activity]:
    """Read a list of events, in seconds from `start`, which is the export's."""
    with errors_about(path):
        by_line = {line.number: _event_on(line, start) for line in read_sheet(path).lines}
        events = _with_slips_mended(by_line, notes)
    muscles = {event.site for event in events}
    return [event._replace(site=_site_of(event.site, muscles)) for event in events]


def _event_on(line: SheetLine, start: dt.datetime) -> Activity:
    """Read a line like "2020-08-02 22:01:00,2020-08-02 22:01:01.5,ChinPhasic"."""
    start_s = _seconds_since(start, line.at(0))
    stop_s = _seconds_since(start, line.at(1))
    name = _EVENT_NAME.fullmatch(str(line.at(2)))
    if start_s is None or stop_s is None or name is None:
        raise _not_an_event(line.number)
    return Activity(name["muscle"], name["kind"].lower(), start_s, stop_s - start_s)


def _seconds_since(start: dt.datetime, cell: Cell) -> float | None:
    """Return the seconds from `start` to the time in a cell, or None if it holds no time."""
    time = _EVENT_TIME.fullmatch(str(cell))
    if time is None:
        return None
    try:
        moment = dt.datetime.fromisoformat(time["whole"])
    except ValueError:
        return None
    # The fraction is added apart, since it has more digits than a datetime holds.
    return (moment - start).total_seconds() + float(time["fraction"] or 0)


def _not_an_event(line_number: int) -> CatalogError:
    return CatalogError(
        f"line {line_number} is not a start, an end and a label as RBDtector writes them; "
        "if a spreadsheet program saved the file, run RBDtector again."
    )


def _with_slips_mended(by_line: dict[int, Activity], notes: list[Note]) -> list[Activity]:
    """Return the events, with starts and ends paired again where RBDtector's list has slipped.

    RBDtector loses a start at the first sample. It then lists each start of that muscle and kind
    with the end before it. So activity at 0-1 s, 10-12 s and 20-25 s is listed as 10 to 1 and 20
    to 12. That is mended to 0-1 s and 10-12 s. The last event is lost, since its end is not listed.
    """
    next_start_s = {}  # for each muscle and kind that has slipped
    for event in by_line.values():
        if event.duration_s < 0:
            next_start_s[event.site, event.kind] = 0.0
    if not next_start_s:
        return list(by_line.values())

    events = []
    for line_number, event in by_line.items():
        if (event.site, event.kind) not in next_start_s:
            events.append(event)
            continue
        start_s = next_start_s[event.site, event.kind]
        stop_s = event.start_s + event.duration_s
        if not start_s < stop_s < event.start_s:
            raise _not_an_event(line_number)
        events.append(event._replace(start_s=start_s, duration_s=stop_s - start_s))
        next_start_s[event.site, event.kind] = event.start_s
    text = (
        "RBDtector pairs starts and ends wrongly after activity at the first sample; they "
        "are paired again, less the last event, whose end it does not list"
    )
    detail = listed(f"{site} {kind}" for site, kind in next_start_s)
    notes.append(Note(text, detail, "warning", code="rbdtector_events_mispaired"))
    return sorted(events, key=lambda event: event.start_s)


def read_profile(path: Path) -> ExportedProfile:
    """Read back a sleep profile that export wrote."""
    header, _, body = path.read_text(encoding="utf-8").partition("\n\n")
    fields = {}
    for line in header.splitlines():
        key, _, value = line.partition(": ")
        fields[key] = value
    start = dt.datetime.strptime(fields["Start Time"], "%d.%m.%Y %H:%M:%S")
    epoch_s = float(fields["Rate"].removesuffix(" s"))
    scored_lines = body.splitlines()[:-1]  # RBDtector does not score the last epoch
    rem_epochs = sum(line.upper().endswith(("; REM", "; SNORE")) for line in scored_lines)
    return ExportedProfile(start, rem_epochs * epoch_s)
