"""A fast way to the descriptors of many waves, which never draws an image.

To check the method, read `trace_image.py` and `descriptor.py`: the tests hold this module to the
same results. It is faster for two reasons.

- Each column of a trace is one lit span. Blurred vertically, that is a blurred edge at its top
  minus one at its bottom, and both can be looked up in a table.
- Most of a patch is empty. So it is cut into vertical *strips*, and only the *tiles* of each strip
  that the blurred trace touches are worked on.

Rows count downwards from the keypoint, so the row of a level is minus that level.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from catalog.analysis.waveforms.descriptor import (
    BLOCKS,
    DESCRIPTOR_LENGTH,
    DIRECTIONS,
    Patch,
    block_weights,
    by_direction,
    normalize,
)
from catalog.analysis.waveforms.trace_image import LIT, Levels, column_spans
from catalog.base.types import Floats

Descriptors = NDArray[np.float32]

_TILE_COLUMNS = 16
_TILE_ROWS = 16
# A tile's gradient needs one more pixel on each side.
_BORDERED_COLUMNS = _TILE_COLUMNS + 2
_BORDERED_ROWS = _TILE_ROWS + 2
_KERNEL_RADIUS_SIGMAS = 4  # where SciPy cuts its Gaussian off


def describe_waves(signal: Floats, keypoints: Iterable[int], patch: Patch) -> Descriptors:
    """Return the descriptor of the wave at each keypoint of a signal.

    It equals `describe_image` of the plotted signal, to the precision of 32-bit floats, and is fast
    enough for a whole night.

    Parameters
    ----------
    signal : numpy.ndarray
        EEG in µV, from `prepare`.
    keypoints : iterable of int
        The sample at the centre of each patch. Vertically, patches are centred on 0 µV.
    patch : Patch
        The size of the patches, and how the signal is plotted.

    Returns
    -------
    numpy.ndarray of float32
        A row of 128 values for each keypoint.

    Examples
    --------
    A flat line lies between the two middle rows of blocks. Without blur, its gradient points down
    from above and up from below, which are directions 2 and 6.

    >>> import numpy as np
    >>> from catalog.analysis import waveforms
    >>> descriptors = waveforms.describe_waves(np.zeros(1000), [500], waveforms.Patch(sigma=0))
    >>> descriptors.shape
    (1, 128)
    >>> rows, columns, directions = np.nonzero(descriptors.reshape(4, 4, 8) > 0.001)
    >>> np.unique(rows).tolist(), np.unique(directions).tolist()
    ([1, 2], [2, 6])
    """
    tiling = _Tiling(patch)
    rows = [tiling.describe(signal, int(keypoint)).astype(np.float32) for keypoint in keypoints]
    return np.array(rows, np.float32).reshape(-1, DESCRIPTOR_LENGTH)


def _gaussian_kernel(sigma: float) -> Floats:
    radius = int(_KERNEL_RADIUS_SIGMAS * sigma + 0.5)
    if radius == 0:
        return np.ones(1)
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    normalized: Floats = kernel / kernel.sum()
    return normalized


def _horizontal_blur(kernel: Floats) -> NDArray[np.float32]:
    """Return the matrix that blurs a strip's input columns into those of a bordered tile."""
    last = _BORDERED_COLUMNS - 1
    shifted = [np.pad(kernel, (column, last - column)) for column in range(_BORDERED_COLUMNS)]
    return np.array(shifted, np.float32)


def _blurred_edges(kernel: Floats) -> NDArray[np.float32]:
    """Return a table of one column of a bordered tile, where all is lit below a blurred edge.

    In its first row the edge is wholly below the tile, and with each row it moves up by one pixel.
    The values are halved here, so that the central differences need not be.
    """
    edge = np.pad(np.cumsum(kernel), _BORDERED_ROWS, constant_values=(0, 1)) * LIT / 2
    return np.ascontiguousarray(sliding_window_view(edge, _BORDERED_ROWS), np.float32)


