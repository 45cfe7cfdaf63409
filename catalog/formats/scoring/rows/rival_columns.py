"""Refusing a table in which two columns could give the same thing, and give it differently."""

from collections.abc import Iterator

from catalog.base.errors import CatalogError
from catalog.base.text import parse_number
from catalog.formats.scoring.rows import times
from catalog.formats.scoring.rows.columns import ColumnTable, heading_key, name_in
from catalog.formats.sheets.cells import SheetLine
from catalog.sleep import vocabulary
from catalog.sleep.event_kinds import FAMILIES
from catalog.sleep.event_names import kind_of_name
from catalog.sleep.stage_names import read_stage_name
from catalog.sleep.study import DAY_S

_HEADINGS_OF_REMARKS = ("description", "annotation")  # they may be the name, or a remark on it
_FAMILY_OF_KIND = {kind: family for family, kinds in FAMILIES.items() for kind in kinds}
_SAME_DURATION_S = 2  # both may be rounded


def refuse_rival_columns(table: ColumnTable) -> None:
    """Refuse a table whose names, stages or durations are in doubt, and print the lines to add."""
    for other in rivals(table, "label"):
        for line in table.lines:
            if _names_another_event(table, other, line):
                raise _doubt(table, line, "the event's name", "label", other)
    for other in rivals(table, table.stage_role):
        for line in table.lines:
            if _are_other_stages(table.text(line, table.stage_role), str(line.at(other) or "")):
                raise _doubt(table, line, "the stage", table.stage_role, other)
    _refuse_durations_unlike_the_ends(table)


def rivals(table: ColumnTable, role: str) -> Iterator[int]:
    """Yield the unused columns that have a heading of a role, unless the lab has stated that."""
    if role in table.columns and role not in table.stated_roles:
        for index, heading in enumerate(table.headings):
            if index != table.columns[role] and heading_key(heading) in vocabulary.COLUMNS[role]:
                yield index


def _meaning(name: str) -> str | None:
    """Return "stage", an event's family or else its kind, or None for an unknown name."""
    if read_stage_name(name).code:
        return "stage"
    kind = kind_of_name(name)
    return _FAMILY_OF_KIND.get(kind or "", kind)


def _names_another_event(table: ColumnTable, other: int, line: SheetLine) -> bool:
    """Return whether the other column has an event that counts, which the chosen one would lose."""
    offered = _meaning(str(line.at(other) or ""))
    if offered != "stage" and offered not in FAMILIES:
        return False
    name = name_in(table, line)
    taken = "stage" if name.is_stage else _meaning(name.text)
    may_be_a_remark = heading_key(table.headings[table.columns["label"]]) in _HEADINGS_OF_REMARKS
    return taken != offered and (may_be_a_remark or (taken is None and offered != "stage"))


def _are_other_stages(one: str, other: str) -> bool:
    if one.isdigit() and other.isdigit():
        return one != other
    codes = {read_stage_name(one).code, read_stage_name(other).code}
    return None not in codes and len(codes) > 1


def _doubt(table: ColumnTable, line: SheetLine, what: str, role: str, other: int) -> CatalogError:
    key = "label" if role == "label" else "stage"
    first, second = sorted((table.columns[role], other))
    return CatalogError(
        f"two columns could be {what}, and line {line.number} has {line.at(first) or ''!r} in one "
        f"and {line.at(second) or ''!r} in the other; under [scoring_columns] in config.ini write "
        f"'{key} = {_stated_as(table, first)}' or '{key} = {_stated_as(table, second)}'."
    )


def _stated_as(table: ColumnTable, index: int) -> str:
    """Return a column's heading, or its number if another has that heading too."""
    heading = table.headings[index]
    alike = [each for each in table.headings if heading_key(each) == heading_key(heading)]
    return heading if len(alike) == 1 else str(index + 1)


def _refuse_durations_unlike_the_ends(table: ColumnTable) -> None:
    """Refuse durations that are not the time from start to end, as when they are in minutes."""
    if not {"duration", "stop"} <= table.columns.keys() or "duration" in table.stated_roles:
        return
    differing, compared = [], 0
    for line in table.lines:
        start = times.clock_or_number(table.text(line, "start") or table.text(line, "clock"))
        stop = times.clock_or_number(table.text(line, "stop"))
        duration_s = parse_number(table.text(line, "duration"))
        if start is not None and stop is not None and duration_s and (stop - start) % DAY_S >= 1:
            compared += 1
            if abs((stop - start) % DAY_S - duration_s % DAY_S) > _SAME_DURATION_S:
                differing.append(line.number)
    if len(differing) > compared / 2:
        raise CatalogError(
            f"its durations are not the seconds from start to end, as on line {differing[0]}; "
            "under [scoring_columns] in config.ini write "
            f"'duration = {_stated_as(table, table.columns['duration'])}' or "
            f"'end = {_stated_as(table, table.columns['stop'])}'."
        )
