"""The part of a night that the scores can depend on: REM, and the epochs next to it.

A *sample* is counted at 256 Hz from the start of the export. The timeline lays the epochs that
matter end to end, and an *index* is where a sample lies on it. That saves three quarters of the
work. Since only whole epochs of 30 s are dropped, neither the mini-epochs of 3 s nor the windows
of 30 ms move.

In the other files, masks and runs of samples are in indices unless they are said to be in the
export.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from catalog.analysis.rswa.sample_runs import Indices, Run, as_mask, ceil_div, widened_to_blocks
from catalog.base.types import Floats, Mask
from catalog.formats.rbdtector.inputs import EPOCH_S, RATE_HZ, milliseconds

MINI_EPOCH_S = 3
MINI_EPOCH_SAMPLES = MINI_EPOCH_S * RATE_HZ
EPOCH_SAMPLES = EPOCH_S * RATE_HZ
_MS_PER_S = 1000


def first_sample_from(seconds: float) -> int:
    """Return the first sample at or after a time. RBDtector's files have whole milliseconds."""
    return ceil_div(milliseconds(seconds) * RATE_HZ, _MS_PER_S)


def last_sample_until(seconds: float) -> int:
    """Return the last sample at or before a time."""
    return milliseconds(seconds) * RATE_HZ // _MS_PER_S


class Timeline:
    """The runs of REM of one study, with an epoch of margin around each.

    It is made from the runs of REM and the *span*, both in samples. The span is all that RBDtector
    reads: from the first staged sample to the first sample of the last epoch, which is not scored.
    """

    def __init__(self, rem: Sequence[Run], span: Run) -> None:
        self._epochs = _epochs_around(rem, span)  # the numbers of the epochs that are kept
        self.length = len(self._epochs) * EPOCH_SAMPLES
        self.rem_runs_in_export = rem
        # The rest is in indices.
        self.span = self._on_timeline(span)
        self.rem_runs = [self._on_timeline(run) for run in rem]
        self.is_rem = as_mask(self.rem_runs, self.length)

    def index_of(self, sample: int) -> int:
        """Return a sample's index; for a sample that is dropped, that of the next one kept."""
        epoch, offset = divmod(sample, EPOCH_SAMPLES)
        epochs_before = int(np.searchsorted(self._epochs, epoch))
        is_kept = epochs_before < len(self._epochs) and self._epochs[epochs_before] == epoch
        return epochs_before * EPOCH_SAMPLES + (offset if is_kept else 0)

    def _on_timeline(self, run: Run) -> Run:
        first, stop = run
        return self.index_of(first), self.index_of(stop)

    def seconds(self, indices: Indices) -> Floats:
        """Return the times of these indices, in seconds from the start of the export."""
        epochs_before, offsets = np.divmod(indices, EPOCH_SAMPLES)
        samples = self._epochs[epochs_before] * EPOCH_SAMPLES + offsets
        return np.asarray(samples / RATE_HZ)

    def mask_of(self, runs_in_export: Iterable[Run]) -> Mask:
        """Return a mask of the timeline that is True in these runs, but never outside the span."""
        mask = as_mask((self._on_timeline(run) for run in runs_in_export), self.length)
        first, stop = self.span
        mask[:first] = False
        mask[stop:] = False
        return mask

    def clean_mini_epochs(self, excluded: Mask) -> Mask:
        """Return the REM whose mini-epoch holds no excluded sample."""
        return self.is_rem & ~widened_to_blocks(excluded, MINI_EPOCH_SAMPLES)

    def clean_epochs(self, excluded: Mask) -> Mask:
        """Return the REM whose epoch holds no excluded sample."""
        return self.is_rem & ~widened_to_blocks(excluded, EPOCH_SAMPLES)


def _epochs_around(rem: Sequence[Run], span: Run) -> Indices:
    """Return the numbers of the span's epochs that hold REM, or lie next to one that does."""
    epochs: set[int] = set()
    for run in rem:
        held = _epochs_of(run)
        epochs.update(range(held.start - 1, held.stop + 1))
    return np.array(sorted(epochs.intersection(_epochs_of(span))))


def _epochs_of(run: Run) -> range:
    first, stop = run
    return range(first // EPOCH_SAMPLES, ceil_div(stop, EPOCH_SAMPLES))
