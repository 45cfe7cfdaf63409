"""Which studies a row's key stands for.

A row's *key* is the cell that names its study or person, such as P01_V1. It may be joined from
several cells, such as P01 and V1.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from catalog.base.errors import CatalogError, listed
from catalog.base.text import fold
from catalog.formats.sheets.cells import Cell, SheetLine
from catalog.formats.sheets.values import as_text
from catalog.store.participants import NamedStudy

_KEY_SEPARATORS = ("_", "-", " ", ".", "")
_NO_LETTER_OR_DIGIT = re.compile(r"[\W_]")
_LETTERS_OR_DIGITS = re.compile(r"[^\W\d_]+|\d+")


class Match(NamedTuple):
    """A study that a key stands for.

    `visit` is what follows the key in the study's name: V1 for the key P01 and the study P01_V1.
    A match is not `by_name` if it is only by the name that the study could not get, because
    another had it: so koeln_P01 matches P01.
    """

    study: NamedStudy
    visit: str
    by_name: bool


class StudyMatcher:
    """A look-up of the studies that a key stands for.

    A key stands for the study of that name. Letter case may differ, if only one study then fits.

    With `per_person`, a key stands for every study whose name starts with it, up to a character
    that is no letter or digit. So P01 stands for P01, P01_V1 and p01-b, but not for P010.
    """

    def __init__(self, studies: Collection[NamedStudy], *, per_person: bool) -> None:
        self.per_person = per_person
        self._matches: dict[str, list[Match]] = defaultdict(list)
        for study in sorted(studies, key=lambda study: study.name):
            self._index(study, study.name, by_name=True)
            if study.wanted_name != study.name:
                self._index(study, study.wanted_name, by_name=False)

    def _index(self, study: NamedStudy, name: str, *, by_name: bool) -> None:
        ends = [len(name)]
        if self.per_person:
            ends += [match.start() for match in _NO_LETTER_OR_DIGIT.finditer(name, 1)]
        for end in ends:
            self._matches[name[:end].casefold()].append(Match(study, name[end + 1 :], by_name))

    def matches(self, key: Cell) -> list[Match]:
        """Return the studies that a key stands for, if any."""
        text = as_text(key) or ""
        if text.casefold() not in self._matches:
            text = _without_zero_decimal(text)
        in_any_case = self._matches.get(text.casefold(), [])
        if self.per_person or sum(match.by_name for match in in_any_case) <= 1:
            return in_any_case
        return [
            match for match in in_any_case if text in (match.study.name, match.study.wanted_name)
        ]

    def studies_of(self, key: Cell) -> list[str]:
        """Return the names of the studies that a key stands for, if any."""
        return [match.study.name for match in self.matches(key)]

    def names_a_study(self, line: SheetLine) -> bool:
        """Return whether any cell of a line stands for a study."""
        return any(self.matches(cell) for cell in line.cells)

    def join_key(self, cells: Sequence[Cell]) -> str:
        """Join cells into one key, with the separator that makes it stand for a study.

        P01 and V1 give P01-V1 if there is such a study. If no separator fits, they give P01_V1.
        """
        parts = [
            _without_zero_decimal(str(cell)) if len(cells) > 1 else str(cell) for cell in cells
        ]
        keys = list(dict.fromkeys(separator.join(parts) for separator in _KEY_SEPARATORS))
        fitting = [key for key in keys if self.matches(key)]
        if len(fitting) > 1:
            raise CatalogError(
                f"{listed(cells)} could be any of {listed(fitting)}; add a column of study names."
            )
        return fitting[0] if fitting else keys[0]


def _without_zero_decimal(text: str) -> str:
    """Return 101 for 101.0, as pandas writes a column of whole numbers that has an empty cell."""
    return re.sub(r"^(\d+)\.0$", r"\1", text)


def folded_text(cell: Cell) -> str:
    """Return a cell in the form in which words are compared: "Study_ID" gives "study id"."""
    return fold(as_text(cell) or "")


def is_same_visit(cell: Cell, visit: str) -> bool:
    """Return whether a cell names the visit in a study's name.

    >>> [is_same_visit(cell, "V01_PSG") for cell in ("v1", "1.0", "visit_1_arm_1", "V10", "N1")]
    [True, True, True, False, False]

    A bare number fits only a visit that has no other number:

    >>> is_same_visit(1, "V2_night1")
    False
    """
    text = re.sub(r" arm \d+$", "", _without_zero_decimal(folded_text(cell)))  # REDCap adds an arm
    wanted, pieces = _pieces(text), _pieces(fold(visit))
    if len(wanted) == 1 and wanted[0].isdigit():
        return [piece for piece in pieces if piece.isdigit()] == wanted
    starts = range(len(pieces))
    return bool(wanted) and any(pieces[start : start + len(wanted)] == wanted for start in starts)


def _pieces(text: str) -> list[str]:
    """Cut a text into its words and its numbers, which lose their leading zeros. Visit 1 is V1."""
    pieces = _LETTERS_OR_DIGITS.findall(re.sub(r"\bvisite?(?= ?\d)", "v", text))
    return [piece.lstrip("0") or "0" for piece in pieces]
