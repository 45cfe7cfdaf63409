"""A-phases as a sign of apnea: the rule of Polanco Saiz and Ramírez Márquez, and how well it does.

docs/analyses.md says why the rule is likely to flag nothing.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from catalog.analysis.cap.method import Phase
from catalog.sleep.intervals import Interval
from catalog.sleep.statistics import ratio

# A phase is flagged if its duration and the change in its gap are both under these.
FLAG_DURATION_S = 0.9
FLAG_CHANGE_S = -200

# After an apnea, so many phases are linked to it, if they start within this time.
LINKED_PHASES = 2
LINKED_WITHIN_S = 60


class Table(NamedTuple):
    """The 2 × 2 table of flagged phases against phases that are linked to an apnea.

    Attributes
    ----------
    tp : int
        True positives: flagged and linked.
    fn : int
        False negatives: linked, but not flagged.
    fp : int
        False positives: flagged, but not linked.
    tn : int
        True negatives: neither.

    Examples
    --------
    >>> from catalog.analysis import cap
    >>> cap.Table(tp=1, fn=1, fp=0, tn=3).rates()
    {'sensitivity': 0.5, 'specificity': 1.0, 'ppv': 1.0, 'npv': 0.75}
    """

    tp: int
    fn: int
    fp: int
    tn: int

    def rates(self) -> dict[str, float | None]:
        """Return the sensitivity, the specificity and both predictive values.

        Each is from 0 to 1, or None if it has nothing to divide by.
        """
        return {
            "sensitivity": ratio(self.tp, self.tp + self.fn),
            "specificity": ratio(self.tn, self.tn + self.fp),
            "ppv": ratio(self.tp, self.tp + self.fp),
            "npv": ratio(self.tn, self.tn + self.fn),
        }


def flagged(
    raw: Sequence[Phase], shorter_s: float = FLAG_DURATION_S, change_s: float = FLAG_CHANGE_S
) -> list[bool]:
    """Flag the short phases whose gap has shrunk sharply, as signs of an apnea.

    A phase's gap is the time since the previous phase stopped. Its change is that gap minus the
    previous phase's gap. The first phase has a gap of 0, and is never flagged.

    Parameters
    ----------
    raw : sequence of Phase
        From `raw_phases`.
    shorter_s : float, default 0.9
        A flagged phase is shorter than this.
    change_s : float, default -200
        The change of a flagged phase is less than this.

    Returns
    -------
    list of bool
        For each phase, whether it is flagged.

    Examples
    --------
    The third phase lasts 0.8 s, and its gap of 10 s follows one of 300 s.

    >>> from catalog.analysis import cap
    >>> times = [(10, 14), (314, 320), (330, 330.8), (400, 405), (700, 703)]
    >>> cap.flagged([cap.Phase(start_s, stop_s, peak=2) for start_s, stop_s in times])
    [False, False, True, False, False]
    """
    if not raw:
        return []
    flags = [False]
    previous_gap_s = 0.0
    for previous, phase in pairwise(raw):
        gap_s = phase.start_s - previous.stop_s
        flags.append(phase.duration_s < shorter_s and gap_s - previous_gap_s < change_s)
        previous_gap_s = gap_s
    return flags


def linked(raw: Sequence[Phase], apneas: Sequence[Interval]) -> list[bool]:
    """Tell which phases are truly linked to an apnea.

    A phase is linked if it starts in an apnea, or is one of the first two after an apnea and starts
    within 60 s of its end.

    Parameters
    ----------
    raw : sequence of Phase
        From `raw_phases`.
    apneas : sequence of (float, float)
        The start and stop of each apnea, in seconds.

    Returns
    -------
    list of bool
        For each phase, whether it is linked.

    Examples
    --------
    >>> from catalog.analysis import cap
    >>> times = [(10, 14), (314, 320), (330, 330.8), (400, 405), (700, 703)]
    >>> raw = [cap.Phase(start_s, stop_s, peak=2) for start_s, stop_s in times]
    >>> cap.linked(raw, apneas=[(295, 312)])
    [False, True, True, False, False]
    """
    onsets_s = [phase.start_s for phase in raw]
    is_linked = [False] * len(raw)
    for apnea_start_s, apnea_stop_s in apneas:
        first_inside = bisect_left(onsets_s, apnea_start_s)
        first_after = bisect_left(onsets_s, apnea_stop_s)
        for index in range(first_inside, first_after):
            is_linked[index] = True
        for index in range(first_after, min(first_after + LINKED_PHASES, len(raw))):
            if onsets_s[index] - apnea_stop_s <= LINKED_WITHIN_S:
                is_linked[index] = True
    return is_linked


def two_by_two(flags: Sequence[bool], truths: Sequence[bool]) -> Table:
    """Count how the flags agree with the truth.

    Parameters
    ----------
    flags : sequence of bool
        From `flagged`.
    truths : sequence of bool
        From `linked`, for the same phases.

    Returns
    -------
    Table
        The four counts.

    Examples
    --------
    >>> from catalog.analysis import cap
    >>> cap.two_by_two([False, False, True, False, False], [False, True, True, False, False])
    Table(tp=1, fn=1, fp=0, tn=3)
    """
    pairs = list(zip(flags, truths, strict=True))
    return Table(
        tp=pairs.count((True, True)),
        fn=pairs.count((False, True)),
        fp=pairs.count((True, False)),
        tn=pairs.count((False, False)),
    )
