"""Finding apneas in nasal flow, as functions on arrays.

The method is that of Polanco Saiz and Ramírez Márquez. docs/analyses.md describes it, and says
which parts are our choice.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import band_pass, centred_mean, mask_of, runs_of, stretches
from catalog.base.errors import CatalogError
from catalog.base.types import Floats, Mask
from catalog.sleep.intervals import Interval, merged, overlaps_s
from catalog.sleep.statistics import ratio

# From the paper.
HALF_WINDOW_S = 5  # of the envelope; an apnea is widened by as much on both sides
THRESHOLD = 0.1  # an apnea's envelope is under this share of the baseline

# Our choices.
BAND_HZ = (0.1, 1)
FILTER_ORDER = 2
LONGEST_APNEA_S = 120  # a longer pause is sensor loss
LARGE_BREATHS_PERCENTILE = 90
DEAD_SENSOR_FACTOR = 100  # the sensor is dead if the large breaths are this many times the median
SHORTEST_EVENT_S = 1e-3  # what an event of no length counts as, so that it can overlap another


class Apneas(NamedTuple):
    """The apneas in a flow signal, and the times at which its sensor was lost.

    Attributes
    ----------
    apneas : list of (float, float)
        The start and stop of each apnea, in seconds.
    sensor_losses : list of (float, float)
        The same for each pause of over 120 s, which is too long for an apnea.
    baseline : float
        The median of the envelope, in the unit of the flow.

    Examples
    --------
    >>> from catalog.analysis import apnea
    >>> result = apnea.Apneas(apneas=[(50, 69)], sensor_losses=[], baseline=1.0)
    >>> [stop_s - start_s for start_s, stop_s in result.apneas]
    [19]
    """

    apneas: list[Interval]
    sensor_losses: list[Interval]
    baseline: float


def filter_flow(flow: Floats, rate_hz: float) -> Floats:
    """Band-pass the flow at 0.1 to 1 Hz, with a zero-phase Butterworth filter of order 2.

    Parameters
    ----------
    flow : numpy.ndarray
        The flow in any unit, with NaN in gaps. Nothing is filtered across a gap.
    rate_hz : float
        Its sampling rate.

    Returns
    -------
    numpy.ndarray
        The filtered flow, of the same length.

    Examples
    --------
    Breaths of height 1 at 0.25 Hz pass, and an offset of 30 does not.

    >>> import numpy as np
    >>> from catalog.analysis import apnea
    >>> time_s = np.arange(2000) / 10
    >>> filtered = apnea.filter_flow(30 + np.sin(2 * np.pi * 0.25 * time_s), rate_hz=10)
    >>> round(float(filtered[500:1500].max()), 1)
    1.0
    """
    return band_pass(flow, rate_hz, BAND_HZ, order=FILTER_ORDER)


def envelope(flow: Floats, rate_hz: float) -> Floats:
    """Return the root mean square of the flow over the 10 s around each sample.

    Parameters
    ----------
    flow : numpy.ndarray
        The flow from `filter_flow`, with NaN in gaps.
    rate_hz : float
        Its sampling rate.

    Returns
    -------
    numpy.ndarray
        The envelope, in the unit of the flow. It is NaN within 5 s of an end or a gap.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog.analysis import apnea
    >>> apnea.envelope(np.tile([3.0, -3.0], 6), rate_hz=1).tolist()
    [nan, nan, nan, nan, nan, 3.0, 3.0, nan, nan, nan, nan, nan]
    """
    half = round(HALF_WINDOW_S * rate_hz)
    mean_square = np.full(len(flow), np.nan)
    for part in stretches(flow, shortest=2 * half + 1):
        with_whole_window = slice(part.start + half, part.stop - half)
        mean_square[with_whole_window] = centred_mean(flow[part] ** 2, half)[half:-half]
    rms: Floats = np.sqrt(mean_square, out=mean_square)
    return rms


def find_apneas(
    flow: Floats, rate_hz: float, *, asleep: Mask | None = None, threshold: float = THRESHOLD
) -> Apneas:
    """Find where the envelope of the flow is under a share of its median.

    Parameters
    ----------
    flow : numpy.ndarray
        The flow from `filter_flow`, with NaN in gaps.
    rate_hz : float
        Its sampling rate.
    asleep : numpy.ndarray of bool, optional
        For each sample, whether it is sleep. If any is, the median is taken in sleep alone.
    threshold : float, default 0.1
        The share of the median that the envelope must fall under.

    Returns
    -------
    Apneas
        The apneas of all stages, the sensor losses, and the median.

    Raises
    ------
    CatalogError
        If the flow has no stretch of over 10 s, or is dead for most of the night.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog.analysis import apnea
    >>> flow = np.tile([1.0, -1.0], 60)
    >>> flow[50:70] = 0
    >>> apnea.find_apneas(flow, rate_hz=1)
    Apneas(apneas=[(50.0, 69.0)], sensor_losses=[], baseline=1.0)
    """
    rms = envelope(flow, rate_hz)
    in_baseline = ~np.isnan(rms)
    if asleep is not None and (in_baseline & asleep).any():
        in_baseline &= asleep
    if not in_baseline.any():
        raise CatalogError("the flow has no stretch of over 10 s; choose another channel.")
    median, large_breaths = np.percentile(
        rms[in_baseline], [50, LARGE_BREATHS_PERCENTILE], overwrite_input=True
    )
    if median <= large_breaths / DEAD_SENSOR_FACTOR:
        raise CatalogError("the flow is dead for most of the night; choose another channel.")
    first_try = _find_pauses(rms, rate_hz, float(median), threshold)

    # A sensor that was off for long drags the median down, and would hide real apneas.
    in_baseline &= ~mask_of(first_try.sensor_losses, len(rms), rate_hz)
    if not first_try.sensor_losses or not in_baseline.any():
        return first_try
    median = np.median(rms[in_baseline], overwrite_input=True)
    return _find_pauses(rms, rate_hz, float(median), threshold)


def _find_pauses(rms: Floats, rate_hz: float, baseline: float, threshold: float) -> Apneas:
    """Widen each stretch of low envelope by half a window, and sort them by their length."""
    half = round(HALF_WINDOW_S * rate_hz)
    widened = []
    for first, stop in runs_of(rms < threshold * baseline).tolist():
        last = stop - 1
        widened.append(((first - half) / rate_hz, (last + half) / rate_hz))
    apneas, sensor_losses = [], []
    for start_s, stop_s in merged(widened):
        if stop_s - start_s <= LONGEST_APNEA_S:
            apneas.append((start_s, stop_s))
        else:
            sensor_losses.append((start_s, stop_s))
    return Apneas(apneas, sensor_losses, baseline)


def share_overlapping(these: Sequence[Interval], those: Sequence[Interval]) -> float | None:
    """Return the share of `these` events that overlap any of `those`.

    With (scored, detected) this is the recall, and with (detected, scored) the precision.

    Parameters
    ----------
    these, those : sequence of (float, float)
        The start and stop of each event, in seconds.

    Returns
    -------
    float or None
        From 0 to 1, or None if `these` is empty.

    Examples
    --------
    >>> from catalog.analysis import apnea
    >>> apnea.share_overlapping([(10, 30), (100, 120)], [(25, 40)])
    0.5
    """
    covered = merged(those)
    overlapping = 0
    for start_s, stop_s in these:
        if overlaps_s(start_s, max(stop_s, start_s + SHORTEST_EVENT_S), covered):
            overlapping += 1
    return ratio(overlapping, len(these))