class _Tiling:
    """The tables that are the same for every wave with this patch."""

    def __init__(self, patch: Patch) -> None:
        self.patch = patch
        self.reach_x, self.reach_y = patch.reach
        kernel = _gaussian_kernel(patch.sigma)
        self.horizontal_blur = _horizontal_blur(kernel)
        self.blurred_edges = _blurred_edges(kernel)
        # How far a lit pixel has an effect: the blur's radius, and one more for the gradient.
        self.halo = len(kernel) // 2 + 1
        self.row_far_below = self.reach_y + _TILE_ROWS + 2 * self.halo

        strips = math.ceil((2 * self.reach_x + 1) / _TILE_COLUMNS)
        self.width = strips * _TILE_COLUMNS + 2 * self.halo
        windows = sliding_window_view(np.arange(self.width), _TILE_COLUMNS + 2 * self.halo)
        self.input_columns = windows[::_TILE_COLUMNS]  # that each strip is blurred from

        block_width, block_height = patch.block
        columns = np.arange(strips * _TILE_COLUMNS).reshape(strips, -1) - self.reach_x
        # By strip, block column and column of the tile.
        self.column_weights = block_weights(columns, block_width).swapaxes(1, 2).astype(np.float32)
        rows = np.add.outer(np.arange(-self.reach_y, self.reach_y + 1), np.arange(_TILE_ROWS))
        # By the tile's first row, row of the tile and block row.
        self.row_weights = block_weights(rows, block_height).astype(np.float32)

    def describe(self, signal: Floats, keypoint: int) -> Floats:
        """Return the descriptor of one wave."""
        lit_from, lit_until = self._lit_rows(signal, keypoint)
        tops = lit_from[self.input_columns]  # by strip and input column
        bottoms = lit_until[self.input_columns]
        strips, first_rows = self._touched_tiles(tops, bottoms)

        # Blur down the columns by looking up both edges, and then across them.
        edge_at_row_0 = first_rows[:, None] + self.halo + _TILE_ROWS
        tiles = self.blurred_edges.take(edge_at_row_0 - tops[strips], axis=0, mode="clip")
        tiles -= self.blurred_edges.take(edge_at_row_0 - bottoms[strips], axis=0, mode="clip")
        tiles = self.horizontal_blur @ tiles  # by tile, column and row
        across = tiles[:, 2:, 1:-1] - tiles[:, :-2, 1:-1]
        down = tiles[:, 1:-1, 2:] - tiles[:, 1:-1, :-2]

        # Sum the columns into block columns, and then the tiles and their rows into block rows.
        count = len(strips)
        shares = by_direction(across, down).reshape(count, _TILE_COLUMNS, _TILE_ROWS * DIRECTIONS)
        by_block_column = self.column_weights[strips] @ shares
        by_block_column = by_block_column.reshape(count, BLOCKS, _TILE_ROWS, DIRECTIONS)
        row_weights = self.row_weights[first_rows + self.reach_y]
        blocks = np.tensordot(row_weights, by_block_column, axes=([0, 1], [0, 2]))
        return normalize(blocks.ravel().astype(float))

    def _lit_rows(self, signal: Floats, keypoint: int) -> tuple[Levels, Levels]:
        """Return the first lit row of each column around the keypoint, and the row after its last.

        A column beyond the signal's ends gets an empty span, far below the patch.
        """
        gamma_t = self.patch.gamma_t
        first_column = keypoint * gamma_t - self.reach_x - self.halo
        first_sample = max(0, first_column // gamma_t - 1)
        stop_sample = (first_column + self.width) // gamma_t + 2
        lowest, highest = column_spans(signal[first_sample:stop_sample], self.patch.gamma, gamma_t)

        columns = np.arange(self.width) + first_column - first_sample * gamma_t
        has_signal = (columns >= 0) & (columns < len(lowest))
        lit_from = np.where(has_signal, -highest.take(columns, mode="clip"), self.row_far_below)
        lit_until = np.where(has_signal, 1 - lowest.take(columns, mode="clip"), self.row_far_below)
        return lit_from, lit_until

    def _touched_tiles(self, tops: Levels, bottoms: Levels) -> tuple[NDArray[np.intp], Levels]:
        """Return the strip and the first row of each tile that the blurred trace touches."""
        first_row = np.maximum(tops.min(axis=1) - self.halo, -self.reach_y)  # of each strip
        stop_row = np.minimum(bottoms.max(axis=1) + self.halo, self.reach_y + 1)
        tile_offsets = np.arange(0, 2 * self.reach_y + 1, _TILE_ROWS)
        strips, tiles = np.nonzero(first_row[:, None] + tile_offsets < stop_row[:, None])
        return strips, first_row[strips] + tile_offsets[tiles]
