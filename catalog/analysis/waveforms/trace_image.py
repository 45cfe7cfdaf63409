"""From a signal to the image of its trace."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from catalog.analysis.arrays import band_pass
from catalog.base.types import Floats

RATE_HZ = 200
BAND_HZ = (0.3, 10)
LIT = 255
Levels = NDArray[np.int64]


def resample(microvolts: Floats, rate_hz: float) -> tuple[Floats, float]:
    """The signal at 200 Hz, and its exact rate: an odd one can only be brought very near."""
    from scipy.signal import resample_poly

    step = Fraction(RATE_HZ / rate_hz).limit_denominator(1000)
    values = microvolts - microvolts.mean()  # an offset would leave a ripple
    if step != 1:
        values = resample_poly(values, step.numerator, step.denominator, padtype="edge")
    return values, rate_hz * step.numerator / step.denominator


def prepare(microvolts: Floats, rate_hz: float) -> Floats:
    """EEG without gaps as it is plotted: at 200 Hz, and band-passed at 0.3 to 10 Hz."""
    return band_pass(*resample(microvolts, rate_hz), BAND_HZ, order=4)


def column_spans(signal: Floats, gamma: float, gamma_t: int) -> tuple[Levels, Levels]:
    """The lowest and highest lit level in each column of the trace.

    A line lights one unbroken span in each column, so Bresenham's steps have a closed form.
    """
    levels = np.floor(gamma * signal).astype(np.int64)
    low = np.repeat(levels, gamma_t)[: (len(levels) - 1) * gamma_t + 1]
    high = low.copy()
    rise, sign = np.abs(np.diff(levels)), np.sign(np.diff(levels))
    for column in range(gamma_t + 1):
        # How far each line has climbed as it enters and leaves this column; ties go further.
        level = (2 * column * rise + gamma_t) // (2 * gamma_t)
        enters = np.maximum(-(-(2 * column - 1) * rise // (2 * gamma_t)), 0)
        leaves = np.minimum(-(-(2 * column + 1) * rise // (2 * gamma_t)) - 1, rise)
        ends = [levels[:-1] + sign * np.where(rise > gamma_t, k, level) for k in (enters, leaves)]
        at = slice(column, column + len(rise) * gamma_t, gamma_t)
        if column in (0, gamma_t):  # a sample's own column is shared by two lines
            ends += [low[at], high[at]]
        low[at], high[at] = np.min(ends, axis=0), np.max(ends, axis=0)
    return low, high


def signal_to_image(
    signal: Floats, gamma: float = 1, gamma_t: int = 1, levels: tuple[int, int] | None = None
) -> tuple[NDArray[np.uint8], int]:
    """Plot a short signal, 255 on 0 and positive up; return the image and the row of level 0.

    Sample n goes to column `gamma_t` * n and level floor(`gamma` * x). The image spans the trace,
    or `levels` (lowest, highest).
    """
    low, high = column_spans(np.asarray(signal, float), gamma, gamma_t)
    lowest, highest = levels or (int(low.min()), int(high.max()))
    rows = np.arange(highest, lowest - 1, -1)[:, None]
    return ((rows >= low) & (rows <= high)).astype(np.uint8) * np.uint8(LIT), highest
