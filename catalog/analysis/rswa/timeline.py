"""The samples that scoring can depend on: REM and the epochs next to it, laid end to end.

Sample i lies i/256 s after the start of the grid. Leaving out whole epochs of other stages moves
neither the 3 s mini-epochs nor the 30 ms windows.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from catalog.base.types import Floats, Mask
from catalog.formats.rbdtector.inputs import EPOCH_S, RATE_HZ

MINI_EPOCH, EPOCH = 3 * RATE_HZ, EPOCH_S * RATE_HZ
Run = tuple[int, int]  # the first sample, and the one after the last
Runs = NDArray[np.intp]


def filled(runs: Iterable[Sequence[int]], length: int) -> Mask:
    mask = np.zeros(length, bool)
    for first, stop in runs:
        mask[first:stop] = True
    return mask


def within(runs: Runs, samples: Runs) -> Mask:
    """Whether each sample lies in one of these runs, which are in order."""
    return np.asarray(np.searchsorted(runs.ravel(), samples, "right") % 2, bool)


def in_touched(mask: Mask, size: int) -> Mask:
    """True throughout each epoch or mini-epoch of `size` samples that holds a True."""
    return np.repeat(mask.reshape(-1, size).any(axis=1), size)


class Timeline:
    """`span` runs from the first staged sample to the first of the last epoch, which is no REM."""

    def __init__(self, rem: Sequence[Run], span: Run) -> None:
        self.true_runs = rem
        near = {e for a, b in rem for e in range(a // EPOCH - 1, (b - 1) // EPOCH + 2)}
        self._epochs = np.array(
            sorted(e for e in near if span[0] // EPOCH <= e <= (span[1] - 1) // EPOCH)
        )
        self.length = len(self._epochs) * EPOCH
        self.span = (self.position(span[0]), self.position(span[1]))
        self.runs = [(self.position(first), self.position(stop)) for first, stop in rem]
        self.rem = filled(self.runs, self.length)

    def position(self, sample: int) -> int:
        """Where a sample is here; for one that is left out, where the next one is."""
        index = int(np.searchsorted(self._epochs, sample // EPOCH))
        is_kept = index < len(self._epochs) and self._epochs[index] == sample // EPOCH
        return index * EPOCH + (sample % EPOCH if is_kept else 0)

    def seconds(self, positions: Runs) -> NDArray[np.float64]:
        epochs, within = np.divmod(positions, EPOCH)
        times: NDArray[np.float64] = (self._epochs[epochs] * EPOCH + within) / RATE_HZ
        return times

    def marked(self, runs: Iterable[Run]) -> Mask:
        first, stop = self.span
        places = ((max(self.position(a), first), min(self.position(b), stop)) for a, b in runs)
        return filled(places, self.length)

    def clean(self, marks: Mask, size: int) -> Mask:
        """The REM whose epoch or mini-epoch holds no mark."""
        return self.rem & ~in_touched(marks, size)

    @cached_property
    def cells(self) -> Runs:
        """Where each half of a 30 ms window begins, and then where the span ends."""
        starts = -(-96 * np.arange(self.length * 25 // 96) // 25)
        return np.append(starts[starts < self.span[1]], self.span[1])

    @cached_property
    def window_sizes(self) -> Floats:
        """The samples in each window, which is the two cells that meet at an edge."""
        sizes = np.pad(np.diff(self.cells), 1).astype(float)
        return np.asarray(sizes[:-1] + sizes[1:])
