"""The level of the EMG in windows of 30 ms: step 3.

RBDtector cuts the night into windows twice, the second time shifted by half a window. A sample's
*level* is the larger power (mean square) of the two windows that hold it. All samples of a half
window are in the same two, so we work with halves, and not with samples:

    halves     | 0 | 1 | 2 | 3 | 4 | 5 |
    windows    |   1   |   3   |   5   |
    shifted    | 0 |   2   |   4   | 6 |

Window n is the halves n - 1 and n, and half n lies in the windows n and n + 1.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from catalog.analysis.arrays import runs_of
from catalog.analysis.rswa.sample_runs import Run, Runs, ceil_div
from catalog.analysis.rswa.timeline import Timeline
from catalog.base.types import Floats, Mask
from catalog.formats.rbdtector.inputs import RATE_HZ

WINDOW_S = Fraction(30, 1000)
HALF_WINDOW_SAMPLES = WINDOW_S / 2 * RATE_HZ  # 3.84 samples, so a half holds three or four
_HALVES_AT_ONCE = 2**14  # so that their samples stay in the processor's cache


class Windows:
    """The windows of a timeline, which all its muscles share."""

    def __init__(self, timeline: Timeline) -> None:
        _, span_stop = timeline.span
        halves = np.arange(timeline.length // HALF_WINDOW_SAMPLES)
        # Half n starts at sample n × 3.84, rounded up.
        firsts = ceil_div(halves * HALF_WINDOW_SAMPLES.numerator, HALF_WINDOW_SAMPLES.denominator)
        # The first sample of each half, and then the end of the last.
        self._edges = np.append(firsts[firsts < span_stop], span_stop)
        self._window_sizes = _by_window(np.diff(self._edges).astype(float)).astype(np.uint8)

    def levels(self, microvolts: Floats, clean: Mask) -> Floats:
        """Return the level of each half, in µV². Samples that are not clean count as zero."""
        powers = _by_window(self._sums_of_squares(microvolts, clean)) / self._window_sizes
        _end_as_rbdtector_does(powers)
        return np.asarray(np.maximum(powers[:-1], powers[1:]))

    def runs_above(self, limits: Sequence[float], levels: Floats, within: Sequence[Run]) -> Runs:
        """Return the runs of samples, within each of some runs, that are above its limit."""
        firsts, stops = np.array(within).T
        first_halves = np.ravel(np.searchsorted(self._edges, firsts, side="right") - 1)
        stop_halves = np.ravel(np.searchsorted(self._edges, stops))
        runs_of_halves = [
            first + runs_of(levels[first:stop] > limit)
            for first, stop, limit in zip(first_halves, stop_halves, limits, strict=True)
        ]
        counts = [len(runs) for runs in runs_of_halves]
        runs: Runs = self._edges[np.concatenate(runs_of_halves)]
        return runs.clip(firsts.repeat(counts)[:, None], stops.repeat(counts)[:, None])

    def _sums_of_squares(self, microvolts: Floats, clean: Mask) -> Floats:
        """Return the sum of the squares of the clean samples in each half."""
        sums = np.empty(len(self._edges) - 1)
        for half in range(0, len(sums), _HALVES_AT_ONCE):
            edges = self._edges[half : half + _HALVES_AT_ONCE + 1]
            block = slice(edges[0], edges[-1])
            squares = np.square(microvolts[block]) * clean[block]
            sums[half : half + _HALVES_AT_ONCE] = np.add.reduceat(squares, edges[:-1] - edges[0])
        return sums


def _end_as_rbdtector_does(powers: Floats) -> None:
    """Change the powers of the span's last two windows, which RBDtector does not read whole.

    It ignores the last shifted window. The last unshifted one counts only if it begins exactly on
    a sample, as it always does with epochs of 30 s. Otherwise the one before it stands in.
    """
    shifted, unshifted = powers[::2], powers[1::2]  # views, through which `powers` is changed
    shifted[-1] = 0
    last_begins_at = (len(unshifted) - 1) * WINDOW_S * RATE_HZ
    if last_begins_at.denominator != 1:
        unshifted[-1] = unshifted[-2]


def _by_window(by_half: Floats) -> Floats:
    """Add up the two halves of each window. The first and the last window have only one."""
    padded = np.pad(by_half, 1)
    return padded[:-1] + padded[1:]
