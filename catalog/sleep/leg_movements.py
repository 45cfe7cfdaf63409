"""Leg movements: which scored events are one movement, and which movements are periodic.

A scoring can hold one movement several times: once for each leg, and once more where it is also
listed as a periodic leg movement (PLM). Periodicity is taken from the scoring, never computed.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from catalog.sleep.event_kinds import full_name_of
from catalog.sleep.event_names import SIDES, side_of
from catalog.sleep.intervals import SLACK_S, Interval, is_within, merged
from catalog.sleep.study import Event

MOVEMENTS = ("plm", "limb_movement")  # the kinds of event that are a single movement
BOTH_LEGS_WITHIN_S = 5  # AASM: onsets on two legs that are closer than this are one movement
_MOST_EVENTS_PER_MOVEMENT = 4  # on two legs, each as a movement and as a periodic one
# A series starts with its first movement, but files round the two times differently. So a
# movement that starts up to this much before a series belongs to it.
_SERIES_ROUNDING_S = 0.5


def movement_onsets(events: Iterable[Event]) -> list[float]:
    """Return the onset of each movement, counting it once however many events stand for it.

    >>> def plm(name, start_s):
    ...     return Event(name, None, None, start_s, duration_s=1, kind="plm")
    >>> movement_onsets([plm("PLM Left", 10), plm("PLM Right", 14)])  # two legs, under 5 s apart
    [10]
    >>> movement_onsets([plm("PLM Left", 10), plm("PLM Right", 15)])
    [10, 15]
    >>> movement_onsets([plm("PLM Left", 10), plm("PLM Left", 14)])  # one leg moves twice
    [10, 14]
    >>> movement_onsets([plm("PLM", 10), plm("PLM", 10.5), plm("PLM", 14)])  # no leg is named
    [10, 14]
    """
    movements: list[list[Event]] = []  # the events of each movement
    for event in sorted(events, key=lambda event: event.start_s):
        if movements and _belongs_to(movements[-1], event):
            movements[-1].append(event)
        else:
            movements.append([event])
    return [movement[0].start_s for movement in movements]


def _belongs_to(movement: Sequence[Event], event: Event) -> bool:
    """Whether an event stands for the same movement as these earlier events."""
    if len(movement) >= _MOST_EVENTS_PER_MOVEMENT:
        return False
    if event.start_s - movement[0].start_s >= BOTH_LEGS_WITHIN_S - SLACK_S:
        return False
    return all(_can_be_one_movement(earlier, event) for earlier in movement)


def _can_be_one_movement(earlier: Event, later: Event) -> bool:
    """Whether two events that start under 5 s apart can stand for one movement."""
    earlier_leg, later_leg = _leg_of(earlier), _leg_of(later)
    are_legs_known = earlier_leg is not None and later_leg is not None
    if are_legs_known and earlier_leg != later_leg:
        return True  # the two legs move together

    # Events of one kind that start at two times on the same side are two movements.
    is_same_side = later_leg in SIDES and earlier_leg == later_leg
    if is_same_side and earlier.kind == later.kind and earlier.start_s != later.start_s:
        return False

    # Otherwise they may be on one leg, so they are one movement only if they overlap.
    # SLACK_S lets an event of no length overlap one that starts with it.
    return later.start_s < earlier.start_s + max(earlier.duration_s, SLACK_S)


def _leg_of(event: Event) -> str | None:
    """The side in the event's name, else the side in its channel's label, else that label."""
    return side_of(full_name_of(event)) or side_of(event.channel or "") or event.channel


def periodic_events(events: Sequence[Event]) -> list[Event]:
    """Return the events that are scored as a PLM, and the movements that start in a PLM series."""
    series = merged(_series_spans(events))
    periodic = []
    for event in events:
        is_in_series = event.kind in MOVEMENTS and is_within(event.start_s, series)
        if event.kind == "plm" or is_in_series:
            periodic.append(event)
    return periodic


def has_empty_series(events: Sequence[Event]) -> bool:
    """Return whether some PLM series has no movement in it.

    The lab's software then exported the series without its movements, so they cannot be counted.
    """
    onsets_s = sorted(event.start_s for event in periodic_events(events))
    for start_s, stop_s in _series_spans(events):
        onsets_in_series = bisect_left(onsets_s, stop_s) - bisect_left(onsets_s, start_s)
        if onsets_in_series == 0:
            return True
    return False


def _series_spans(events: Sequence[Event]) -> list[Interval]:
    series = [event for event in events if event.kind == "plm_series"]
    return [(event.start_s - _SERIES_ROUNDING_S, event.stop_s) for event in series]
