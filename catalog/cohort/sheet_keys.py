"""Which rows of a lab's sheet belong to which studies.

A row's *key* is the cell that names its study or person, such as P01_V1. It may be joined from
several cells, such as P01 and V1. A doubtful match is refused, with an example from the sheet.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import permutations

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.formats.sheets.cells import Cell, SheetLine
from catalog.formats.sheets.values import as_text

# The keys of rows that sum up the others.
_SUMMARY_KEYS = ("total", "totals", "sum", "mean", "average", "median", "sd", "moyenne")
_KEY_SEPARATORS = ("_", "-", " ", ".", "")
_NO_LETTER_OR_DIGIT = re.compile(r"[\W_]")

# If no row matches, this much of the sheet is searched for an option that would help. It is kept
# small, since every pair of columns is tried.
_COLUMNS_SEARCHED = 12
_LINES_SEARCHED = 200


class StudyMatcher:
    """A look-up of the studies that a key stands for.

    A key stands for the study of that name. Letter case may differ, if only one study then fits.

    With `per_person`, a key stands for every study whose name starts with it, up to a character
    that is no letter or digit. So P01 stands for P01, P01_V1 and p01-b, but not for P010.
    """

    def __init__(self, study_names: Collection[str], *, per_person: bool) -> None:
        self.per_person = per_person
        self._study_names = study_names
        self._studies_by_key: dict[str, list[str]] = defaultdict(list)
        for name in sorted(study_names):
            keys = [name]
            if per_person:
                keys += [name[: match.start()] for match in _NO_LETTER_OR_DIGIT.finditer(name)]
            for key in keys:
                if key:
                    self._studies_by_key[key.casefold()].append(name)

    def studies_of(self, key: Cell) -> list[str]:
        """Return the names of the studies that a key stands for, if any."""
        text = as_text(key) or ""
        in_any_case = self._studies_by_key.get(text.casefold(), [])
        if self.per_person:
            return in_any_case
        if text in self._study_names:
            return [text]
        return in_any_case if len(in_any_case) == 1 else []

    def names_a_study(self, line: SheetLine) -> bool:
        """Return whether any cell of a line stands for a study."""
        return any(self.studies_of(cell) for cell in line.cells)

    def join_key(self, cells: Sequence[Cell]) -> str:
        """Join cells into one key, with the separator that makes it stand for a study.

        P01 and V1 give P01-V1 if there is such a study. If no separator fits, they give P01_V1.
        """
        parts = [str(cell) for cell in cells]
        keys = list(dict.fromkeys(separator.join(parts) for separator in _KEY_SEPARATORS))
        fitting = [key for key in keys if self.studies_of(key)]
        if len(fitting) > 1:
            raise CatalogError(
                f"{listed(cells)} could be any of {listed(fitting)}; add a column of study names."
            )
        return fitting[0] if fitting else keys[0]


def folded_text(cell: Cell) -> str:
    """Return a cell in the form in which words are compared: "Study_ID" gives "study id"."""
    return fold(as_text(cell) or "")


def rows_by_study(
    body: list[SheetLine], key_columns: Sequence[int], matcher: StudyMatcher, notes: list[Note]
) -> dict[str, SheetLine]:
    """Return the row of each study, by the study's name.

    A person's row is there once for each of their studies. A row that fits no study is kept under
    its key, since the study may be ingested later. Two rows for one study are refused.
    """
    rows: dict[str, SheetLine] = {}
    for line in body:
        key_cells = [line.at(column) for column in key_columns]
        if note := _reason_to_skip(line, key_cells, matcher):
            notes.append(note)
            continue
        key = matcher.join_key(key_cells)
        for name in matcher.studies_of(key) or [key]:
            if name in rows:
                row_owner = "person" if matcher.per_person else "study"
                raise CatalogError(
                    f"{name!r} is on line {rows[name].number} and on line {line.number}; keep one "
                    f"row for each {row_owner}, or give --key twice, for the person and the visit."
                )
            if not name.startswith(key):  # they differ in letter case
                text = "A name is matched ignoring letter case"
                notes.append(Note(text, f"{key} matches {name}", code="sheet_name_case_differs"))
            rows[name] = line
    if not rows:
        raise CatalogError("no row has a study's name; check the file, or give --key.")
    return rows


def _reason_to_skip(line: SheetLine, key_cells: list[Cell], matcher: StudyMatcher) -> Note | None:
    """Return a note if a row sums up the others, like "Total:", or lacks a part of its key."""
    first_cell = key_cells[0]
    if folded_text(first_cell).rstrip(" :") in _SUMMARY_KEYS and not matcher.studies_of(first_cell):
        text = "Rows that sum up the others are skipped"
        return Note(text, f"line {line.number}", code="sheet_totals_skipped")
    if None in key_cells:
        text = "Rows with no study name are skipped"
        return Note(text, f"line {line.number}", "warning", code="sheet_rows_unnamed")
    return None


def refuse_if_an_option_would_match(
    header: SheetLine, body: list[SheetLine], study_names: Collection[str]
) -> None:
    """Refuse a sheet that matches no study as it is, if an option would make it match.

    With the study P01_V1, a row with the cells P01 and V1 needs --key twice, and a row with P01
    alone needs --per-person. The error says so.
    """
    columns = range(min(len(header.cells), _COLUMNS_SEARCHED))
    lines = body[:_LINES_SEARCHED]
    _refuse_if_two_keys_match(header, lines, columns, StudyMatcher(study_names, per_person=False))
    _refuse_if_a_person_matches(lines, columns, StudyMatcher(study_names, per_person=True))


def _refuse_if_two_keys_match(
    header: SheetLine, lines: list[SheetLine], columns: range, matcher: StudyMatcher
) -> None:
    for first, second in permutations(columns, 2):
        for line in lines:
            cells = [line.at(first), line.at(second)]
            if None in cells:
                continue
            if studies := matcher.studies_of(matcher.join_key(cells)):
                raise CatalogError(
                    f"no row matches a study, but {line.at(first)} with {line.at(second)} makes "
                    f"{studies[0]}; if that is meant, add "
                    f'--key "{header.at(first)}" --key "{header.at(second)}".'
                )


def _refuse_if_a_person_matches(
    lines: list[SheetLine], columns: range, matcher: StudyMatcher
) -> None:
    for column in columns:
        for line in lines:
            if studies := matcher.studies_of(line.at(column)):
                raise CatalogError(
                    f"no row matches a study, but {listed(studies, most=3)} may be nights of "
                    f"{line.at(column)}; if the sheet has one row for each person, add "
                    "--per-person."
                )
