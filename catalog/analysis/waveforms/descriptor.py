"""From an image to its descriptor: steps 3 to 5 of the descriptor in docs/waveforms.md.

The descriptor has 128 values: for each of 4 × 4 blocks around a keypoint, how much of the image's
gradient points in each of 8 directions.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalog.analysis.waveforms.trace_image import RATE_HZ
from catalog.base.types import Floats

BLOCKS = 4  # along each side of the patch
DIRECTIONS = 8
DESCRIPTOR_LENGTH = BLOCKS * BLOCKS * DIRECTIONS
BLUR_PIXELS = 2.77  # σ of the Gaussian
VALUE_CAP = 0.2  # so that a few strong gradients do not outweigh the rest

# Both in blocks from the keypoint. A pixel has a weight up to one block from a block's centre.
_BLOCK_CENTRES = np.array([-1.5, -0.5, 0.5, 1.5])
_REACH_BLOCKS = 2.5


@dataclass(frozen=True)
class Patch:
    """The part of the plot around a keypoint that is described, and how the plot is drawn.

    Parameters
    ----------
    length_s : float, default 1.26
        The patch's width, in seconds: the paper's λ. The default is that for K-complexes.
    height_uv : float, default 200
        The patch's height, in µV: the paper's ΔV.
    gamma : float, default 1
        Pixels per µV.
    gamma_t : int, default 1
        Pixels per sample.
    sigma : float, default 2.77
        The blur, in pixels. 0 turns it off.

    Examples
    --------
    At 200 Hz, 2 s are 400 pixels. A block is a quarter of the patch each way.

    >>> from catalog.analysis import waveforms
    >>> waveforms.Patch(length_s=2).block
    (100.0, 50.0)
    """

    length_s: float = 1.26
    height_uv: float = 200
    gamma: float = 1
    gamma_t: int = 1
    sigma: float = BLUR_PIXELS

    @property
    def block(self) -> tuple[float, float]:
        """The width and height of one block, in pixels."""
        width = self.length_s * RATE_HZ * self.gamma_t / BLOCKS
        height = self.height_uv * self.gamma / BLOCKS
        return width, height

    @property
    def reach(self) -> tuple[int, int]:
        """How many columns and rows from the keypoint still have a weight."""
        width, height = self.block
        return math.ceil(_REACH_BLOCKS * width), math.ceil(_REACH_BLOCKS * height)


def block_weights(offsets: NDArray[Any], block: float) -> Floats:
    """Return the weight of each offset from the keypoint in each of the 4 blocks, on a new axis.

    A weight is 1 at the block's centre, and falls linearly to 0 at the centres of its neighbours.
    `offsets` and the size of a `block` are in pixels.
    """
    blocks_from_centre = np.abs(offsets[..., None] / block - _BLOCK_CENTRES)
    weights: Floats = np.maximum(0, 1 - blocks_from_centre)
    return weights


def by_direction(across: NDArray[Any], down: NDArray[Any]) -> NDArray[Any]:
    """Share each gradient's magnitude between the two nearest of 8 directions, on a new axis.

    `across` and `down` are the gradients' components. Direction 0 points right, and they go on
    clockwise.
    """
    magnitude = np.sqrt(across * across + down * down).ravel()
    angle = np.arctan2(down, across).ravel() * (DIRECTIONS / (2 * math.pi))  # in units of 45°
    angle_floor = np.floor(angle)
    share_of_next = (angle - angle_floor) * magnitude
    direction = angle_floor.astype(np.int32)

    wrap = DIRECTIONS - 1  # `& wrap` is `% DIRECTIONS`, and much faster
    shares = np.zeros(DIRECTIONS * len(angle), magnitude.dtype)
    start_of_pixel = np.arange(0, len(shares), DIRECTIONS)
    shares[start_of_pixel + (direction & wrap)] = magnitude - share_of_next
    shares[start_of_pixel + ((direction + 1) & wrap)] = share_of_next
    return shares.reshape(*across.shape, DIRECTIONS)


def histograms(
    image: NDArray[Any],
    keypoint: tuple[int, int],
    block: tuple[float, float],
    sigma: float = BLUR_PIXELS,
) -> Floats:
    """Return the 128 values of an image's descriptor, before they are scaled.

    Parameters
    ----------
    image : numpy.ndarray
        Any grey image, by row and column. Its outermost pixels have no gradient.
    keypoint : (int, int)
        The column and row of the patch's centre.
    block : (float, float)
        The width and height of one block in pixels, as `Patch.block` gives them.
    sigma : float, default 2.77
        The blur, in pixels. 0 turns it off.

    Returns
    -------
    numpy.ndarray
        Element 32j + 8i + t is block row j, block column i and direction t. Direction 0 points
        right, and they go on clockwise.

    Examples
    --------
    One pixel is lit. Its left neighbour has a gradient of 255 / 2 to the right. That has a weight
    of 1/2 in block row 1, and of 3/4 in block column 1 and 1/4 in block column 2.

    >>> import numpy as np
    >>> from catalog.analysis import waveforms
    >>> image = np.zeros((41, 41))
    >>> image[20, 20] = 255
    >>> values = waveforms.histograms(image, keypoint=(20, 20), block=(4, 4), sigma=0)
    >>> values[[40, 48]].round(2).tolist()
    [47.81, 15.94]
    """
    from scipy.ndimage import gaussian_filter

    blurred = gaussian_filter(np.asarray(image, float), sigma, mode="nearest")
    across = (blurred[1:-1, 2:] - blurred[1:-1, :-2]) / 2
    down = (blurred[2:, 1:-1] - blurred[:-2, 1:-1]) / 2

    image_height, image_width = blurred.shape
    key_column, key_row = keypoint
    block_width, block_height = block
    row_weights = block_weights(np.arange(1, image_height - 1) - key_row, block_height)
    column_weights = block_weights(np.arange(1, image_width - 1) - key_column, block_width)
    # The sum over all rows y and columns x, for each block row j, block column i and direction t.
    values: Floats = np.einsum(
        "yj,xi,yxt->jit", row_weights, column_weights, by_direction(across, down), optimize=True
    )
    return values.ravel()


def normalize(values: Floats) -> Floats:
    """Scale values to unit length, cap them at 0.2, and scale them to unit length again.

    Parameters
    ----------
    values : numpy.ndarray
        From `histograms`.

    Returns
    -------
    numpy.ndarray
        The descriptor. That of an empty patch stays zero.

    Examples
    --------
    3 and 4 become 0.6 and 0.8, then both 0.2, and then both √½.

    >>> import numpy as np
    >>> from catalog.analysis import waveforms
    >>> waveforms.normalize(np.array([3.0, 4.0, 0.0])).round(4).tolist()
    [0.7071, 0.7071, 0.0]
    """
    if not values.any():
        return values
    capped = np.minimum(values / np.linalg.norm(values), VALUE_CAP)
    scaled: Floats = capped / np.linalg.norm(capped)
    return scaled


def describe_image(
    image: NDArray[Any],
    keypoint: tuple[int, int],
    block: tuple[float, float],
    sigma: float = BLUR_PIXELS,
) -> Floats:
    """Return the descriptor of any grey image around a keypoint.

    Parameters
    ----------
    image : numpy.ndarray
        The image by row and column, such as one from `signal_to_image`.
    keypoint : (int, int)
        The column and row of the patch's centre.
    block : (float, float)
        The width and height of one block in pixels, as `Patch.block` gives them.
    sigma : float, default 2.77
        The blur, in pixels. 0 turns it off.

    Returns
    -------
    numpy.ndarray
        The 128 values of `histograms`, after `normalize`.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog.analysis import waveforms
    >>> image = np.zeros((41, 41))
    >>> image[20, 20] = 255
    >>> descriptor = waveforms.describe_image(image, keypoint=(20, 20), block=(4, 4), sigma=0)
    >>> descriptor[[40, 48]].round(4).tolist()
    [0.3086, 0.1725]
    """
    return normalize(histograms(image, keypoint, block, sigma))
