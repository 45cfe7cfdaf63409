"""From an image to 128 values: 4 × 4 blocks around a keypoint, by 8 directions of gradient."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalog.analysis.waveforms.trace_image import RATE_HZ
from catalog.base.types import Floats

BLUR = 2.77
_CENTRES = np.array([-1.5, -0.5, 0.5, 1.5])
_CAP = 0.2


@dataclass(frozen=True)
class Patch:
    """The patch's size, the plot's scales in pixels a µV and a sample, and the blur in pixels."""

    length_s: float = 1.26
    height_uv: float = 200
    gamma: float = 1
    gamma_t: int = 1
    sigma: float = BLUR

    @property
    def block(self) -> tuple[float, float]:
        """Width and height of one block, in pixels."""
        return self.length_s * RATE_HZ * self.gamma_t / 4, self.height_uv * self.gamma / 4

    @property
    def reach(self) -> tuple[int, int]:
        """How many columns and rows from the keypoint still have a weight."""
        return math.ceil(2.5 * self.block[0]), math.ceil(2.5 * self.block[1])


def block_weights(offsets: NDArray[Any], block: float) -> Floats:
    """For each offset from the keypoint, its weight in each of the four blocks."""
    weights: Floats = np.maximum(0, 1 - np.abs(offsets[..., None] / block - _CENTRES))
    return weights


def by_direction(across: NDArray[Any], down: NDArray[Any]) -> NDArray[Any]:
    """Each gradient's magnitude, shared between the two nearest of 8 directions, on a new axis.

    Direction 0 points right, and they run clockwise.
    """
    magnitude = np.sqrt(across * across + down * down).ravel()
    turn = np.arctan2(down, across).ravel() * (4 / math.pi)
    whole = np.floor(turn)
    share = (turn - whole) * magnitude
    direction, first = whole.astype(np.int32), np.arange(0, 8 * len(turn), 8)
    shares = np.zeros(8 * len(turn), magnitude.dtype)
    shares[first + (direction & 7)] = magnitude - share
    shares[first + ((direction + 1) & 7)] = share
    return shares.reshape(*across.shape, 8)


def histograms(
    image: NDArray[Any], keypoint: tuple[int, int], block: tuple[float, float], sigma: float = BLUR
) -> Floats:
    """The 128 values before scaling. `keypoint` is (column, row), and `block` (width, height).

    Element 32j + 8i + t is block row j, block column i and direction t. A `sigma` of 0 is no blur.
    """
    from scipy.ndimage import gaussian_filter

    blurred = gaussian_filter(np.asarray(image, float), sigma, mode="nearest")
    across = (blurred[1:-1, 2:] - blurred[1:-1, :-2]) / 2
    down = (blurred[2:, 1:-1] - blurred[:-2, 1:-1]) / 2
    rows = block_weights(np.arange(1, blurred.shape[0] - 1) - keypoint[1], block[1])
    columns = block_weights(np.arange(1, blurred.shape[1] - 1) - keypoint[0], block[0])
    values: Floats = np.einsum(
        "yj,xi,yxt->jit", rows, columns, by_direction(across, down), optimize=True
    )
    return values.ravel()


def normalize(values: Floats) -> Floats:
    """Scale to unit length, cap at 0.2, and scale again. An empty patch stays zero."""
    if not values.any():
        return values
    capped = np.minimum(values / np.linalg.norm(values), _CAP)
    scaled: Floats = capped / np.linalg.norm(capped)
    return scaled


def describe_image(
    image: NDArray[Any], keypoint: tuple[int, int], block: tuple[float, float], sigma: float = BLUR
) -> Floats:
    """The descriptor of any grey image; see `histograms` for the arguments."""
    return normalize(histograms(image, keypoint, block, sigma))
