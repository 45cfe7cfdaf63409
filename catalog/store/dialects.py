"""Translating medians and percentiles, for a query that the database has refused as written.

SQLite, with the functions of `aggregates`, takes  percentile_cont(x, 0.25).
PostgreSQL takes  percentile_cont(0.25) WITHIN GROUP (ORDER BY x).
"""

from collections.abc import Sequence
from typing import NamedTuple

from catalog.store.sql_tokens import Token, tokenize

_PERCENTILES = ("percentile", "percentile_cont", "percentile_disc")
_WITHIN_GROUP = ("within", "group", "(", "order", "by")


class _Arguments(NamedTuple):
    """The tokens between the commas in a pair of brackets, and the closing bracket's number."""

    items: list[list[Token]]
    closing: int


def in_postgres_form(sql: str, start: int) -> str | None:
    """Turn median(x) or f(x, share) into f(share) WITHIN GROUP (ORDER BY x).

    `start` is where the server found a function that it does not have. So it is the server that
    tells a call from a table or an alias of the same name. Return None if no such call is there.
    """
    tokens = [token for token in tokenize(sql, for_server=True) if token.start >= start]
    if not tokens or tokens[0].start != start or not _reads(tokens, 1, ["("]):
        return None
    arguments = _arguments_from(tokens, 2)
    if arguments is None or _reads(tokens, arguments.closing + 1, _WITHIN_GROUP):
        return None

    name = tokens[0].text.lower()
    match name, [_text_of(sql, item) for item in arguments.items]:
        case "median", [value]:
            function = "percentile_cont(0.5)"
        case "percentile", [value, percent]:
            function = f"percentile_cont(({percent}) / 100.0)"
        case "percentile_cont" | "percentile_disc", [value, share]:
            function = f"{name}({share})"
        case _:
            return None
    stop = tokens[arguments.closing].stop
    return f"{sql[:start]}{function} WITHIN GROUP (ORDER BY {value}){sql[stop:]}"


def in_sqlite_form(sql: str) -> str:
    """Turn each f(share) WITHIN GROUP (ORDER BY x) into f(x, share).

    A call that has no such form is left alone, for the database to refuse.
    """
    tokens = tokenize(sql, for_server=False)
    # From the last call to the first, so that a translation does not shift the calls still to do.
    for number in reversed(range(len(tokens))):
        if translated := _with_one_call_in_sqlite_form(sql, tokens, number):
            sql = translated
            tokens = tokenize(sql, for_server=False)
    return sql


def _with_one_call_in_sqlite_form(sql: str, tokens: Sequence[Token], number: int) -> str | None:
    """Translate the call that begins at the token with this number, if one does."""
    name = tokens[number].text.lower()
    if name not in _PERCENTILES or not _reads(tokens, number + 1, ["("]):
        return None
    shares = _arguments_from(tokens, number + 2)
    if shares is None or not _reads(tokens, shares.closing + 1, _WITHIN_GROUP):
        return None
    order_by = _arguments_from(tokens, shares.closing + 1 + len(_WITHIN_GROUP))
    if order_by is None or len(shares.items) != 1 or len(order_by.items) != 1:
        return None

    [share], [value] = shares.items, order_by.items
    last_word = value[-1].text.lower()
    if last_word == "desc":
        return None
    if last_word == "asc" and len(value) > 1:
        value = value[:-1]
    call = f"{name}({_text_of(sql, value)}, {_text_of(sql, share)})"
    return sql[: tokens[number].start] + call + sql[tokens[order_by.closing].stop :]


def _reads(tokens: Sequence[Token], first: int, words: Sequence[str]) -> bool:
    """Return whether the tokens from number `first` on are these words, in any letter case."""
    return [token.text.lower() for token in tokens[first : first + len(words)]] == list(words)


def _arguments_from(tokens: Sequence[Token], first: int) -> _Arguments | None:
    """Split the arguments that begin at token number `first`, just inside an opening bracket.

    Return None if one is empty, or if the bracket is never closed.
    """
    items: list[list[Token]] = [[]]
    depth = 0
    for number in range(first, len(tokens)):
        token = tokens[number]
        if depth == 0 and token.text == ")":
            return _Arguments(items, number) if all(items) else None
        if depth == 0 and token.text == ",":
            items.append([])
            continue
        items[-1].append(token)
        if token.text in ("(", "["):
            depth += 1
        elif token.text in (")", "]"):
            depth -= 1
    return None


def _text_of(sql: str, tokens: Sequence[Token]) -> str:
    return sql[tokens[0].start : tokens[-1].stop]
