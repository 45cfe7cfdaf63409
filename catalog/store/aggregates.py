"""Medians, deviations and percentiles, written the same way for SQLite and PostgreSQL."""

import math
import re
import sqlite3
import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from catalog.store.statements import TOKENS

_CALL = re.compile(r"(?i)(?<![\w.])(median|percentile|percentile_cont|percentile_disc)\s*\(")
_WITHIN = re.compile(r"(?i)\s*WITHIN\s+GROUP\s*\(\s*ORDER\s+BY\b")
_DIRECTION = re.compile(r"(?i)\s(ASC|DESC)\s*$")
_DEVIATIONS = {
    "stddev": (statistics.stdev, 2),
    "stddev_samp": (statistics.stdev, 2),
    "stddev_pop": (statistics.pstdev, 1),
    "variance": (statistics.variance, 2),
    "var_samp": (statistics.variance, 2),
    "var_pop": (statistics.pvariance, 1),
}
ADVICE = (
    "median, stddev and percentiles take numbers, and a share within 0 to 1 (percentile: 0 to 100)"
)


def _percentile(
    values: Sequence[float], share: float, *, whole: float = 1, is_discrete: bool = False
) -> float:
    if not 0 <= share <= whole:
        raise ValueError(ADVICE)
    ordered, share = sorted(values), share / whole
    if is_discrete:
        return ordered[max(0, math.ceil(share * len(ordered)) - 1)]
    low, part = divmod(share * (len(ordered) - 1), 1)
    return ordered[int(low)] + part * (ordered[int(low) + (part > 0)] - ordered[int(low)])


class _Gathering:
    def __init__(self, function: Callable[..., float], fewest: int) -> None:
        self.function, self.fewest = function, fewest
        self.values: list[float] = []
        self.options: tuple[float, ...] = ()

    def step(self, value: object, *options: float) -> None:
        if isinstance(value, int | float):
            self.values.append(value)
        elif value is not None:
            raise TypeError(ADVICE)
        self.options = options

    def finalize(self) -> float | None:
        return (
            self.function(self.values, *self.options) if len(self.values) >= self.fewest else None
        )


def add_to(connection: sqlite3.Connection) -> None:
    functions: dict[str, tuple[Any, int, int]] = {
        "median": (statistics.median, 1, 1),
        "percentile": (partial(_percentile, whole=100), 1, 2),
        "percentile_cont": (_percentile, 1, 2),
        "percentile_disc": (partial(_percentile, is_discrete=True), 1, 2),
    } | {name: (function, fewest, 1) for name, (function, fewest) in _DEVIATIONS.items()}
    for name, (function, fewest, arguments) in functions.items():
        gathering: Any = partial(_Gathering, function, fewest)
        # Not as a window function: Python's sqlite3 crashes on an empty first frame.
        connection.create_aggregate(name, arguments, gathering)


def _ends(masked: str, start: int) -> Iterator[int]:
    """Where each argument ends, from just inside a bracket."""
    depth = 0
    for at, character in enumerate(masked[start:], start):
        if depth == 0 and character in ",)":
            yield at
            if character == ")":
                return
        depth += (character == "(") - (character == ")")


def in_dialect(sql: str, *, for_server: bool) -> str:
    """median(x) for SQLite, and percentile_cont(0.5) WITHIN GROUP (ORDER BY x) for a server."""
    for call in reversed(list(_CALL.finditer(_masked(sql)))):
        masked, name = _masked(sql), call[1].lower()
        if not (ends := list(_ends(masked, call.end()))):
            continue
        first, *rest = (sql[a + 1 : b] for a, b in zip([call.end() - 1, *ends], ends, strict=False))
        within = _WITHIN.match(masked, ends[-1] + 1)
        if within and not for_server and len(closing := list(_ends(masked, within.end()))) == 1:
            value = sql[within.end() : closing[0]]
            direction = _DIRECTION.search(value)
            if direction and direction[1].upper() == "DESC":
                continue  # SQLite then says that it cannot
            call_text = f"{name}({_DIRECTION.sub('', value).strip()}, {first})"
            sql = sql[: call.start()] + call_text + sql[closing[0] + 1 :]
        elif for_server and not within and len(rest) == (name != "median"):
            share = (
                "0.5"
                if name == "median"
                else f"({rest[0]}) / 100.0"
                if name == "percentile"
                else rest[0]
            )
            name = "percentile_disc" if name == "percentile_disc" else "percentile_cont"
            call_text = f"{name}({share}) WITHIN GROUP (ORDER BY {first})"
            sql = sql[: call.start()] + call_text + sql[ends[-1] + 1 :]
    return sql


def _masked(sql: str) -> str:
    """With strings, comments and quoted names blanked, so that their brackets do not count."""
    return TOKENS.sub(lambda token: " " * len(token[0]), sql)
