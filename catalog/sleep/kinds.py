"""What kind of event a scorer's name for it means."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

from catalog.base.errors import listed
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.sleep import vocabulary
from catalog.sleep.study import Event, Scoring

_PATTERNS = {kind: "|".join(names) for kind, names in vocabulary.EVENTS.items()}
KINDS = (*_PATTERNS, "other")
APNEAS = ("obstructive_apnea", "central_apnea", "mixed_apnea", "apnea")
APNEAS_AND_HYPOPNEAS = (*APNEAS, "hypopnea")

_UNPLACED = (
    "Events that look like breathing events or arousals have the kind 'other' and count in no "
    "index; name them in [event_kind_map]"
)


@lru_cache(maxsize=4096)
def _built_in(name: str) -> str | None:
    folded = fold(name)
    return next((kind for kind, names in _PATTERNS.items() if re.fullmatch(names, folded)), None)


def look_up(event: Event, mapping: Mapping[str, str]) -> str | None:
    """An event's entry in a map with folded keys: by EventName first, then by Name."""
    return mapping.get(fold(event.event_name or "")) or mapping.get(fold(event.name))


def kind_of(event: Event, overrides: Mapping[str, str]) -> str:
    if chosen := look_up(event, overrides):
        return chosen
    by_name = _built_in(event.name)
    if by_name in ("calibration", "position"):  # a breath held on request is no apnea
        return by_name
    return _built_in(event.event_name or "") or by_name or "other"


def _resembles(event: Event, what: str) -> bool:
    pattern = "|".join(vocabulary.RESEMBLES[what])
    return event.kind == "other" and bool(re.search(pattern, fold(label_of(event))))


def looks_like_breathing(event: Event) -> bool:
    return event.kind in (*APNEAS_AND_HYPOPNEAS, "rera") or _resembles(event, "breathing")


def looks_like_arousal(event: Event) -> bool:
    return event.kind == "arousal" or _resembles(event, "arousal")


def label_of(event: Event) -> str:
    return f"{event.name} / {event.event_name}" if event.event_name else event.name


def tally(events: Iterable[Event]) -> str:
    """Events counted by name, for a note."""
    counts = Counter(label_of(event) for event in events)
    return listed((f"{n} × {name}" for name, n in counts.most_common()), most=10)


def with_kinds(scoring: Scoring, overrides: Mapping[str, str]) -> Scoring:
    """The scoring with every event's kind set afresh."""
    events = [event._replace(kind=kind_of(event, overrides)) for event in scoring.events]
    notes = [note for note in scoring.notes if note.text != _UNPLACED]
    unplaced = [
        event
        for event in events
        if event.kind == "other"
        and not look_up(event, overrides)
        and (looks_like_breathing(event) or looks_like_arousal(event))
    ]
    if unplaced:
        notes.append(Note(_UNPLACED, tally(unplaced), "warning"))
    return replace(scoring, events=events, notes=notes)
