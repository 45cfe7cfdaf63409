"""A table summed up by group. Each night counts once, and there are no tests of significance."""

import datetime as dt
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from catalog.analysis import methods
from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.cohort.participants import PERSON
from catalog.cohort.table import SHEET, Column, Table

ALL, MISSING = "(all)", "(missing)"
_MOST_CATEGORIES, _MOST_GROUPS = 20, 50
PEOPLE = (
    PERSON,
    "subject",
    "subject_id",
    "participant",
    "participant_id",
    "patient",
    "patient_id",
)


class SummaryRow(NamedTuple):
    """`n` nights have a value. For a category, `count` of those have this one."""

    column: str
    unit: str
    group: str
    people: int | None
    nights: int
    n: int
    missing: int
    mean: float | None = None
    sd: float | None = None
    median: float | None = None
    q1: float | None = None
    q3: float | None = None
    category: str | None = None
    count_: int | None = None
    percent: float | None = None


HEADINGS = [name.removesuffix("_") for name in SummaryRow._fields]


def _label(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _groups(by: Column) -> dict[str, list[int]]:
    """The places of each group's studies."""
    places: dict[Any, list[int]] = defaultdict(list)
    for place, value in enumerate(by.values):
        places[value].append(place)
    if len(places) > _MOST_GROUPS:
        raise CatalogError(
            f"the column {by.name!r} has {len(places)} different values, which is too many groups; "
            "give --by a column such as the diagnosis."
        )
    missing = places.pop(None, [])
    groups = {_label(value): places[value] for value in sorted(places)}
    return groups | ({MISSING: missing} if missing else {}) | {ALL: list(range(len(by.values)))}


def _of_numbers(line: SummaryRow, numbers: Sequence[float]) -> SummaryRow:
    if len(numbers) < 2:
        only = numbers[0] if numbers else None
        return line._replace(mean=only, median=only, q1=only, q3=only)
    q1, median, q3 = statistics.quantiles(numbers, method="inclusive")
    mean, sd = statistics.fmean(numbers), statistics.stdev(numbers)
    return line._replace(mean=mean, sd=sd, median=median, q1=q1, q3=q3)


def _lines(
    column: Column, groups: dict[str, list[int]], people: dict[str, int | None]
) -> Iterator[SummaryRow]:
    known = {value for value in column.values if value is not None}
    is_numeric = all(isinstance(value, int | float) for value in known)
    # A sheet's 0 and 1 are as a rule a no and a yes.
    is_counted = (
        known <= {0, 1} and column.source == SHEET if is_numeric else len(known) <= _MOST_CATEGORIES
    )
    for group, places in groups.items():
        values = [value for place in places if (value := column.values[place]) is not None]
        sizes = (people[group], len(places), len(values), len(places) - len(values))
        line = SummaryRow(column.name, column.measure.unit, group, *sizes)
        if is_numeric or not is_counted:
            yield _of_numbers(line, values) if is_numeric else line
        counts = Counter(values) if is_counted else Counter()
        for value in sorted(known) if is_counted else ():
            percent = 100 * counts[value] / len(values) if values else None
            yield line._replace(category=_label(value), count_=counts[value], percent=percent)


def _people(
    table: Table, groups: dict[str, list[int]]
) -> tuple[Column | None, dict[str, int | None]]:
    by_name = {column.name: column for column in table.columns if column.source == SHEET}
    person = next((by_name[name] for name in PEOPLE if name in by_name), None)
    if person is None:
        text = "People are not counted, since no column says whose a night is"
        table.notes.append(Note(text, "import a sheet with --per-person, or with a column person"))
        return None, dict.fromkeys(groups)
    found = {group: {person.values[i] for i in places} for group, places in groups.items()}
    if len(found[ALL] - {None}) < sum(value is not None for value in person.values):
        text = "The summary is of nights, so a person with several counts several times"
        table.notes.append(Note(text, f"people are told by the column {person.name}"))
    return person, {group: None if None in own else len(own) for group, own in found.items()}


def summarize_groups(table: Table, by: str) -> list[SummaryRow]:
    grouping = table.column(by)
    groups = _groups(grouping)
    if lacking := [table.names[place] for place in groups.get(MISSING, ())]:
        text = f"Some studies have no {grouping.name}; if they are new, import your sheet again"
        table.notes.append(Note(text, listed(lacking, 5), "warning"))
    person, people = _people(table, groups)
    skipped = {"name", grouping.name, person and person.name, *(f"{m}_notes" for m in methods())}
    return [
        line
        for column in table.columns
        if column.name not in skipped
        and any(value is not None and not isinstance(value, dt.date) for value in column.values)
        for line in _lines(column, groups, people)
    ]


def as_paper_table(lines: Iterable[Any]) -> tuple[list[str], list[list[object]]]:
    """As a paper has it, in few enough columns for a terminal."""

    def shown(*numbers: float | None) -> list[str]:
        return ["-" if n is None else f"{n:.3g}" if abs(n) < 100 else f"{n:.0f}" for n in numbers]

    rows: list[list[object]] = []
    for line in lines:
        title, first, second = line.column, "", ""
        if line.category is not None:
            title += f": {line.category}"
            first = f"{line.count_} ({shown(line.percent)[0]}%)"
        elif line.mean is not None:
            first = "{} ({})".format(*shown(line.mean, line.sd))
            second = "{} [{}, {}]".format(*shown(line.median, line.q1, line.q3))
        rows.append([title, line.group, line.n, first, second])
    return ["column", "group", "n", "mean (SD)", "median [q1, q3]"], rows
