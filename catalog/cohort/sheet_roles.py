"""The columns of a lab's sheet that say whose row it is: the key, person, visit and cohort.

Columns are given by their index, from 0. Where the sheet leaves a doubt, the user is asked.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import permutations
from typing import NamedTuple

from catalog.base.errors import CatalogError, listed
from catalog.base.text import fold
from catalog.cohort.sheet_header import folded_titles
from catalog.cohort.sheet_keys import StudyMatcher, folded_text, is_same_visit
from catalog.cohort.sheet_options import SheetOptions
from catalog.formats.sheets import titles as sheet_titles
from catalog.formats.sheets.cells import SheetLine
from catalog.store.participants import NamedStudy

# If no row matches, this much of the sheet is searched for an option that would help. It is kept
# small, since every pair of columns is tried.
_COLUMNS_SEARCHED = 12
_LINES_SEARCHED = 200


class Roles(NamedTuple):
    """What the columns of a sheet are for.

    Attributes
    ----------
    keys
        The columns that together name a row's study, or with `per_person` its person.
    per_person
        Whether a key is the beginning of its studies' names.
    people, texts
        The columns of --person, and of --text.
    visits, cohorts
        The columns that hold a row's visit, and its cohort. A visit may be among the keys.
    """

    keys: list[int]
    per_person: bool
    people: list[int]
    texts: list[int]
    visits: list[int]
    cohorts: list[int]

    @property
    def has_whole_names(self) -> bool:
        """Whether one column holds the studies' own names."""
        return len(self.keys) == 1 and not self.per_person


def find_roles(
    header: SheetLine, body: list[SheetLine], studies: Collection[NamedStudy], options: SheetOptions
) -> Roles:
    """Return the roles that the options state, and those that the sheet's content shows."""
    finder = _RoleFinder(header, body, studies)
    people = [finder.column(title, "--person") for title in options.people]
    visits = [finder.column(options.visit, "--visit")] if options.visit else []
    texts = [finder.column(title, "--text") for title in options.texts]
    if visits and visits[0] in texts:
        raise CatalogError(f"{options.visit!r} is given as --visit and as --text; leave one out.")
    keys, per_person = finder.keys(options, people, visits)

    free = [column for column in range(len(header.cells)) if column not in texts]
    visits = visits or finder.visits(free, keys, per_person=per_person)
    cohorts = finder.cohorts([column for column in free if column not in keys])
    return Roles(keys, per_person, people, texts, visits, cohorts)


