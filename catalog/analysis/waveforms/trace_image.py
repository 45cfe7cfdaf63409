"""From EEG to the image of its plotted trace: steps 1 and 2 of the descriptor in docs/waveforms.md.

As in the paper, `gamma` is the plot's scale in pixels per µV, and `gamma_t` in pixels per sample.
A *level* is a height in pixels, counted upwards from 0 µV.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from catalog.analysis.arrays import band_pass
from catalog.base.types import Floats

RATE_HZ = 200
BAND_HZ = (0.3, 10)
FILTER_ORDER = 4
LIT = 255  # the grey value of the trace, on a background of 0
_LARGEST_DOWNSAMPLING = 1000  # keeps the resampling filter short at odd rates

Levels = NDArray[np.int64]


def resample(microvolts: Floats, rate_hz: float) -> tuple[Floats, float]:
    """Return the signal at 200 Hz, and its exact rate: an odd one can only be brought very near."""
    from scipy.signal import resample_poly

    factor = Fraction(RATE_HZ / rate_hz).limit_denominator(_LARGEST_DOWNSAMPLING)
    values = microvolts - microvolts.mean()  # an offset would leave a ripple
    if factor != 1:
        values = resample_poly(values, factor.numerator, factor.denominator, padtype="edge")
    return values, rate_hz * factor.numerator / factor.denominator


def prepare(microvolts: Floats, rate_hz: float) -> Floats:
    """Resample EEG to 200 Hz and band-pass it at 0.3 to 10 Hz, as it is to be plotted.

    Parameters
    ----------
    microvolts : numpy.ndarray
        The EEG in µV, without gaps.
    rate_hz : float
        Its sampling rate.

    Returns
    -------
    numpy.ndarray
        The EEG in µV at 200 Hz.

    Examples
    --------
    A minute of waves of 80 µV at 2 Hz keeps its height, and loses its offset.

    >>> import numpy as np
    >>> from catalog.analysis import waveforms
    >>> time_s = np.arange(60 * 256) / 256
    >>> signal = waveforms.prepare(500 + 80 * np.sin(2 * np.pi * 2 * time_s), rate_hz=256)
    >>> len(signal), round(float(signal[4000:8000].max()))
    (12000, 80)
    """
    resampled, exact_rate_hz = resample(microvolts, rate_hz)
    return band_pass(resampled, exact_rate_hz, BAND_HZ, order=FILTER_ORDER)


def column_spans(signal: Floats, gamma: float, gamma_t: int) -> tuple[Levels, Levels]:
    """Return the lowest and the highest lit level in each column of the trace.

    Neighbouring samples are joined by Bresenham lines. Such a line lights one unbroken span in each
    column, so its ends can be computed for all lines at once, with no stepping from pixel to pixel.
    """
    levels: Levels = np.floor(gamma * signal).astype(np.int64)
    width = (len(levels) - 1) * gamma_t + 1
    lowest = np.repeat(levels, gamma_t)[:width]
    highest = lowest.copy()

    line_starts = levels[:-1]
    changes = np.diff(levels)
    rises: Levels = np.abs(changes)
    signs: Levels = np.sign(changes)
    for offset in range(gamma_t + 1):  # the same column of every line, from its earlier sample
        entering, leaving = _climb_in_column(rises, offset, gamma_t)
        lit = [line_starts + signs * entering, line_starts + signs * leaving]
        columns = slice(offset, offset + len(rises) * gamma_t, gamma_t)
        if offset in (0, gamma_t):  # a sample's own column is shared by two lines
            lit += [lowest[columns], highest[columns]]
        lowest[columns], highest[columns] = np.min(lit, axis=0), np.max(lit, axis=0)
    return lowest, highest


def _climb_in_column(rises: Levels, offset: int, gamma_t: int) -> tuple[Levels, Levels]:
    """Return how far each line has climbed at its first and its last pixel in one column.

    A line climbs by its rise over `gamma_t` columns, and the column is `offset` from its start.
    Distances are doubled to stay whole numbers. A tie goes away from the earlier sample.
    """
    # A steep line lights each level that it passes between the column's two edges.
    left_edge, right_edge = 2 * offset - 1, 2 * offset + 1
    first = np.maximum(_ceil_div(left_edge * rises, 2 * gamma_t), 0)
    last = np.minimum(_ceil_div(right_edge * rises, 2 * gamma_t) - 1, rises)
    # A shallow line lights one pixel: the nearest to where it passes the column's middle.
    nearest = (2 * offset * rises + gamma_t) // (2 * gamma_t)
    is_steep = rises > gamma_t
    return np.where(is_steep, first, nearest), np.where(is_steep, last, nearest)


def _ceil_div(numerators: Levels, denominator: int) -> Levels:
    """Divide whole numbers by a positive one, and round up."""
    return (numerators + (denominator - 1)) // denominator


def signal_to_image(
    signal: Floats, gamma: float = 1, gamma_t: int = 1, levels: tuple[int, int] | None = None
) -> tuple[NDArray[np.uint8], int]:
    """Plot a short signal as a line of 255 on a background of 0, with positive up.

    Sample n goes to column ``gamma_t * n`` and level ``floor(gamma * signal[n])``.

    Parameters
    ----------
    signal : numpy.ndarray
        EEG in µV, from `prepare`.
    gamma : float, default 1
        Pixels per µV.
    gamma_t : int, default 1
        Pixels per sample.
    levels : (int, int), optional
        The lowest and the highest level of the image. By default it just holds the trace.

    Returns
    -------
    image : numpy.ndarray of uint8
        By row and column, with the highest level in row 0.
    zero_row : int
        The row of level 0.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog.analysis import waveforms
    >>> image, zero_row = waveforms.signal_to_image(np.array([0, 3, 1]), gamma_t=2)
    >>> print(image)
    [[  0   0 255   0   0]
     [  0 255   0 255   0]
     [  0 255   0   0 255]
     [255   0   0   0   0]]
    >>> zero_row
    3
    """
    lowest_lit, highest_lit = column_spans(np.asarray(signal, float), gamma, gamma_t)
    bottom, top = levels or (int(lowest_lit.min()), int(highest_lit.max()))
    level_of_row = np.arange(top, bottom - 1, -1)[:, None]
    is_lit = (level_of_row >= lowest_lit) & (level_of_row <= highest_lit)
    return np.where(is_lit, np.uint8(LIT), np.uint8(0)), top
