"""Finding where a user's SQL takes a sheet's column of text for numbers.

One cell such as "<5" or "09" makes a column text. SQLite then finds that "3" > 10, with no error.
"""

import re
from collections.abc import Sequence

from catalog.base.text import parse_number
from catalog.store import participants
from catalog.store.database import Database
from catalog.store.sql_tokens import Token, tokenize

_NUMBER_LIKE = re.compile(r"[<>≤≥~=+\- ]*\d[\d.,]* ?(%|[^\W\d]{0,6})")  # 12, <5, 85%, 10 mg, 09
_ORDER = {"<", ">", "<=", ">=", "between"}
_EQUALITY = {"=", "==", "<>", "!=", "in"}
_ARITHMETIC = {"+", "-", "*", "/", "%"}
_FUNCTIONS_OF_NUMBERS = {
    *("abs", "round", "sum", "total", "avg", "min", "max", "median", "stddev", "percentile"),
}
_PASSING_ON = {"coalesce", "ifnull", "nullif"}  # these give back their first argument


def misuse_in(database: Database, sql: str) -> str | None:
    """Return, in words, the first column of text that is used as numbers, and the cell to mend."""
    tokens = _joined_operators(tokenize(sql, for_server=database.is_server))
    with database.reading() as session:
        titles = {title.casefold(): title for title in participants.text_titles(session)}
        for index, token in enumerate(tokens):
            title = titles.get(_name_in(token))
            if title is None or _is_of_another_table(tokens, index):
                continue
            use = _use_as_number(tokens, index)
            cells = participants.values_in(session, title) if use else {}
            if use and (study := _study_to_mend(cells, use)):
                return f"the column {title!r} is text, since {study} has {cells[study]!r} there"
    return None


def _joined_operators(tokens: Sequence[Token]) -> list[Token]:
    """Return the tokens with each operator of two signs, such as <=, as one."""
    joined: list[Token] = []
    for token in tokens:
        pair = joined[-1].text + token.text if joined else ""
        if token.kind == "symbol" and pair in _ORDER | _EQUALITY:
            joined[-1] = joined[-1]._replace(text=pair)
        else:
            joined.append(token)
    return joined


def _name_in(token: Token) -> str:
    if token.kind == "quoted_name":
        return token.text[1:-1].replace('""', '"').casefold()
    return token.text.casefold() if token.kind == "word" else ""


def _is_of_another_table(tokens: Sequence[Token], index: int) -> bool:
    return index >= 2 and _name_in(tokens[index - 2]) == "study_summary"


def _use_as_number(tokens: Sequence[Token], index: int) -> str | None:
    """Return how the column at `index` is used: order, equality, arithmetic, or None as text."""
    words = ["", "", *(token.text.casefold() for token in tokens), "", "", ""]
    first, last = _whole_operand(words, index + 2)
    if words[first - 1] == "(" and words[first - 2] in _FUNCTIONS_OF_NUMBERS:
        return "order" if words[first - 2] in ("min", "max") else "arithmetic"
    after = last + 2 if words[last + 1] == "not" else last + 1
    right = words[after + 2] if words[after + 1] == "(" else words[after + 1]
    for operator, other in ((words[after], right), (words[first - 1], words[first - 2])):
        is_number = other[:1].isdigit() or other in ("-", ".")
        if operator in _ARITHMETIC and other != "select":
            return "arithmetic"
        if operator in _ORDER and not other.startswith("'"):
            return "order"
        if operator in _EQUALITY and is_number:
            return "equality"
    return None


def _whole_operand(words: Sequence[str], index: int) -> tuple[int, int]:
    """Return the first and last index of a column with its table, its brackets, or coalesce()."""
    first = index - 2 if words[index - 1] == "." else index
    last = index
    while words[first - 1] == "(":
        if words[first - 2] in _PASSING_ON and ")" in words[last:]:
            first, last = first - 2, words.index(")", last)
        elif words[last + 1] == ")" and words[first - 2] not in _FUNCTIONS_OF_NUMBERS:
            if words[first - 2].isidentifier() and words[first - 2] not in ("and", "or", "not"):
                break  # a function of text, such as length()
            first, last = first - 1, last + 1
        else:
            break
    return first, last


def _study_to_mend(cells: dict[str, str], use: str) -> str | None:
    """Return a study whose cell spoils this use of a column that looks numeric."""
    number_like = [study for study, cell in cells.items() if _NUMBER_LIKE.fullmatch(cell)]
    if not number_like:
        return None
    no_numbers = [study for study, cell in cells.items() if parse_number(cell) is None]
    with_zeros = [study for study, cell in cells.items() if re.match(r"0\d", cell)]
    if use == "arithmetic":  # SQLite makes 9 of "09", but 0 of "<5", and 1 of "1,5"
        spoiling = no_numbers + [study for study, cell in cells.items() if "," in cell]
    elif use == "equality":  # no word equals a number
        spoiling = [study for study in no_numbers if study in number_like] + with_zeros
    else:
        spoiling = no_numbers + with_zeros + number_like
    return spoiling[0] if spoiling else None
