"""The cohort's table summed up by group, such as by diagnosis.

Each study counts once, even if a person has several. There are no tests of significance.
"""

import datetime as dt
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.cohort.table import SHEET, Column, Table
from catalog.formats.sheets import titles as sheet_titles
from catalog.formats.sheets.writing import Page
from catalog.store.participants import PERSON

# The two groups that the summary adds: all studies, and those with no value to be grouped by.
ALL = "(all)"
MISSING = "(missing)"

# The columns of a sheet that may name a study's person. The first that does so is used.
PERSON_COLUMNS = (
    PERSON,
    "subject",
    "subject_id",
    "participant",
    "participant_id",
    "patient",
    "patient_id",
)

_ANSWERS = {"0", "1", "yes", "no", "y", "n", "true", "false"}
_MOST_NIGHTS_A_PERSON = 10  # on average; a column with fewer values is no column of people
_MOST_GROUPS = 50
_MOST_CATEGORIES = 20  # a column with more different texts is free text, and is not counted


class SummaryRow(NamedTuple):
    """One column of the table, summed up for one group.

    Of the group's `nights`, `n` have a value and `missing` have none. A row for numbers has `mean`,
    `sd`, `median` and the quartiles `q1` and `q3`. A row for a `category` says how many of the `n`
    have that value, as `count_` and as `percent`.
    """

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
    count_: int | None = None  # the name count is taken by a method of tuples
    percent: float | None = None


HEADINGS = [name.removesuffix("_") for name in SummaryRow._fields]


class _Group(NamedTuple):
    """Some of the table's studies, by their indices. `people` is None if that is not known."""

    name: str
    indices: list[int]
    people: int | None


def summarize_groups(table: Table, by: str) -> list[SummaryRow]:
    """Return the summary of each column for each value of the column `by`, and for all studies.

    What a reader of the summary should know is added to the table's notes.
    """
    grouping = table.column(by)
    indices_by_group = _indices_by_group(grouping)
    if MISSING in indices_by_group:
        without_group = [table.names[index] for index in indices_by_group[MISSING]]
        text = f"Some studies have no {grouping.name}; if they are new, import your sheet again"
        detail = listed(without_group, most=5)
        table.notes.append(Note(text, detail, "warning", code="group_missing"))

    person_column = column_of_people(table)
    table.notes += _notes_on_people(person_column)
    groups = [
        _Group(name, indices, _count_people(person_column, indices))
        for name, indices in indices_by_group.items()
    ]

    skipped = {"name", grouping.name}
    skipped.update(column.name for column in table.columns if column.is_remarks)
    if person_column:
        skipped.add(person_column.name)
    rows = []
    for column in table.columns:
        if column.name not in skipped and _has_numbers_or_text(column):
            rows += _summarize_column(column, groups)
    return rows


def _indices_by_group(grouping: Column) -> dict[str, list[int]]:
    """Return the indices of each group's studies: a group for each value, then MISSING and ALL."""
    indices_by_value: dict[Any, list[int]] = defaultdict(list)
    for index, value in enumerate(grouping.values):
        indices_by_value[value].append(index)
    if len(indices_by_value) > _MOST_GROUPS:
        raise CatalogError(
            f"the column {grouping.name!r} has {len(indices_by_value)} different values, which is "
            "too many groups; give --by a column such as the diagnosis."
        )
    without_value = indices_by_value.pop(None, [])
    groups = {
        _group_or_category_name(value): indices_by_value[value]
        for value in sorted(indices_by_value)
    }
    added_groups = {MISSING: without_value} if without_value else {}
    added_groups[ALL] = list(range(len(grouping.values)))
    for name in added_groups:
        if name in groups:
            raise CatalogError(
                f"the column {grouping.name!r} has the value {name!r}, which the summary uses "
                "for a group of its own; call it something else in your sheet."
            )
    return groups | added_groups


def _group_or_category_name(value: object) -> str:
    """Return a value as text. A float has up to ten significant digits, and 1.0 gives "1"."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def column_of_people(table: Table) -> Column | None:
    """Return the column of the sheet that says whose each night is, if there is one."""
    by_name = {column.name: column for column in table.sheet_columns()}
    for name in PERSON_COLUMNS:
        if name in by_name and (name == PERSON or _has_identifiers(by_name[name], table)):
            return by_name[name]
    return None


def _has_identifiers(column: Column, table: Table) -> bool:
    """Return whether a column such as `patient` names people, and does not hold yes and no.

    Its values must all differ, or each have a digit or be part of its study's name. The same value
    in two cohorts, or at two sites, may be two people.
    """
    values = {
        name: _group_or_category_name(value)
        for name, value in zip(table.names, column.values, strict=True)
        if value is not None
    }
    distinct = set(values.values())
    if {value.casefold() for value in distinct} <= _ANSWERS:
        return False
    if len(values) > _MOST_NIGHTS_A_PERSON * len(distinct):
        return False
    for other in table.columns:
        if sheet_titles.is_of_cohorts(other.name.removeprefix("sheet_")):
            pairs = set(zip(column.values, other.values, strict=True))
            if sum(None not in pair for pair in pairs) > len(distinct):
                return False
    return len(distinct) == len(values) or all(
        any(map(str.isdigit, value)) or value.casefold() in name.casefold()
        for name, value in values.items()
    )


def _notes_on_people(person_column: Column | None) -> list[Note]:
    """Return a note on how people are counted, and if some have several studies."""
    if person_column is None:
        text = "People are not counted, since no column says whose a night is"
        detail = "import a sheet with --person or --per-person"
        return [Note(text, detail, code="people_not_counted")]
    notes = []
    if person_column.name != PERSON:
        text = "People are counted by a column that looks like their identifiers"
        detail = f"{person_column.name}; to state it, import the sheet with --person"
        notes.append(Note(text, detail, code="people_by_title"))
    people = [person for person in person_column.values if person is not None]
    if len(set(people)) < len(people):
        text = "The summary counts nights, so a person with several nights counts several times"
        detail = f"people are identified by the column {person_column.name}"
        notes.append(Note(text, detail, code="people_counted_repeatedly"))
    return notes


def _count_people(person_column: Column | None, indices: Sequence[int]) -> int | None:
    """Return the number of people in these studies, or None if any study's person is unknown."""
    if person_column is None:
        return None
    people = {person_column.values[index] for index in indices}
    return None if None in people else len(people)


