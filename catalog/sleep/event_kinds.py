"""The kinds of a scoring's events, and which of its counts are therefore complete."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from catalog.base.errors import listed
from catalog.base.outcomes import Unplaced
from catalog.base.text import fold, shortened
from catalog.sleep import vocabulary
from catalog.sleep.event_names import kind_of_name, resembled_by, side_of
from catalog.sleep.intervals import merged, overlaps_s
from catalog.sleep.reading_rules import Rules
from catalog.sleep.stage_names import read_stage_name
from catalog.sleep.study import Event, Scoring
from catalog.sleep.vocabulary import words_of

KINDS = tuple(vocabulary.EVENTS)
APNEAS = ("obstructive_apnea", "central_apnea", "mixed_apnea", "apnea")
APNEAS_AND_HYPOPNEAS = (*APNEAS, "hypopnea")
# What a lab scores as a whole, or not at all.
FAMILIES = {
    "breathing": APNEAS_AND_HYPOPNEAS,
    "arousals": ("arousal",),
    "legs": ("plm", "plm_series", "limb_movement"),
    "desaturations": ("desaturation",),
    "rswa": ("rswa_tonic", "rswa_phasic"),
}
CONCEPT = "Concept"  # in details: NSRR's own name for an event
_LONGEST_MOVEMENT_S, _CERTAIN_SERIES_S = 15, 60


def _by_name(event: Event, mapping: Mapping[str, str]) -> str | None:
    return mapping.get(fold(event.event_name or "")) or mapping.get(fold(event.name))


def mapped_value(event: Event, mapping: Mapping[str, str]) -> str | None:
    """An event's entry in a map with folded keys: by EventName, then Name, then kind."""
    return _by_name(event, mapping) or mapping.get(fold(f"kind:{event.kind}"))


def _by_vocabulary(event: Event) -> str | None:
    outer, inner = kind_of_name(event.name), kind_of_name(event.event_name or "")
    # A breath held on request is no apnea, nor is the arousal that an apnea causes.
    if outer in ("calibration", "position", "arousal"):
        return outer
    if outer == "artifact" and inner is None and resembled_by(event.event_name or ""):
        return None  # Compumedics' Annotation holds anything
    if inner in ("position", "other") and outer:  # PLM, with the EventName Left
        return outer
    kind, concept = inner or outer, kind_of_name(str(event.details.get(CONCEPT, "")))
    if kind == "apnea" and concept in APNEAS:
        return concept
    return (concept or kind) if kind in (None, "other", "position") else kind


def _is_series(event: Event) -> bool:
    """Some systems call a whole series PLM. A name with a side is rather that of one movement."""
    name = label_of(event)
    is_bare = not side_of(name) and "lm" not in words_of(name)
    return event.duration_s > (_LONGEST_MOVEMENT_S if is_bare else _CERTAIN_SERIES_S)


def known_kind(event: Event, overrides: Mapping[str, str]) -> str | None:
    """The event's kind, unless neither the lab's map nor the vocabulary knows it."""
    if chosen := _by_name(event, overrides):
        return chosen
    kind = _by_vocabulary(event)
    if kind == "plm" and _is_series(event):
        kind = "plm_series"
    return overrides.get(fold(f"kind:{kind or 'other'}"), kind)


def kind_of(event: Event, overrides: Mapping[str, str]) -> str:
    return known_kind(event, overrides) or "other"


def families_resembled(event: Event) -> frozenset[str]:
    names = (event.name, event.event_name or "", str(event.details.get(CONCEPT, "")))
    return frozenset().union(*map(resembled_by, names))


def may_belong_to(event: Event, family: str) -> bool:
    """Whether it is of the family, or has no kind and might be."""
    if event.kind == "other":
        return _by_vocabulary(event) is None and family in families_resembled(event)
    return event.kind in FAMILIES[family]


def label_of(event: Event) -> str:
    return f"{event.name} / {event.event_name}" if event.event_name else event.name


def counts_by_name(events: Iterable[Event]) -> str:
    """Events counted by name, for a note."""
    counts = Counter(label_of(event) for event in events)
    return listed((f"{n} × {shortened(name)}" for name, n in counts.most_common()), most=10)


def _unplaced_events(events: Iterable[Event], rules: Rules) -> list[Event]:
    return [e for e in events if e.kind == "other" and known_kind(e, rules.kinds) is None]


def _without_doubles(events: list[Event]) -> list[Event]:
    """What both a machine and a person have scored counts once, as the person has it."""

    def scored_by(role: str, event: Event) -> bool:
        return not set(vocabulary.STAGE_WORDS[role]).isdisjoint(words_of(event.name))

    for kinds in FAMILIES.values():
        own = (e for e in events if e.kind in kinds and scored_by("scorer", e))
        if runs := merged((e.start_s, e.start_s + e.duration_s) for e in own):
            for i, event in enumerate(events):
                is_double = event.kind in kinds and scored_by("machine", event)
                if is_double and overlaps_s(event.start_s, event.start_s + event.duration_s, runs):
                    events[i] = event._replace(kind="other")
    return events


def with_kinds(scoring: Scoring, rules: Rules) -> Scoring:
    """The scoring with its events' kinds, and with what those say of its counts."""
    events = [event._replace(kind=kind_of(event, rules.kinds)) for event in scoring.events]
    events = _without_doubles(events)
    doubted = frozenset().union(*map(families_resembled, _unplaced_events(events, rules)))
    return replace(scoring, events=events, looked_for=frozenset(rules.scored), doubted=doubted)


def is_counted(scoring: Scoring, family: str, kinds: Sequence[str] = ()) -> bool:
    """Whether a count of the family's events, or of these `kinds` of it, means something."""
    wanted = kinds or FAMILIES[family]
    return family not in scoring.doubted and (
        family in scoring.looked_for or any(event.kind in wanted for event in scoring.events)
    )


def unplaced_names(scoring: Scoring, rules: Rules) -> list[Unplaced]:
    names: Counter[tuple[str, str, tuple[str, ...]]] = Counter(
        ("stage", epoch.code, ()) for epoch in scoring.epochs if epoch.is_unplaced
    )
    for event in _unplaced_events(scoring.events, rules):
        name = event.event_name or event.name
        is_stage = not scoring.epochs and (name.isdigit() or read_stage_name(name).code)
        names["stage" if is_stage else "event", name, tuple(sorted(families_resembled(event)))] += 1
    return [Unplaced(*key, count) for key, count in names.most_common()]


def not_scored(scoring: Scoring) -> list[str]:
    """The families whose indices are NULL for want of any event. Few labs rate RSWA."""
    return [
        family
        for family in FAMILIES
        if family not in {"rswa", *scoring.doubted} and not is_counted(scoring, family)
    ]
