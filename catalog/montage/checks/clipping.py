"""Samples that sit at the ends of a channel's range, where the true signal was cut off."""

import numpy as np

from catalog.base.types import Floats
from catalog.formats.edf.samples import Digital
from catalog.formats.edf.signals import Scale

_NEAR_THE_END = 0.001  # of the range; writers round, and 12 bits are often stored in 16


def clipped_shares(digital: Digital, scale: Scale, seconds: int) -> Floats:
    """Return for each second the share of its samples that are at an end of the range."""
    low, high = sorted((scale.digital_min, scale.digital_max))
    near = int(_NEAR_THE_END * (high - low))
    # A sample beyond an end was not cut off there: such headers only understate their range.
    at_an_end = np.flatnonzero((digital <= low + near) | (digital >= high - near))
    at_an_end = at_an_end[(digital[at_an_end] >= low - 1) & (digital[at_an_end] <= high + 1)]
    counts = np.bincount(at_an_end * seconds // len(digital), minlength=seconds)
    return counts.astype(np.float64) * seconds / len(digital)
