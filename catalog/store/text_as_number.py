"""Finding where a user's SQL takes a sheet's column of text for something else.

One cell such as "<5" or "09" makes a column text. SQLite then finds that "3" > 10, with no error.
So it does that "TRUE" is false, and that "2023-05-01" > 2024-01-01, which is 2022.
"""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from catalog.base.text import parse_number
from catalog.store import participants
from catalog.store.database import Database
from catalog.store.sql_tokens import Token, tokenize

_NUMBER_LIKE = re.compile(r"[<>≤≥~=+\- ]*\d[\d.,]* ?(%|[^\W\d]{0,6})")  # 12, <5, 85%, 10 mg, 09
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d.*")
_YEAR_FIRST = re.compile(r"\d{4}|'\d{4}(-\d\d(-\d\d.*)?)?'")  # what such a date compares well with
_ORDER = {"<", ">", "<=", ">=", "between"}
_EQUALITY = {"=", "==", "<>", "!=", "in", "is"}
_ARITHMETIC = {"+", "-", "*", "/", "%"}
_LOGIC = {"", "and", "or", "not", "where"}  # "" is the start or the end
_FUNCTIONS_OF_NUMBERS = {"abs", "round", "sum", "total", "avg", "median", "stddev", "percentile"}
_FUNCTIONS_OF_ORDER = {"min", "max"}
_PASSING_ON = {"coalesce", "ifnull", "nullif"}  # these give back their first argument


class _Use(NamedTuple):
    """How a column is used, and the constant that it is compared with, if there is one."""

    kind: Literal["order", "equality", "arithmetic"]
    constant: str = ""


def misuse_in(database: Database, sql: str) -> str | None:
    """Return, in words, the first column of text that is used as numbers, and the cell to mend."""
    tokens = _joined(tokenize(sql, for_server=database.is_server))
    words = ["", "", *(token.text.casefold() for token in tokens), "", "", "", ""]
    with database.reading() as session:
        titles = {title.casefold(): title for title in participants.text_titles(session)}
        for index, token in enumerate(tokens):
            title = titles.get(_name_in(token))
            if title is None or words[index] == "study_summary":  # which is two words before
                continue
            use = _use_at(words, index + 2)
            cells = participants.values_in(session, title) if use else {}
            if use and (study := _study_to_mend(cells, use)):
                return f"the column {title!r} is text, since {study} has {cells[study]!r} there"
    return None


def _joined(tokens: Sequence[Token]) -> list[Token]:
    """Return the tokens with an operator such as <= as one, and so a date such as 2024-01-01."""
    joined: list[Token] = []
    for token in tokens:
        pair = joined[-1].text + token.text if joined and joined[-1].stop == token.start else ""
        is_operator = token.kind == "symbol" and pair in _ORDER | _EQUALITY
        if is_operator or re.fullmatch(r"\d[\d./-]+", pair):
            joined[-1] = joined[-1]._replace(text=pair)
        else:
            joined.append(token)
    return joined


def _name_in(token: Token) -> str:
    if token.kind == "quoted_name":
        return token.text[1:-1].replace('""', '"').casefold()
    return token.text.casefold() if token.kind == "word" else ""


def _use_at(words: Sequence[str], index: int) -> _Use | None:
    """Return how the column at `index` is used, or None if that is plainly as text."""
    first, last = _whole_operand(words, index)
    before, after = words[first - 1], words[last + 1]
    if before == "(" and words[first - 2] in _FUNCTIONS_OF_NUMBERS | _FUNCTIONS_OF_ORDER:
        return _Use("order" if words[first - 2] in _FUNCTIONS_OF_ORDER else "arithmetic")
    following = [word for word in words[last + 1 : last + 5] if word not in ("not", "(")] + ["", ""]
    if before in _LOGIC | {"("} and after in _LOGIC - {"not"} and words[first - 2] != "is":
        is_upper_limit = before == "and" and "between" in words[first - 4 : first]
        return None if is_upper_limit else _Use("arithmetic")  # as a condition of its own
    for operator, other in ((following[0], following[1]), (before, words[first - 2])):
        is_number = other[:1].isdigit() or other in ("-", ".", "true", "false")
        if operator in _ARITHMETIC and other != "select":
            return _Use("arithmetic")
        if operator in _ORDER:
            return _Use("order", other if is_number or other.startswith("'") else "")
        if operator in _EQUALITY and is_number:
            return _Use("equality", other)
    return None


def _whole_operand(words: Sequence[str], index: int) -> tuple[int, int]:
    """Return the first and last index of a column with its table, its brackets, or coalesce()."""
    first = index - 2 if words[index - 1] == "." else index
    last = index
    while words[first - 1] == "(":
        function = words[first - 2]
        if function in _PASSING_ON and ")" in words[last:]:
            first, last = first - 2, words.index(")", last)
        elif words[last + 1] == ")" and (function in _LOGIC or not function.isidentifier()):
            first, last = first - 1, last + 1
        else:
            break
    return first, last


def _study_to_mend(cells: dict[str, str], use: _Use) -> str | None:
    """Return a study whose cell spoils this use of a column, if any does."""
    number_like = [study for study, cell in cells.items() if _NUMBER_LIKE.fullmatch(cell)]
    no_numbers = [study for study, cell in cells.items() if parse_number(cell) is None]
    with_zeros = [study for study, cell in cells.items() if re.match(r"0\d", cell)]
    if use.kind == "arithmetic":  # SQLite makes 9 of "09", but 0 of "<5", and 1 of "1,5"
        spoiling = no_numbers + [study for study, cell in cells.items() if "," in cell]
    elif use.kind == "equality":  # beside numbers, a word does no harm, since it equals none
        spoiling = [study for study in no_numbers if study in number_like or not number_like]
        spoiling += with_zeros
    elif _is_in_order_as_text(list(cells.values()), use.constant, has_numbers=bool(number_like)):
        spoiling = []
    else:
        spoiling = no_numbers + with_zeros + number_like
    return spoiling[0] if spoiling else None


def _is_in_order_as_text(cells: Sequence[str], constant: str, *, has_numbers: bool) -> bool:
    """Return whether comparing these cells as text with a constant gives what is meant."""
    if any(_ISO_DATE.fullmatch(cell) for cell in cells):
        return not constant or bool(_YEAR_FIRST.fullmatch(constant))
    if not constant:
        return not has_numbers
    if not constant.startswith("'"):
        return False
    # '0042' compares well with identifiers of four digits, and 'b' with anything.
    text = constant.strip("'")
    return not text[:1].isdigit() or all(len(cell) == len(text) for cell in cells)
