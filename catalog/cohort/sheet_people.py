"""The person of each study, for a sheet that is imported with --per-person or several keys."""

import re
from collections import defaultdict
from collections.abc import Sequence

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.cohort.sheet_header import folded_titles
from catalog.formats.sheets.cells import SheetLine

_VISIT_TITLES = {
    "visit",
    "session",
    "timepoint",
    "time point",
    "night",
    "visite",
    "visita",
    "besuch",
}


def people_of(
    header: SheetLine, rows: dict[str, SheetLine], key_columns: Sequence[int], notes: list[Note]
) -> list[str]:
    """Return the person of each study, in the order of `rows`, which are by study.

    With `--key Subject --key Visit`, the person is the Subject: P01 for the study P01_V1. With
    `--key Site --key Subject --key Visit`, the first two are joined: s1_01 for s1_01_V1.
    """
    titles = folded_titles(header)
    visit_columns = [column for column, title in enumerate(titles) if title in _VISIT_TITLES]
    unused_visit_columns = [column for column in visit_columns if column not in key_columns]
    for studies in _studies_that_share_a_row(rows):
        row = rows[studies[0]]
        _refuse_row_of_one_visit(header, row, unused_visit_columns, studies)
        notes += _mixed_name_notes(str(row.at(key_columns[0])), studies)

    person_columns = _person_columns(key_columns, visit_columns)
    return [_person(study, row, person_columns) for study, row in rows.items()]


def _person_columns(key_columns: Sequence[int], visit_columns: Sequence[int]) -> Sequence[int]:
    """Return the key columns without the visit's.

    The visit's column is the one with a title such as Visit. If no key column has such a title, or
    all have, it is the last.
    """
    if len(key_columns) == 1:
        return key_columns
    other_columns = [column for column in key_columns if column not in visit_columns]
    if 0 < len(other_columns) < len(key_columns):
        return other_columns
    return key_columns[:-1]


def _person(study: str, row: SheetLine, person_columns: Sequence[int]) -> str:
    """Return a row's person in the letter case of the study's name, so that p1 and P1 are one."""
    parts = []
    for column in person_columns:
        part = str(row.at(column))
        in_study_name = re.search(re.escape(part), study, re.IGNORECASE)
        parts.append(in_study_name.group() if in_study_name else part)
    return "_".join(parts)


def _studies_that_share_a_row(rows: dict[str, SheetLine]) -> list[list[str]]:
    """Return the studies of each row that goes to more than one."""
    studies_by_line: dict[int, list[str]] = defaultdict(list)
    for study, row in rows.items():
        studies_by_line[row.number].append(study)
    return [studies for studies in studies_by_line.values() if len(studies) > 1]


def _refuse_row_of_one_visit(
    header: SheetLine, row: SheetLine, visit_columns: Sequence[int], studies: list[str]
) -> None:
    """Refuse a row that names a visit, such as P01 at visit 1, but goes to P01_V1 and P01_V2."""
    for column in visit_columns:
        if row.at(column) is not None:
            raise CatalogError(
                f"line {row.number} describes one visit, but matches the studies "
                f"{listed(studies, most=3)}; give --key twice, for the person and for "
                f"{header.at(column)!r}, and spell the visits as in those names."
            )


def _mixed_name_notes(key: str, studies: list[str]) -> list[Note]:
    """Return a warning if different separators follow the key, like P1 in P1_a and P1-2_a.

    P1-2 may well be another person than P1.
    """
    separators = {study[len(key)] for study in studies if len(study) > len(key)}
    if len(separators) <= 1:
        return []
    text = "Studies whose names follow different patterns are taken as one person's; check them"
    return [Note(text, listed(studies, most=5), "warning", code="sheet_person_unsure")]
