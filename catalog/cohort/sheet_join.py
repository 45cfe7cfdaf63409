"""Which row of a lab's sheet goes to which study.

A column of the studies' own names settles that, unless two cohorts had a study of one name. In any
other join, a row reaches a study only if its person, its visit and its cohort all fit.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.cohort.sheet_header import folded_titles
from catalog.cohort.sheet_keys import Match, StudyMatcher, folded_text, is_same_visit
from catalog.cohort.sheet_options import SheetOptions
from catalog.cohort.sheet_roles import Roles
from catalog.formats.sheets import titles as sheet_titles
from catalog.formats.sheets.cells import SheetLine
from catalog.formats.sheets.values import is_missing_text
from catalog.sleep.visits import visits_in, visits_of_recording
from catalog.store.participants import NamedStudy

# The keys of rows that sum up the others.
_SUMMARY_KEYS = ("total", "totals", "sum", "mean", "average", "median", "sd", "moyenne")
_MOST_EXAMPLES = 3


@dataclass
class Join:
    """A sheet's rows, by the name that each is stored under.

    Attributes
    ----------
    rows
        A person's row is here once for each of their studies. A row that fits no study is here
        under its key, since the study may be ingested later.
    left_out
        The keys of the rows that fit no study and cannot wait for one, because a study of another
        visit or cohort might get that name.
    told_by_cohort
        The studies whose key stands for a study of another cohort too.
    """

    rows: dict[str, SheetLine] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    told_by_cohort: set[str] = field(default_factory=set)


class _KeyedRow(NamedTuple):
    line: SheetLine
    key: str
    matches: list[Match]


class Joiner:
    """The join of one sheet. What it notices is added to `notes`."""

    def __init__(
        self,
        header: SheetLine,
        roles: Roles,
        studies: Collection[NamedStudy],
        options: SheetOptions,
        notes: list[Note],
    ) -> None:
        self.header = header
        self.roles = roles
        self.studies = studies
        self.cohort = options.cohort
        self.needs_a_visit = bool(options.visit) and not options.per_person
        self.is_said_per_person = options.per_person
        self.notes = notes
        self.matcher = StudyMatcher(studies, per_person=roles.per_person)
        self.cohorts = {fold(study.cohort or "") for study in studies}
        self.visit_columns = [column for column in roles.visits if column not in roles.keys]
        self.needs_the_cohort = False

    def join(self, body: list[SheetLine]) -> Join:
        """Return the row of each study. Two rows for one study are refused."""
        rows = self._keyed_rows(body)
        self._refuse_numbers_run_together(rows)
        self._refuse_unknown_visits(rows)
        self.needs_the_cohort = self._needs_the_cohort(rows)
        join = Join()
        for row in rows:
            self._add(row, join)
        self._warn_of_other_cohorts(rows, join)
        self._note_studies_passed_over(rows, join)
        self._warn_of_shared_rows(rows, join)
        self._warn_of_other_visits(join)
        self._warn_of_split_sites(join)
        return join

    def _keyed_rows(self, body: list[SheetLine]) -> list[_KeyedRow]:
        rows = []
        for line in body:
            if note := self._reason_to_skip(line):
                self.notes.append(note)
                continue
            key = self.matcher.join_key([line.at(column) for column in self.roles.keys])
            rows.append(_KeyedRow(line, key, self.matcher.matches(key)))
        if not rows:
            raise CatalogError("no row has a study's name; check the file, or give --key.")

        # A sheet that has a row koeln_P01 does not mean that study by P01.
        named = {match.study for row in rows for match in row.matches if match.by_name}
        return [
            row._replace(
                matches=[each for each in row.matches if each.by_name or each.study not in named]
            )
            for row in rows
        ]

    def _reason_to_skip(self, line: SheetLine) -> Note | None:
        """Return a note if a row sums up the others, like "Total:", or lacks a part of its key."""
        cells = [line.at(column) for column in self.roles.keys]
        if self.matcher.matches(cells[0]) and len(cells) == 1:
            return None
        if folded_text(cells[0]).rstrip(" :") in _SUMMARY_KEYS:
            text = "Rows that sum up the others are skipped"
            return Note(text, f"line {line.number}", code="sheet_totals_skipped")
        if None in cells or all(map(is_missing_text, cells)):
            text = "Rows with no study name are skipped"
            return Note(text, f"line {line.number}", "warning", code="sheet_rows_unnamed")
        return None

    def _refuse_numbers_run_together(self, rows: Sequence[_KeyedRow]) -> None:
        """Refuse P1 and 1 as the study P11, unless the sheet fits the studies in no other way."""
        run_together, fits_otherwise = [], False
        by_person = StudyMatcher(self.studies, per_person=True)
        for row in rows:
            parts = [str(row.line.at(column)) for column in self.roles.keys]
            has_no_seam = row.key == "".join(parts) and any(
                before[-1].isdigit() == after[0].isdigit() for before, after in pairwise(parts)
            )
            if row.matches and has_no_seam:
                run_together.append((parts, row.key))
            if (row.matches and not has_no_seam) or by_person.matches(parts[0]):
                fits_otherwise = True
        if run_together and fits_otherwise:
            parts, key = run_together[0]
            raise CatalogError(
                f"{' and '.join(parts)} run together as {key}, which may be another person; give "
                "--person and --visit with their columns, or add a column of study names."
            )

    def _refuse_unknown_visits(self, rows: Sequence[_KeyedRow]) -> None:
        """Refuse a column of visits of which none is in the name of any study."""
        visits = {match.visit for row in rows for match in row.matches} - {""}
        for column in self.visit_columns if visits else ():
            cells = {row.line.at(column) for row in rows} - {None}
            if cells and not any(is_same_visit(cell, each) for cell in cells for each in visits):
                title = self.header.at(column)
                raise CatalogError(
                    f"the column {title!r} has visits such as "
                    f"{listed(sorted(map(str, cells)), most=_MOST_EXAMPLES)}, and the studies' "
                    f"names have {listed(sorted(visits), most=_MOST_EXAMPLES)}; spell them alike "
                    f'for --visit, or if a row holds for all visits, give --text "{title}".'
                )

    def _needs_the_cohort(self, rows: Sequence[_KeyedRow]) -> bool:
        if self.cohort is not None or not self.roles.has_whole_names:
            return True
        repeats_a_key = len({row.key for row in rows}) < len(rows)
        return repeats_a_key or any(not match.by_name for row in rows for match in row.matches)

    def _cohorts_of(self, line: SheetLine) -> set[str]:
        """Return the cohort that a row is said to be of: none, one, or several that disagree."""
        cohorts = {fold(self.cohort)} if self.cohort else set()
        titles = folded_titles(self.header)
        for column in self.roles.cohorts:
            value = folded_text(line.at(column))
            # With the cohorts "rbd" and "control", a column of diagnoses has other values too.
            is_a_cohort = value in self.cohorts or sheet_titles.is_of_cohorts(titles[column])
            if is_a_cohort and not is_missing_text(line.at(column)):
                cohorts.add(value)
        return cohorts

    def _add(self, row: _KeyedRow, join: Join) -> None:
        own_cohorts = self._cohorts_of(row.line)
        cohorts = own_cohorts if self.needs_the_cohort else set()
        matches = self._of_the_visit(row, self._of_the_cohort(row, cohorts))
        names = [match.study.name for match in matches]
        if not names:
            is_free = not any(match.by_name for match in row.matches)
            if is_free and self.cohort is None and own_cohorts in (set(), self.cohorts):
                names = [self._key_with_visit(row)]
            else:
                join.left_out.append(row.key)
        for name in names:
            if name in join.rows:
                raise self._two_rows_error(name, join.rows[name], row.line)
            join.rows[name] = row.line
        if cohorts and len({match.study.cohort for match in row.matches}) > 1:
            join.told_by_cohort.update(names)
        for match in matches:
            if match.by_name and not match.study.name.startswith(row.key.removesuffix(".0")):
                text = "A name is matched ignoring letter case"
                detail = f"{row.key} matches {match.study.name}"
                self.notes.append(Note(text, detail, code="sheet_name_case_differs"))

    def _two_rows_error(self, name: str, first: SheetLine, second: SheetLine) -> CatalogError:
        remedy = "or give --person and --visit with their columns"
        if self.roles.per_person and any(
            first.at(at) != second.at(at) for at in self.visit_columns
        ):
            remedy = "or put the visit into the study's name with 'catalog rename'"
        return CatalogError(
            f"{name!r} is on line {first.number} and on line {second.number}; keep one row for "
            f"each {'person' if self.roles.per_person else 'study'}, {remedy}."
        )

    def _key_with_visit(self, row: _KeyedRow) -> str:
        """Return the name under which a row waits for its study."""
        cells = [row.line.at(column) for column in self.visit_columns if self.roles.per_person]
        return "_".join([row.key, *(str(cell) for cell in cells if cell is not None)])

    def _of_the_cohort(self, row: _KeyedRow, cohorts: set[str]) -> list[Match]:
        """Return a row's studies that are of its cohort. If it has none, they must not need one."""
        matches = row.matches
        if cohorts:
            matches = [each for each in matches if cohorts == {fold(each.study.cohort or "")}]
        named = [match for match in matches if match.by_name]
        names = listed((match.study.name for match in matches), most=_MOST_EXAMPLES + 1)
        wanted_names = [match.study.wanted_name for match in matches]
        if cohorts and len(set(wanted_names)) == len(wanted_names):
            return [match for match in matches if match.by_name or not match.study.is_renamed]

        of_cohorts = sorted({match.study.cohort or "none" for match in matches})
        if named and len(named) < len(matches) and len(of_cohorts) > 1:
            raise CatalogError(
                f"{row.key} on line {row.line.number} could be any of {names}, of the cohorts "
                f"{listed(of_cohorts)}; say whose sheet it is with --cohort, or add a column of "
                "cohorts."
            )
        if named and len(named) < len(matches):
            text = "Several recordings had one name, and its row goes to the one that kept it"
            self.notes.append(Note(text, names, "warning", code="sheet_name_shared"))
        elif named and len(of_cohorts) > 1:
            text = "Studies of different cohorts are taken as one person's; check them"
            self.notes.append(Note(text, names, "warning", code="sheet_person_unsure"))
        return named

    def _of_the_visit(self, row: _KeyedRow, matches: list[Match]) -> list[Match]:
        """Return those of a person's studies that are of the row's visit, if it has one."""
        cells = [row.line.at(column) for column in self.visit_columns]
        visits = [cell for cell in cells if not is_missing_text(cell)]
        if not any(match.visit for match in matches):
            return matches
        if not visits:
            return [] if self.needs_a_visit else matches
        fitting = [
            match for match in matches if all(is_same_visit(cell, match.visit) for cell in visits)
        ]
        if len(fitting) > 1:
            names = listed((match.study.name for match in fitting), most=_MOST_EXAMPLES)
            raise CatalogError(
                f"line {row.line.number} describes one visit, but fits {names}; add a column of "
                "study names, and give it as --key."
            )
        return fitting

    def _warn_of_other_cohorts(self, rows: Sequence[_KeyedRow], join: Join) -> None:
        """Warn where a row has reached a study, though a column of cohorts has something else."""
        differing = [
            f"{match.study.name} is of {match.study.cohort}, not {row.line.at(column)}"
            for column in self.roles.cohorts
            for row in rows
            for match in row.matches
            if match.study.cohort
            and join.rows.get(match.study.name) is row.line
            and folded_text(row.line.at(column)) not in ("", fold(match.study.cohort))
            and (self.needs_the_cohort or folded_text(row.line.at(column)) in self.cohorts)
        ]
        if differing:
            text = "Some rows seem to be of another cohort than their study; check them"
            detail = listed(differing, most=_MOST_EXAMPLES)
            self.notes.append(Note(text, detail, "warning", code="sheet_cohort_differs"))

    def _note_studies_passed_over(self, rows: Sequence[_KeyedRow], join: Join) -> None:
        """Say which columns kept a study from the row that has its name or person."""
        studies = {match.study for row in rows for match in row.matches if match.by_name}
        names = sorted(
            study.name
            for study in studies
            if study.name not in join.rows and self.cohort in (None, study.cohort)
        )
        if names:
            columns = dict.fromkeys(self.visit_columns + self.roles.cohorts)
            titles = listed(repr(self.header.at(column)) for column in columns)
            text = (
                "Some studies get no row, since theirs is of another visit or cohort; if the "
                "column is neither, give it as --text"
            )
            detail = f"{listed(names, most=_MOST_EXAMPLES)}, going by the column {titles}"
            self.notes.append(Note(text, detail, "warning", code="sheet_row_of_another"))

    def _warn_of_shared_rows(self, rows: Sequence[_KeyedRow], join: Join) -> None:
        """Warn where --person alone reaches several visits, since a row may be one visit's."""
        uses = Counter(line.number for line in join.rows.values())
        shared = [name for name, line in join.rows.items() if uses[line.number] > 1]
        matches = [match for row in rows for match in row.matches if match.study.name in join.rows]
        if not self.visit_columns and len({match.visit for match in matches} - {""}) > 1:
            shared = [match.study.name for match in matches]
        if shared and self.roles.per_person and not self.is_said_per_person:
            text = (
                "Rows go to nights whatever their visit; add --per-person if each holds for all of "
                "a person's nights, and else --visit with its column"
            )
            detail = listed(sorted(shared), most=_MOST_EXAMPLES + 1)
            self.notes.append(Note(text, detail, "warning", code="sheet_row_shared"))

    def _warn_of_other_visits(self, join: Join) -> None:
        """Warn where a row's visit is not the one that its recording's file or folder names."""
        differing = []
        for study in [each for each in self.studies if each.name in join.rows]:
            for column in self.visit_columns:
                cell = folded_text(join.rows[study.name].at(column))
                of_row = visits_in(f"v{cell}" if cell.isdecimal() else cell)
                # A word such as "baseline" may well be visit 1.
                are_numbers = all(visit.isdecimal() for visit in of_row)
                of_path = {
                    v for v in visits_of_recording(study.path) if v.isdecimal() == are_numbers
                }
                if of_row and of_path and of_row.isdisjoint(of_path | visits_in(study.name)):
                    differing.append(f"{study.name} has the row of {cell}")
        if differing:
            text = "Some rows are of another visit than their recording's file or folder names"
            detail = listed(sorted(differing), most=_MOST_EXAMPLES)
            self.notes.append(Note(text, detail, "warning", code="sheet_visit_differs"))

    def _warn_of_split_sites(self, join: Join) -> None:
        """Warn where a site that is no cohort's name has reached the studies of several cohorts."""
        cohort_of = {study.name: study.cohort for study in self.studies if study.cohort}
        titles = folded_titles(self.header)
        for column in filter(lambda at: sheet_titles.is_of_cohorts(titles[at]), self.roles.cohorts):
            reached = defaultdict(set)
            for name, line in join.rows.items():
                if name in cohort_of and folded_text(line.at(column)) not in ("", *self.cohorts):
                    reached[line.at(column)].add(cohort_of[name])
            for site, cohorts in reached.items():
                if len(cohorts) > 1:
                    text = "Some rows seem to be of another cohort than their study; check them"
                    detail = f"{site} has studies of {listed(sorted(cohorts))}"
                    self.notes.append(Note(text, detail, "warning", code="sheet_cohort_differs"))
