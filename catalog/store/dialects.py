"""Rewriting medians and percentiles, so that one query runs on both SQLite and PostgreSQL.

SQLite, with the functions of `aggregates`, takes  percentile_cont(x, 0.25).
PostgreSQL takes  percentile_cont(0.25) WITHIN GROUP (ORDER BY x).
"""

import re
from typing import NamedTuple

from catalog.store.user_sql import TOKENS

_CALL = re.compile(r"(?i)(?<![\w.])(median|percentile|percentile_cont|percentile_disc)\s*\(")
_WITHIN_GROUP = re.compile(r"(?i)\s*WITHIN\s+GROUP\s*\(\s*ORDER\s+BY\b")
_DIRECTION = re.compile(r"(?i)\s(ASC|DESC)\s*$")


class _Arguments(NamedTuple):
    """The texts between the commas in a pair of brackets, and the index after the brackets."""

    texts: list[str]
    stop: int


def in_dialect(sql: str, *, for_server: bool) -> str:
    """Return `sql` with its medians and percentiles written as the database takes them.

    A call that has no such form is left alone, for the database to refuse.
    """
    rewrite = _in_postgres_form if for_server else _in_sqlite_form
    # From the last call to the first, so that a rewrite does not shift the calls still to do.
    for call in reversed(list(_CALL.finditer(_masked(sql)))):
        sql = rewrite(sql, call)
    return sql


def _in_sqlite_form(sql: str, call: re.Match[str]) -> str:
    """Turn one call of f(share) WITHIN GROUP (ORDER BY x) into f(x, share)."""
    arguments = _arguments_from(sql, call.end())
    within_group = _WITHIN_GROUP.match(_masked(sql), arguments.stop)
    if not arguments.texts or not within_group:
        return sql
    order_by = _arguments_from(sql, within_group.end())
    if len(order_by.texts) != 1:
        return sql
    direction = _DIRECTION.search(order_by.texts[0])
    if direction and direction[1].upper() == "DESC":
        return sql

    name = call[1].lower()
    value = _DIRECTION.sub("", order_by.texts[0]).strip()
    share = arguments.texts[0]
    return f"{sql[: call.start()]}{name}({value}, {share}){sql[order_by.stop :]}"


def _in_postgres_form(sql: str, call: re.Match[str]) -> str:
    """Turn one call of median(x) or f(x, share) into f(share) WITHIN GROUP (ORDER BY x)."""
    arguments = _arguments_from(sql, call.end())
    if _WITHIN_GROUP.match(_masked(sql), arguments.stop):
        return sql
    name = call[1].lower()
    match name, arguments.texts:
        case "median", [value]:
            function = "percentile_cont(0.5)"
        case "percentile", [value, percent]:
            function = f"percentile_cont(({percent}) / 100.0)"
        case "percentile_cont" | "percentile_disc", [value, share]:
            function = f"{name}({share})"
        case _:
            return sql
    rewritten = f"{function} WITHIN GROUP (ORDER BY {value})"
    return sql[: call.start()] + rewritten + sql[arguments.stop :]


def _arguments_from(sql: str, start: int) -> _Arguments:
    """Split the arguments that begin at `start`, which is just inside an opening bracket."""
    texts = []
    depth = 0
    argument_start = start
    for index, character in enumerate(_masked(sql)[start:], start):
        if depth == 0 and character in ",)":
            texts.append(sql[argument_start:index])
            argument_start = index + 1
            if character == ")":
                break
        elif character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
    return _Arguments(texts, argument_start)


def _masked(sql: str) -> str:
    """Return `sql` with strings, comments and quoted names blanked, to hide their brackets."""
    return TOKENS.sub(lambda token: " " * len(token[0]), sql)
