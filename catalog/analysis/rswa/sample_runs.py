"""Runs of consecutive samples, and the same samples as a mask of True and False."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from catalog.base.types import Mask

Indices = NDArray[np.intp]
Run = tuple[int, int]  # the first sample, and the one after the last
Runs = NDArray[np.intp]  # a row (first, stop) for each run, in order and with no overlap
Whole = TypeVar("Whole", int, Indices)  # a whole number, or an array of them

NO_RUNS: Runs = np.empty((0, 2), np.intp)


def ceil_div(numerator: Whole, denominator: int) -> Whole:
    """Divide whole numbers and round up, with none of the errors of floating point."""
    return (numerator + denominator - 1) // denominator


def lengths(runs: Runs) -> Indices:
    """Return the number of samples in each run."""
    return runs[:, 1] - runs[:, 0]


def as_mask(runs: Iterable[Run] | Runs, length: int) -> Mask:
    """Return a mask of `length` samples that is True within these runs."""
    mask = np.zeros(length, bool)
    for first, stop in runs:
        mask[first:stop] = True
    return mask


def are_within(samples: Indices, runs: Runs) -> Mask:
    """Tell for each of these samples whether it lies in one of the runs."""
    # Firsts and stops alternate, so a sample is in a run if it has passed an odd number of them.
    edges_passed = np.searchsorted(runs.ravel(), samples, side="right")
    return np.asarray(edges_passed % 2 == 1)


def widened_to_blocks(mask: Mask, size: int) -> Mask:
    """Return a mask that is True throughout each block of `size` samples that holds a True."""
    return np.repeat(mask.reshape(-1, size).any(axis=1), size)
