"""Medians, deviations and percentiles for SQLite, which has none of its own."""

import math
import sqlite3
import statistics
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

ADVICE = (
    "median, stddev and percentiles take numbers, and a share within 0 to 1 (percentile: 0 to 100)"
)


def _percentile(
    values: Sequence[float], share: float, *, whole: float = 1, is_discrete: bool = False
) -> float:
    """Return the value below which `share` out of `whole` of the values lie, as PostgreSQL does.

    A discrete percentile is one of the values. Any other is interpolated between two.
    """
    if not 0 <= share <= whole:
        raise ValueError(ADVICE)
    ordered = sorted(values)
    fraction = share / whole
    if is_discrete:
        rank = max(1, math.ceil(fraction * len(ordered)))
        return ordered[rank - 1]
    position = fraction * (len(ordered) - 1)
    below = ordered[math.floor(position)]
    above = ordered[math.ceil(position)]
    return below + position % 1 * (above - below)


class _Aggregate(NamedTuple):
    """An SQL function of a whole column. It gives NULL for fewer than `fewest_values`."""

    compute: Callable[..., float]
    fewest_values: int = 1
    argument_count: int = 1


_AGGREGATES = {
    "median": _Aggregate(statistics.median),
    "percentile": _Aggregate(partial(_percentile, whole=100), argument_count=2),
    "percentile_cont": _Aggregate(_percentile, argument_count=2),
    "percentile_disc": _Aggregate(partial(_percentile, is_discrete=True), argument_count=2),
    "stddev": _Aggregate(statistics.stdev, fewest_values=2),
    "stddev_samp": _Aggregate(statistics.stdev, fewest_values=2),
    "stddev_pop": _Aggregate(statistics.pstdev),
    "variance": _Aggregate(statistics.variance, fewest_values=2),
    "var_samp": _Aggregate(statistics.variance, fewest_values=2),
    "var_pop": _Aggregate(statistics.pvariance),
}


class _Accumulator:
    """The values of one group of rows. SQLite calls `step` for each row, and then `finalize`."""

    def __init__(self, aggregate: _Aggregate) -> None:
        self.aggregate = aggregate
        self.values: list[float] = []
        self.other_arguments: tuple[float, ...] = ()

    def step(self, value: object, *other_arguments: float) -> None:
        """Take one row's value. NULL is passed over."""
        if isinstance(value, int | float):
            self.values.append(value)
        elif value is not None:
            raise TypeError(ADVICE)
        self.other_arguments = other_arguments

    def finalize(self) -> float | None:
        """Return the group's result."""
        if len(self.values) < self.aggregate.fewest_values:
            return None
        return self.aggregate.compute(self.values, *self.other_arguments)


def add_to(connection: sqlite3.Connection) -> None:
    """Make the functions available to this connection's queries."""
    for name, aggregate in _AGGREGATES.items():
        new_accumulator: Any = partial(_Accumulator, aggregate)
        # Not as a window function: Python's sqlite3 crashes on an empty first frame.
        connection.create_aggregate(name, aggregate.argument_count, new_accumulator)
