"""The person of each study: from --person, from --per-person, or from all keys but the visit."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from catalog.base.errors import listed
from catalog.base.outcomes import Note
from catalog.cohort.sheet_header import folded_titles
from catalog.cohort.sheet_join import Join
from catalog.cohort.sheet_keys import StudyMatcher, folded_text
from catalog.cohort.sheet_roles import Roles
from catalog.formats.sheets import titles as sheet_titles
from catalog.formats.sheets.cells import SheetLine
from catalog.formats.sheets.values import is_missing_text
from catalog.store.participants import NamedStudy

_NUMBERED_VISIT = re.compile(
    r"(v|t|visit|visite|night|ses|session|psg)[ -]?\d+|baseline|follow.?up"
)


class People(NamedTuple):
    """The columns that together name a row's person, and the person of each of a join's rows."""

    columns: list[int]
    values: list[str | None]


def _person_columns(header: SheetLine, join: Join, roles: Roles, notes: list[Note]) -> list[int]:
    """Return the columns that together name a row's person, or none if that is not known.

    With `--key Subject --key Visit`, that is the Subject. With `--key Site --key Subject`, it is
    both.
    """
    if roles.people:
        return roles.people
    if len(roles.keys) == 1:
        return roles.keys if roles.per_person else []

    def holds_visits(column: int) -> bool:
        cells = {folded_text(row.at(column)) for row in join.rows.values()}
        return all(_NUMBERED_VISIT.fullmatch(cell) for cell in cells)

    visits = roles.visits or [column for column in roles.keys if holds_visits(column)]
    columns = [column for column in roles.keys if column not in visits]
    last_title = folded_titles(header)[roles.keys[-1]]
    is_no_visit = sheet_titles.is_of_names(last_title) or sheet_titles.is_of_cohorts(last_title)
    if columns and (visits or roles.per_person or is_no_visit):
        return columns
    text = "People are not counted, since it is not clear which key is the visit"
    detail = "give --visit with its column, or --person with each column that names the person"
    notes.append(Note(text, detail, "warning", code="sheet_people_unknown"))
    return []


def people_of(
    header: SheetLine,
    roles: Roles,
    join: Join,
    studies: Collection[NamedStudy],
    taken: Collection[str] | None,
    notes: list[Note],
) -> People | None:
    """Return the people, if they are known: P01 for P01_V1, or s1_01 for s1_01_V1.

    Where the cohort has told one P01 from another, it goes in front: koeln_P01. With --cohort,
    `taken` are the other cohorts' people, in lower case.
    """
    columns = _person_columns(header, join, roles, notes)
    if not columns:
        return None
    notes += _mixed_name_notes(join, roles)
    people = {name: _person(name, row, columns) for name, row in join.rows.items()}
    if set(roles.cohorts) & {*roles.visits, *columns}:  # the cohorts are visits, or in it already
        return People(columns, list(people.values()))

    shared = {people[name] for name in join.told_by_cohort}
    if taken is not None:
        by_person = StudyMatcher(studies, per_person=True)
        for person in filter(None, people.values()):
            cohorts = {match.study.cohort for match in by_person.matches(person)}
            if len(cohorts) > 1 or person.casefold() in taken:
                shared.add(person)
    if names := sorted(filter(None, shared)):
        text = "An identifier that two cohorts have stands for two people"
        notes.append(Note(text, listed(names, most=5), code="sheet_people_by_cohort"))
    for study in studies:
        if study.cohort and people.get(study.name) in names:
            people[study.name] = f"{study.cohort}_{people[study.name]}"
    notes += _notes_on_sites(header, roles, join, people) or _notes_on_cohorts(studies, people)
    return People(columns, list(people.values()))


def _notes_on_cohorts(
    studies: Collection[NamedStudy], people: Mapping[str, str | None]
) -> list[Note]:
    """Return a warning if one person has studies in several cohorts, whose names do not say so."""
    pairs = {
        (person, study.cohort)
        for study in studies
        if study.cohort
        and (person := people.get(study.name))
        and not study.name.casefold().startswith(person.casefold())
    }
    if several := _at_several(pairs):
        text = "One identifier in several cohorts counts as one person; check them"
        detail = f"{listed(several, most=5)}; if they are not, give --person for the site too"
        return [Note(text, detail, "warning", code="sheet_person_unsure")]
    return []


def _notes_on_sites(
    header: SheetLine, roles: Roles, join: Join, people: Mapping[str, str | None]
) -> list[Note]:
    """Return a warning if a column such as Site has one person at several."""
    for column, title in enumerate(folded_titles(header)):
        if not sheet_titles.is_of_cohorts(title) or column in roles.texts + roles.visits:
            continue
        pairs = {(people[name], row.at(column)) for name, row in join.rows.items()}
        if several := _at_several(pairs):
            text = "One identifier at several sites counts as one person; check them"
            detail = f"{listed(several, most=5)}; if they are not, put the site into the identifier"
            return [Note(text, detail, "warning", code="sheet_person_unsure")]
    return []


def _at_several(pairs: Collection[tuple[str | None, object]]) -> list[str]:
    """Return the people who are in more than one of some pairs of a person and a site."""
    counts = Counter(person for person, site in pairs if person and site is not None)
    return sorted(person for person, sites in counts.items() if sites > 1)


def _person(study: str, row: SheetLine, columns: Sequence[int]) -> str | None:
    """Return a row's person in the letter case of the study's name, so that p1 and P1 are one."""
    parts = []
    for column in columns:
        part = str(row.at(column))
        in_study_name = re.search(re.escape(part), study, re.IGNORECASE)
        if row.at(column) is None or (is_missing_text(part) and not in_study_name):
            return None
        parts.append(in_study_name.group() if in_study_name else part)
    return "_".join(parts)


def _mixed_name_notes(join: Join, roles: Roles) -> list[Note]:
    """Return a warning where different separators follow a key, like P1 in P1_a and P1-2_a.

    P1-2 may well be another person than P1.
    """
    studies_by_line: dict[int, list[str]] = defaultdict(list)
    for study, row in join.rows.items():
        studies_by_line[row.number].append(study)
    text = "Studies whose names follow different patterns are taken as one person's; check them"
    notes = []
    for studies in studies_by_line.values():
        key = str(join.rows[studies[0]].at(roles.keys[0])).casefold()
        longer = [study for study in studies if study.casefold().startswith(key)]
        separators = {study[len(key) : len(key) + 1] for study in longer} - {""}
        if len(separators) > 1:
            notes.append(Note(text, listed(studies, most=5), "warning", code="sheet_person_unsure"))
    return notes
