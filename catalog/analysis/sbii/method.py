"""The Sleep Breathing Impairment Index (SBII), as functions on arrays.

The method follows the SBII user guide of Peking Union Medical College Hospital. docs/analyses.md
describes it, and says which parts are our choice.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import SLACK_SAMPLES, stretches
from catalog.base.errors import CatalogError
from catalog.base.types import Floats, Mask
from catalog.sleep.statistics import ratio

# SpO2 outside these limits is an artifact.
LOWEST_VALID_PCT = 20
HIGHEST_VALID_PCT = 100.5

LEAST_DEPTH = 3  # of a desaturation that counts, in percentage points
EVENT_REACH_S = 100  # a desaturation belongs to an event that began less than this before it

# Our choices, since the guide leaves open where desaturations come from.
TURN_POINTS = 2  # a peak or trough is confirmed once SpO2 has come this far back from it
LONGEST_DESATURATION_S = 180
SLACK_POINTS = 1e-9  # for rounding errors in bridged values


class Desaturation(NamedTuple):
    """A fall of SpO2 below a baseline.

    Attributes
    ----------
    start_s, stop_s : float
        Its first and last second.
    baseline : float
        The SpO2 that it falls from, in percent.
    depth : float
        How far its lowest value is under the baseline, in percentage points.
    area : float
        The area between the baseline and the values under it, in %·min.

    Examples
    --------
    >>> from catalog.analysis import sbii
    >>> fall = sbii.Desaturation(start_s=129, stop_s=139, baseline=96, depth=4, area=0.4)
    >>> fall.baseline - fall.depth  # its nadir
    92
    """

    start_s: float
    stop_s: float
    baseline: float
    depth: float
    area: float


class Impairment(NamedTuple):
    """The SBII and pRED_3p of a night.

    Attributes
    ----------
    sbii : float or None
        `sbii_x_tst` per hour of sleep, in %·min²/h. None if there is no sleep.
    sbii_x_tst : float
        The sum over events of their duration × the area of their desaturations, in %·min².
    pred_3p : float or None
        `pred_3p_x_tst` as a percentage of sleep. None if there is no sleep.
    pred_3p_x_tst : float
        The hours in events that have a desaturation.

    Examples
    --------
    >>> from catalog.analysis import sbii
    >>> result = sbii.Impairment(sbii=5, sbii_x_tst=40, pred_3p=12.5, pred_3p_x_tst=1)
    >>> result.sbii_x_tst / result.sbii  # the hours of sleep
    8.0
    """

    sbii: float | None
    sbii_x_tst: float
    pred_3p: float | None
    pred_3p_x_tst: float


def at_one_hz(values: Floats, rate_hz: float) -> Floats:
    """Return the latest sample at each whole second. Nothing is averaged.

    Parameters
    ----------
    values : numpy.ndarray
        A signal, such as SpO2.
    rate_hz : float
        Its sampling rate, which may be under 1 Hz.

    Returns
    -------
    numpy.ndarray
        A value for each second that the signal has begun.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog.analysis import sbii
    >>> sbii.at_one_hz(np.array([96.0, 95.0, 94.0, 93.0, 92.0]), rate_hz=2).tolist()
    [96.0, 94.0, 92.0]
    """
    seconds = np.arange(math.ceil(len(values) / rate_hz - SLACK_SAMPLES))
    samples = (seconds * rate_hz + SLACK_SAMPLES).astype(np.intp)
    return np.take(values, samples, mode="clip")


def repair(spo2: Floats, lowest_valid: float = LOWEST_VALID_PCT) -> tuple[Floats, Mask]:
    """Round SpO2 to whole percent, and bridge its artifacts with straight lines.

    Parameters
    ----------
    spo2 : numpy.ndarray
        SpO2 in percent at 1 Hz, with NaN in gaps.
    lowest_valid : float, default 20
        Values under this are artifacts, and so are those over 100.5.

    Returns
    -------
    repaired : numpy.ndarray
        The repaired SpO2. Next to an end or a gap, the nearest valid value is held. Gaps stay NaN.
    is_artifact : numpy.ndarray of bool
        True for each second that was an artifact or missing.

    Raises
    ------
    CatalogError
        If no value is valid.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog.analysis import sbii
    >>> repaired, is_artifact = sbii.repair(np.array([88.28, 0, 127, 91.2, 0]))
    >>> repaired.tolist()
    [88.0, 89.0, 90.0, 91.0, 91.0]
    >>> is_artifact.tolist()
    [False, True, True, False, True]
    """
    is_valid = (spo2 >= lowest_valid) & (spo2 <= HIGHEST_VALID_PCT)
    if not is_valid.any():
        raise CatalogError(
            f"no SpO2 value lies between {lowest_valid:g} and 100; check the channel and its unit."
        )
    repaired = np.full(len(spo2), np.nan)
    for part in stretches(spo2):
        valid_seconds = np.flatnonzero(is_valid[part])
        if len(valid_seconds):
            rounded = np.floor(spo2[part][valid_seconds] + 0.5)  # a half goes up
            all_seconds = np.arange(part.stop - part.start)
            repaired[part] = np.interp(all_seconds, valid_seconds, rounded)
    return repaired, ~is_valid


def measure(spo2: Floats, start_s: float, stop_s: float, baseline: float) -> Desaturation:
    """Measure the depth and area of a desaturation whose times and baseline are known.

    Parameters
    ----------
    spo2 : numpy.ndarray
        SpO2 at 1 Hz, from `repair`.
    start_s, stop_s : float
        The times of the desaturation. Both ends are included.
    baseline : float
        The SpO2 that it falls from, in percent.

    Returns
    -------
    Desaturation
        Its depth and area are 0 if no value is under the baseline.

    Examples
    --------
    The area is 2 + 4 + 3 = 9 %·s, or 0.15 %·min.

    >>> import numpy as np
    >>> from catalog.analysis import sbii
    >>> sbii.measure(np.array([96.0, 94, 92, 93, 97]), start_s=0, stop_s=4, baseline=96)
    Desaturation(start_s=0, stop_s=4, baseline=96, depth=4.0, area=0.15)
    """
    first = max(0, math.ceil(start_s))
    stop = max(0, math.floor(stop_s) + 1)
    depths = np.fmax(baseline - spo2[first:stop], 0)  # fmax takes a gap as 0
    depth = float(depths.max(initial=0))
    area_pct_min = float(depths.sum()) / 60
    return Desaturation(start_s, stop_s, baseline, depth, area_pct_min)


def find_desaturations(spo2: Floats) -> list[Desaturation]:
    """Find the falls of SpO2 that are 3 points deep or more.

    A desaturation starts at a peak, whose value is its baseline. It stops where SpO2 regains the
    lower of this peak and the next, after 180 s at most. None reaches across a gap.

    Parameters
    ----------
    spo2 : numpy.ndarray
        SpO2 at 1 Hz, from `repair`.

    Returns
    -------
    list of Desaturation
        In order of time.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog.analysis import sbii
    >>> spo2 = np.full(3600, 96.0)
    >>> spo2[130:139] = [95, 94, 93, 92, 92, 92, 93, 94, 95]  # 24 %·s
    >>> spo2[1020:1023] = [95, 94, 95]  # too shallow
    >>> sbii.find_desaturations(spo2)
    [Desaturation(start_s=129, stop_s=139, baseline=96.0, depth=4.0, area=0.4)]
    """
    desaturations = []
    for part in stretches(spo2):
        values = spo2[part].tolist()
        turns = _peaks_and_troughs(values)
        peaks, troughs = turns[0::2], turns[1::2]
        for index, trough in enumerate(troughs):
            peak = peaks[index]
            recovered_pct = values[peak]
            if index + 1 < len(peaks):
                recovered_pct = min(recovered_pct, values[peaks[index + 1]])
            stop = _second_of_recovery(values, peak, trough, recovered_pct)
            fall = measure(spo2, part.start + peak, part.start + stop, baseline=values[peak])
            if fall.depth >= LEAST_DEPTH - SLACK_POINTS:
                desaturations.append(fall)
    return desaturations


def _peaks_and_troughs(values: list[float]) -> list[int]:
    """Return the indices of alternating peaks and troughs, beginning with a peak.

    Among equal values the latest is taken. The last extreme counts without being confirmed.
    """
    turns: list[int] = []
    extreme = 0
    direction = 1  # 1 while looking for a peak, and -1 for a trough
    for index, value in enumerate(values):
        beyond_extreme = direction * (value - values[extreme])
        if beyond_extreme >= 0:
            extreme = index
        elif beyond_extreme <= -TURN_POINTS + SLACK_POINTS:
            turns.append(extreme)
            extreme = index
            direction = -direction
    return [*turns, extreme]


def _second_of_recovery(values: list[float], peak: int, trough: int, recovered_pct: float) -> int:
    """Return the first second after the trough that has recovered, or else the latest allowed."""
    latest = min(peak + LONGEST_DESATURATION_S, len(values) - 1)
    for second in range(trough + 1, latest):
        if values[second] >= recovered_pct:
            return second
    return latest


def impairment(
    events: Sequence[tuple[float, float]],
    desaturations: Sequence[Desaturation],
    sleep_h: float | None,
    *,
    once: bool = False,
) -> Impairment:
    """Compute SBII and pRED_3p from breathing events and desaturations.

    A desaturation belongs to each event that began less than 100 s before it, or with it.

    Parameters
    ----------
    events : sequence of (float, float)
        The onset and the duration of each apnea and hypopnea, in seconds.
    desaturations : sequence of Desaturation
        From `find_desaturations` or `measure`.
    sleep_h : float or None
        The hours of sleep, if they are known.
    once : bool, default False
        Give each desaturation only to the latest of the events that it belongs to.

    Returns
    -------
    Impairment
        Both indices, per hour of sleep and for the whole night.

    Examples
    --------
    The first event has both desaturations, of 24 and 9 %·s, and the second has the last. So the
    SBII is (24 × 33 + 18 × 9) / 3600, and with `once` it is (24 × 24 + 18 × 9) / 3600.

    >>> from catalog.analysis import sbii
    >>> events = [(100, 24), (150, 18), (1000, 12)]
    >>> falls = [
    ...     sbii.Desaturation(129, 139, baseline=96, depth=4, area=24 / 60),
    ...     sbii.Desaturation(179, 185, baseline=96, depth=3, area=9 / 60),
    ... ]
    >>> result = sbii.impairment(events, falls, sleep_h=1)
    >>> round(result.sbii, 3), round(result.pred_3p, 3)
    (0.265, 1.167)
    >>> round(sbii.impairment(events, falls, sleep_h=1, once=True).sbii, 3)
    0.205
    """
    events = sorted(events)
    onsets_s = [onset_s for onset_s, _ in events]
    durations_s = [duration_s for _, duration_s in events]

    areas: dict[int, float] = {}  # by the index of the event; only of those with a desaturation
    for fall in desaturations:
        first = bisect_right(onsets_s, fall.start_s - EVENT_REACH_S)
        stop = bisect_right(onsets_s, fall.start_s)
        owners = range(first, stop)
        if once:
            owners = owners[-1:]
        for owner in owners:
            areas[owner] = areas.get(owner, 0) + fall.area

    sbii_x_tst = sum((durations_s[owner] / 60 * area for owner, area in areas.items()), 0.0)
    in_events_h = sum(durations_s[owner] for owner in areas) / 3600
    return Impairment(
        sbii=ratio(sbii_x_tst, sleep_h),
        sbii_x_tst=sbii_x_tst,
        pred_3p=ratio(100 * in_events_h, sleep_h),
        pred_3p_x_tst=in_events_h,
    )
