"""Leg movements, each counted once however it was marked."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from catalog.sleep.event_kinds import label_of
from catalog.sleep.event_names import side_of
from catalog.sleep.intervals import SLACK_S, Interval, is_within, merged
from catalog.sleep.study import Event

MOVEMENTS = ("plm", "limb_movement")
_BOTH_LEGS_S = 5
_MOST_MARKS = 4  # of one movement: on two legs, each as a movement and as a periodic one


def _leg(event: Event) -> str | None:
    return side_of(label_of(event)) or side_of(event.channel or "") or event.channel


def _is_same_movement(group: Sequence[Event], event: Event) -> bool:
    leg = _leg(event)
    if len(group) >= _MOST_MARKS or event.start_s - group[0].start_s >= _BOTH_LEGS_S - SLACK_S:
        return False
    for other in (other for other in group if leg is None or _leg(other) in (leg, None)):
        # Perhaps on one leg: then only marks that overlap can be of the same movement.
        overlaps = event.start_s < other.start_s + max(other.duration_s, SLACK_S)
        is_told_apart = leg in ("left", "right") and (_leg(other), other.kind) == (leg, event.kind)
        if not overlaps or (is_told_apart and event.start_s != other.start_s):
            return False
    return True


def movement_onsets(marks: Iterable[Event]) -> list[float]:
    """Onsets on two legs under 5 s apart are one movement, as the AASM has it."""
    groups: list[list[Event]] = []
    for event in sorted(marks, key=lambda event: event.start_s):
        if groups and _is_same_movement(groups[-1], event):
            groups[-1].append(event)
        else:
            groups.append([event])
    return [group[0].start_s for group in groups]


def _series(events: Sequence[Event]) -> list[Interval]:
    """A series starts with its first movement, and files round the two times apart."""
    return [(e.start_s - 0.5, e.start_s + e.duration_s) for e in events if e.kind == "plm_series"]


def periodic_events(events: Sequence[Event]) -> list[Event]:
    """Those marked as periodic, and the movements that start in a series."""
    series = merged(_series(events))
    return [
        event
        for event in events
        if event.kind == "plm" or (event.kind in MOVEMENTS and is_within(event.start_s, series))
    ]


def has_empty_series(events: Sequence[Event]) -> bool:
    """Whether the movements of some series were not exported."""
    starts = sorted(event.start_s for event in periodic_events(events))
    return any(bisect_left(starts, a) == bisect_left(starts, b) for a, b in _series(events))
