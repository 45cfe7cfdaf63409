"""The descriptors of many waves, with no image ever drawn.

Each column of a trace is one lit span, so its vertical blur is the difference of two rows of a
table. The rest is done only on the tiles that the blurred trace touches; most of a patch is empty.
"""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from catalog.analysis.waveforms.descriptor import Patch, block_weights, by_direction, normalize
from catalog.analysis.waveforms.trace_image import LIT, Levels, column_spans
from catalog.base.types import Floats

Descriptors = NDArray[np.float32]
_TILE_COLUMNS, _TILE_ROWS = 16, 16


class _Tiling:
    """All that is the same for every wave. Rows count downwards from the keypoint."""

    def __init__(self, patch: Patch) -> None:
        self.patch = patch
        radius = int(4 * patch.sigma + 0.5)  # where SciPy cuts its kernel off
        kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / (patch.sigma or 1)) ** 2)
        kernel /= kernel.sum()
        self.halo = radius + 1  # and one more for the gradient
        self.reach_x, self.reach_y = patch.reach
        strips = -(-(2 * self.reach_x + 1) // _TILE_COLUMNS)
        self.width = strips * _TILE_COLUMNS + 2 * self.halo
        # The columns that each strip of tiles is blurred from.
        self.inputs = sliding_window_view(np.arange(self.width), _TILE_COLUMNS + 2 * self.halo)[
            ::_TILE_COLUMNS
        ]
        self.blur_across = np.array(
            [np.pad(kernel, (i, _TILE_COLUMNS + 1 - i)) for i in range(_TILE_COLUMNS + 2)],
            np.float32,
        )
        # Row k of `steps` is a tile's column under a blurred edge, as that edge moves up by k.
        edge = np.pad(np.cumsum(kernel), _TILE_ROWS + 2, constant_values=(0, 1)) * LIT / 2
        self.steps = np.ascontiguousarray(sliding_window_view(edge, _TILE_ROWS + 2), np.float32)
        offsets = np.arange(strips * _TILE_COLUMNS).reshape(strips, -1) - self.reach_x
        self.weights_x = block_weights(offsets, patch.block[0]).swapaxes(1, 2).astype(np.float32)
        offsets = np.add.outer(np.arange(-self.reach_y, self.reach_y + 1), np.arange(_TILE_ROWS))
        self.weights_y = block_weights(offsets, patch.block[1]).astype(np.float32)
        self.nowhere = self.reach_y + _TILE_ROWS + 2 * self.halo

    def lit_rows(self, signal: Floats, keypoint: int) -> tuple[Levels, Levels]:
        """For each column around the keypoint, the first lit row and the row after the last."""
        gamma_t = self.patch.gamma_t
        left = keypoint * gamma_t - self.reach_x - self.halo
        first = max(0, left // gamma_t - 1)
        window = signal[first : (left + self.width) // gamma_t + 2]
        low, high = column_spans(window, self.patch.gamma, gamma_t)
        columns = np.arange(self.width) + left - first * gamma_t
        present = (columns >= 0) & (columns < len(low))
        top = np.where(present, -high.take(columns, mode="clip"), self.nowhere)
        return top, np.where(present, 1 - low.take(columns, mode="clip"), self.nowhere)

    def describe(self, signal: Floats, keypoint: int) -> Floats:
        top, bottom = (rows[self.inputs] for rows in self.lit_rows(signal, keypoint))
        first = np.maximum(top.min(axis=1) - self.halo, -self.reach_y)
        stop = np.minimum(bottom.max(axis=1) + self.halo, self.reach_y + 1)
        offsets = np.arange(0, 2 * self.reach_y + 1, _TILE_ROWS)
        strip, below = np.nonzero(first[:, None] + offsets < stop[:, None])
        row = first[strip] + offsets[below]

        shift = row[:, None] + self.halo + _TILE_ROWS
        tiles = self.steps.take(shift - top[strip], axis=0, mode="clip")
        tiles -= self.steps.take(shift - bottom[strip], axis=0, mode="clip")
        tiles = self.blur_across @ tiles  # by tile, column and row
        across = tiles[:, 2:, 1:-1] - tiles[:, :-2, 1:-1]
        down = tiles[:, 1:-1, 2:] - tiles[:, 1:-1, :-2]

        shares = by_direction(across, down).reshape(len(strip), _TILE_COLUMNS, _TILE_ROWS * 8)
        by_column = (self.weights_x[strip] @ shares).reshape(len(strip), 4, _TILE_ROWS, 8)
        blocks = np.tensordot(self.weights_y[row + self.reach_y], by_column, ([0, 1], [0, 2]))
        return normalize(blocks.ravel().astype(float))


def describe_waves(signal: Floats, keypoints: Iterable[int], patch: Patch) -> Descriptors:
    """A row of 128 values for each keypoint: a sample of a `prepare`d signal, on the zero line.

    It equals `describe_image` of the plotted signal, to the precision of 32-bit floats.
    """
    tiling = _Tiling(patch)
    rows = [tiling.describe(signal, int(keypoint)).astype(np.float32) for keypoint in keypoints]
    return np.array(rows, np.float32).reshape(-1, 128)
