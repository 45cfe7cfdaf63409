"""Desaturations, the hypopneas that they confirm, and agreement with the scoring.

`flow.py` has the first steps of the method. docs/breathing.md gives the reason for each number.
"""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from catalog.analysis import sbii
from catalog.analysis.arrays import stretches
from catalog.analysis.breathing.flow import LONGEST_EVENT_S, Flow
from catalog.base.types import Floats
from catalog.sleep.intervals import Interval
from catalog.sleep.statistics import ratio

SPO2_MEDIAN_S = 5  # without this median, flicker of one point counts as desaturations
LATEST_NADIR_S = 45  # after the end of the event that a desaturation confirms


class Falls(NamedTuple):
    """The desaturations of a night, and the SpO2 that they were found in.

    Attributes
    ----------
    found : list of catalog.analysis.sbii.Desaturation
        The desaturations, in order of time.
    nadirs_s : list of float
        For each of them, the first second at which it is lowest.
    spo2 : numpy.ndarray
        SpO2 at 1 Hz, after a median of 5 s.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog.analysis import breathing
    >>> falls = breathing.find_falls(np.repeat([96.0, 90.0, 96.0], 10))
    >>> [float(falls.spo2[int(nadir_s)]) for nadir_s in falls.nadirs_s]
    [90.0]
    """

    found: list[sbii.Desaturation]
    nadirs_s: list[float]
    spo2: Floats


def find_falls(repaired: Floats) -> Falls:
    """Find the desaturations of 3 points or more as SBII does, but after a median of 5 s.

    Parameters
    ----------
    repaired : numpy.ndarray
        SpO2 at 1 Hz, from `catalog.analysis.sbii.repair`.

    Returns
    -------
    Falls
        The desaturations, their nadirs, and the smoothed SpO2.

    Examples
    --------
    A fall of 6 points for 10 s has an area of 1 %·min. A fall for one second is flicker.

    >>> import numpy as np
    >>> from catalog.analysis import breathing
    >>> spo2 = np.full(100, 96.0)
    >>> spo2[20:30] = 90
    >>> spo2[60] = 90
    >>> falls = breathing.find_falls(spo2)
    >>> falls.found
    [Desaturation(start_s=19, stop_s=30, baseline=96.0, depth=6.0, area=1.0)]
    >>> falls.nadirs_s
    [20.0]
    """
    from scipy.ndimage import median_filter

    spo2 = repaired.copy()
    for part in stretches(repaired):
        spo2[part] = median_filter(repaired[part], SPO2_MEDIAN_S, mode="nearest")
    desaturations = sbii.find_desaturations(spo2)
    nadirs_s = []
    for fall in desaturations:
        during_fall = spo2[int(fall.start_s) : int(fall.stop_s) + 1]
        nadirs_s.append(fall.start_s + float(during_fall.argmin()))
    return Falls(desaturations, nadirs_s, spo2)


def hypopneas(flow: Flow, nadirs_s: Sequence[float]) -> list[Interval]:
    """Return the reductions of breathing that a desaturation confirms.

    A desaturation confirms one event, which may also be an apnea. Its nadir must lie between the
    event's start and 45 s after its end. If several events fit, it prefers one that has ended,
    then an apnea, and then the longest.

    Parameters
    ----------
    flow : Flow
        The events from `find_in_flow`.
    nadirs_s : sequence of float
        The time of each desaturation's nadir, from `find_falls`.

    Returns
    -------
    list of (float, float)
        The start and stop of each hypopnea, in seconds and in order.

    Examples
    --------
    The first nadir comes 25 s after a reduction. The second comes 60 s after one, too late.

    >>> from catalog.analysis import breathing
    >>> flow = breathing.Flow(apneas=[], reductions=[(100, 120), (300, 320)], losses=[])
    >>> breathing.hypopneas(flow, nadirs_s=[145, 380])
    [(100, 120)]
    """
    apneas = set(flow.apneas)
    unconfirmed = sorted([*flow.apneas, *flow.reductions])
    confirmed = set()
    for nadir_s in nadirs_s:
        cause = _cause_of_nadir(nadir_s, unconfirmed, apneas)
        if cause is not None:
            unconfirmed.remove(cause)
            confirmed.add(cause)
    return sorted(confirmed - apneas)


def _cause_of_nadir(
    nadir_s: float, events: Sequence[Interval], apneas: set[Interval]
) -> Interval | None:
    """Return the event that best explains a desaturation, if any does. `events` are in order."""

    def preference(event: Interval) -> tuple[bool, bool, float]:
        start_s, stop_s = event
        has_ended = stop_s <= nadir_s
        return has_ended, event in apneas, stop_s - start_s

    earliest_start_s = nadir_s - LONGEST_EVENT_S - LATEST_NADIR_S
    first = bisect_left(events, (earliest_start_s,))
    stop = bisect_left(events, (nadir_s,))
    causes = [
        (start_s, stop_s)
        for start_s, stop_s in events[first:stop]
        if nadir_s <= stop_s + LATEST_NADIR_S
    ]
    return max(causes, key=preference, default=None)


def agreement(found: Sequence[Interval], scored: Sequence[Interval]) -> dict[str, float | None]:
    """Compare detected events with scored ones, matching them one to one where they overlap.

    Parameters
    ----------
    found, scored : sequence of (float, float)
        The start and stop of each detected and each scored event, in seconds.

    Returns
    -------
    dict
        ``f1``, ``precision`` and ``recall``, from 0 to 1. One with nothing to divide by is None.

    Examples
    --------
    Two detected events overlap the same scored one, so only one of them matches.

    >>> from catalog.analysis import breathing
    >>> breathing.agreement(found=[(0, 10), (12, 20)], scored=[(5, 15), (100, 110)])
    {'f1': 0.5, 'precision': 0.5, 'recall': 0.5}
    """
    # Taking the events that end first gives the most matches.
    unmatched = sorted(scored, key=_stop_s)
    matches = 0
    for detected in sorted(found, key=_stop_s):
        for index, candidate in enumerate(unmatched):
            if _overlap(detected, candidate):
                del unmatched[index]
                matches += 1
                break
    return {
        "f1": ratio(2 * matches, len(found) + len(scored)),
        "precision": ratio(matches, len(found)),
        "recall": ratio(matches, len(scored)),
    }


def _stop_s(event: Interval) -> float:
    return event[1]


def _overlap(detected: Interval, scored: Interval) -> bool:
    """Return whether they overlap. A scored event of no length does if the detected one has it."""
    start_s, stop_s = detected
    scored_start_s, scored_stop_s = scored
    if scored_start_s == scored_stop_s:
        return start_s <= scored_start_s < stop_s
    return scored_start_s < stop_s and start_s < scored_stop_s