class _RoleFinder:
    """A sheet's columns, compared with the studies."""

    def __init__(
        self, header: SheetLine, body: list[SheetLine], studies: Collection[NamedStudy]
    ) -> None:
        self.header = header
        self.titles = folded_titles(header)
        self.body = body
        self.studies = studies
        self.by_name = StudyMatcher(studies, per_person=False)
        self.by_person = StudyMatcher(studies, per_person=True)

    def column(self, title: str, option: str) -> int:
        """Return the column that an option names, by its title or else its number from 1."""
        columns = [column for column, each in enumerate(self.titles) if each == fold(title)]
        if not columns and title.isdecimal() and 1 <= int(title) <= len(self.titles):
            return int(title) - 1
        if len(columns) != 1:
            cause = f"{len(columns)} columns" if columns else "no column"
            raise CatalogError(f"it has {cause} {title!r}; {self._advice(option)}.")
        return columns[0]

    def keys(
        self, options: SheetOptions, people: list[int], visits: list[int]
    ) -> tuple[list[int], bool]:
        """Return the key columns, and whether they name people."""
        keys = [self.column(title, "--key") for title in options.keys]
        others = [column for column in range(len(self.titles)) if column not in people + visits]
        if not keys and people and (options.per_person or not self._has_names(others, people)):
            return people, True
        if not keys and (options.per_person or (visits and not self._has_names(others, []))):
            return [self._only_key_among(others, self.by_person)], True
        if len(keys) <= 1 and not (options.per_person or people or visits):
            self._refuse_if_an_option_would_match()
        keys = keys or [self._only_key_among(others, self.by_name)]
        if options.per_person or keys == people:
            return keys, True
        has_visit_apart = bool(visits) and visits[0] not in keys
        return keys, has_visit_apart and bool(self._visits_in_names(keys))

    def visits(self, columns: list[int], keys: list[int], *, per_person: bool) -> list[int]:
        """Return the columns that are titled as the visit, or hold the visits in studies' names."""
        in_names = self._visits_in_names(keys) if per_person else set()

        def holds_visits(column: int) -> bool:
            values = _telling_values(self.body, column)
            return any(is_same_visit(value, visit) for value in values for visit in in_names)

        return [
            column
            for column in columns
            if sheet_titles.is_of_visits(self.titles[column])
            or (column not in keys and self._may_be_codes(column) and holds_visits(column))
        ]

    def cohorts(self, columns: list[int]) -> list[int]:
        """Return the columns that hold the studies' cohorts."""
        cohorts = {fold(study.cohort) for study in self.studies if study.cohort}
        found = []
        for column in columns if cohorts else ():
            if sheet_titles.is_of_cohorts(self.titles[column]):
                values = {folded_text(line.at(column)) for line in self.body}
            else:
                values = _telling_values(self.body, column)
            if values & cohorts:
                found.append(column)
        return found

    def _may_be_codes(self, column: int) -> bool:
        """Return whether a column has few enough different values to be the visits."""
        return len({line.at(column) for line in self.body}) <= _LINES_SEARCHED

    def _visits_in_names(self, keys: list[int]) -> set[str]:
        """Return what follows the keys, taken as people, in the names of their studies."""
        visits = set()
        for line in self.body:
            key = self.by_person.join_key([line.at(column) for column in keys])
            visits |= {match.visit for match in self.by_person.matches(key)}
        return visits - {""}

    def _advice(self, option: str) -> str:
        titles = listed((cell for cell in self.header.cells if cell), most=30)
        return f"give {option} with one of {titles} (line {self.header.number}), or with its number"

    def _has_names(self, columns: Iterable[int], people: list[int]) -> bool:
        """Return whether one of some columns names studies.

        Beside people who have studies, numbers do so only under a title such as "study".
        """
        people_match = any(self._count_studies(column, self.by_person) for column in people)
        for column in columns:
            is_telling = sheet_titles.is_of_names(self.titles[column]) or not all(
                folded_text(line.at(column)).isdecimal() for line in self.body if line.at(column)
            )
            if (is_telling or not people_match) and self._count_studies(column, self.by_name):
                return True
        return False

    def _count_studies(self, column: int, matcher: StudyMatcher) -> int:
        """Return how many studies a column names. Numbers under no title may count the rows."""
        cells = {line.at(column) for line in self.body} - {None}
        are_numbers = all(str(cell).isdecimal() and str(cell)[:2] != "00" for cell in cells)
        if are_numbers and sheet_titles.says_nothing(self.titles[column]):
            return 0
        return len({name for cell in cells for name in matcher.studies_of(cell)})

    def _only_key_among(self, columns: list[int], matcher: StudyMatcher) -> int:
        """Return the column that names the most studies, or in doubt ask for --key.

        The count alone is not enough: if studies are called 1, 2 and 3, a column of row numbers or
        ages names some too. So another column is a rival if it names at least half as many, or
        any under a title such as "ID". With a rival, only the best may have such a title.
        """
        counts = {column: self._count_studies(column, matcher) for column in columns}
        most = max(counts.values(), default=0)
        contenders, titled_best = [], []
        for column, count in counts.items():
            title = self.titles[column]
            loosely = max(count, self._count_but_for_zeros(column))
            if loosely >= most / 2 or (loosely > 0 and sheet_titles.is_of_names(title)):
                contenders.append(column)
            if loosely >= most and sheet_titles.is_of_names(title):
                titled_best.append(column)
        best = contenders if len(contenders) == 1 else titled_best
        if len(best) == 1:
            [key] = best
            is_a_site = matcher.per_person and sheet_titles.is_of_cohorts(self.titles[key])
            if counts[key] == most and not is_a_site and (most or not self._has_row_numbers()):
                return key
        raise CatalogError(
            f"it is not clear which column has the studies' names; {self._advice('--key')}."
        )

    def _has_row_numbers(self) -> bool:
        """Return whether a column that was passed over as row numbers could hold the names."""
        return any(self.by_name.names_a_study(line) for line in self.body)

    def _count_but_for_zeros(self, column: int) -> int:
        """Return how many studies a titled column of numbers names, if 007 were the same as 7."""
        if sheet_titles.says_nothing(self.titles[column]):
            return 0
        names = {study.name.lstrip("0") for study in self.studies if study.name.isdecimal()}
        return len(names & {str(line.at(column)).lstrip("0") for line in self.body}) if names else 0

    def _refuse_if_an_option_would_match(self) -> None:
        """Refuse a sheet that matches no study as it is, if an option would make it match.

        With the study P01_V1, a row with the cells P01 and V1 needs --key twice, and a row with
        P01 alone needs --per-person. The error says so.
        """
        if any(self.by_name.names_a_study(line) for line in self.body):
            return
        columns = range(min(len(self.titles), _COLUMNS_SEARCHED))
        lines = self.body[:_LINES_SEARCHED]
        self._refuse_if_two_keys_match(lines, columns)
        for column in columns:
            for line in lines:
                if studies := self.by_person.studies_of(line.at(column)):
                    raise CatalogError(
                        f"no row matches a study, but {listed(studies, most=3)} may be nights of "
                        f"{line.at(column)}; if the sheet has one row for each person, add "
                        "--per-person, and else --person and --visit with their columns."
                    )

    def _refuse_if_two_keys_match(self, lines: Sequence[SheetLine], columns: range) -> None:
        for first, second in permutations(columns, 2):
            for line in lines:
                cells = [line.at(first), line.at(second)]
                if None in cells:
                    continue
                if studies := self.by_name.studies_of(self.by_name.join_key(cells)):
                    raise CatalogError(
                        f"no row matches a study, but {line.at(first)} with {line.at(second)} "
                        f"makes {studies[0]}; if that is meant, add "
                        f'--key "{self.header.at(first) or first + 1}" '
                        f'--key "{self.header.at(second) or second + 1}".'
                    )


def _telling_values(body: Sequence[SheetLine], column: int) -> set[str]:
    """Return a column's values, but for numbers and single letters, which any column may hold."""
    values = {folded_text(line.at(column)) for line in body}
    return {value for value in values if len(value) > 1 and any(map(str.isalpha, value))}