def _has_numbers_or_text(column: Column) -> bool:
    return any(value is not None and not isinstance(value, dt.date) for value in column.values)


def _summarize_column(column: Column, groups: Sequence[_Group]) -> list[SummaryRow]:
    """Return the rows of one column, group by group.

    Numbers get a row with their mean and quartiles, and categories a row each. A sheet's column of
    0 and 1 gets both. Free text gets a row that only says how many studies have a value.
    """
    distinct_values = {value for value in column.values if value is not None}
    is_numeric = all(isinstance(value, int | float) for value in distinct_values)
    categories = _categories(column, distinct_values, is_numeric=is_numeric)
    rows = []
    for group in groups:
        values = _known_values(column, group)
        base_row = SummaryRow(
            column=column.name,
            unit=column.measure.unit,
            group=group.name,
            people=group.people,
            nights=len(group.indices),
            n=len(values),
            missing=len(group.indices) - len(values),
        )
        if is_numeric:
            rows.append(_with_mean_and_quartiles(base_row, values))
        elif not categories:
            rows.append(base_row)
        if categories:
            rows += _category_rows(base_row, values, categories)
    return rows


def _known_values(column: Column, group: _Group) -> list[Any]:
    values = [column.values[index] for index in group.indices]
    return [value for value in values if value is not None]


def _categories(column: Column, distinct_values: set[Any], *, is_numeric: bool) -> list[Any]:
    """Return the values to be counted. A column that does not hold categories has none."""
    if is_numeric:
        # In a lab's sheet, a column of 0 and 1 usually means no and yes.
        has_categories = column.source == SHEET and distinct_values.issubset({0, 1})
    else:
        has_categories = len(distinct_values) <= _MOST_CATEGORIES
    return sorted(distinct_values) if has_categories else []


def _with_mean_and_quartiles(base_row: SummaryRow, numbers: Sequence[float]) -> SummaryRow:
    """Return the row with the mean, sample SD and quartiles, computed as pandas and R do."""
    if not numbers:
        return base_row
    if len(numbers) == 1:
        [number] = numbers
        return base_row._replace(mean=number, median=number, q1=number, q3=number)
    q1, median, q3 = statistics.quantiles(numbers, method="inclusive")
    return base_row._replace(
        mean=statistics.fmean(numbers), sd=statistics.stdev(numbers), median=median, q1=q1, q3=q3
    )


def _category_rows(
    base_row: SummaryRow, values: Sequence[Any], categories: Sequence[Any]
) -> list[SummaryRow]:
    counts = Counter(values)
    rows = []
    for category in categories:
        count = counts[category]
        percent = 100 * count / len(values) if values else None
        name = _group_or_category_name(category)
        rows.append(base_row._replace(category=name, count_=count, percent=percent))
    return rows


def as_paper_table(summary: Iterable[Sequence[Any]]) -> Page:
    """Return a summary as a paper prints it, in few enough columns for a terminal.

    Numbers read "61.2 (8.4)" and "60 [55, 67]". A category reads "12 (40%)".
    """
    rows = []
    for values in summary:
        row = SummaryRow(*values)
        if row.category is not None:
            count = f"{row.count_} ({_rounded(row.percent)}%)"
            rows.append([f"{row.column}: {row.category}", row.group, row.n, count, ""])
        elif row.mean is not None:
            mean = f"{_rounded(row.mean)} ({_rounded(row.sd)})"
            median = f"{_rounded(row.median)} [{_rounded(row.q1)}, {_rounded(row.q3)}]"
            rows.append([row.column, row.group, row.n, mean, median])
        else:
            rows.append([row.column, row.group, row.n, "", ""])
    return Page("Summary", ["column", "group", "n", "mean (SD)", "median [q1, q3]"], rows)


def _rounded(number: float | None) -> str:
    """Return a number with three significant digits, or as a whole number from 100 on."""
    if number is None:
        return "-"
    return f"{number:.3g}" if abs(number) < 100 else f"{number:.0f}"
