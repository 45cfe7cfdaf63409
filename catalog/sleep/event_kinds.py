"""The kinds of a scoring's events, and whether their counts can be trusted.

An event's kind, such as `hypopnea`, comes from the lab's [event_kind_map] or else from the
vocabulary. An event that neither knows is "unplaced", and has the kind `other`. If its name
resembles a family of events, that family is "doubted": its count may be too low, so it gets no
index. docs/names.md gives the rules.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from catalog.base.errors import listed
from catalog.base.outcomes import Unplaced
from catalog.base.text import fold, shortened
from catalog.sleep import vocabulary
from catalog.sleep.event_names import (
    VAGUE_KINDS,
    families_like_name,
    is_only_a_remark,
    kind_of_name,
    side_of,
)
from catalog.sleep.intervals import merged, overlaps_s
from catalog.sleep.reading_rules import Rules
from catalog.sleep.stage_names import read_stage_name
from catalog.sleep.study import Event, Scoring
from catalog.sleep.vocabulary import words_of

KINDS = tuple(vocabulary.EVENTS)
APNEAS = ("obstructive_apnea", "central_apnea", "mixed_apnea", "apnea")
APNEAS_AND_HYPOPNEAS = (*APNEAS, "hypopnea")
# A family is a group of kinds that a lab scores as a whole, or not at all.
FAMILIES = {
    "breathing": APNEAS_AND_HYPOPNEAS,
    "arousals": ("arousal",),
    "legs": ("plm", "plm_series", "limb_movement"),
    "desaturations": ("desaturation",),
    "rswa": ("rswa_tonic", "rswa_phasic"),
}
# The kinds of event that some index counts.
COUNTED_KINDS = frozenset(kind for kinds in FAMILIES.values() for kind in kinds)
# The key in an event's details for its name in the National Sleep Research Resource (NSRR).
CONCEPT = "Concept"
# The key for the DOMINO trace of an event whose name is unknown, and what each such trace lists.
_TRACE = "Trace"
_FAMILY_OF_TRACE = {
    "flowd\\flow": "breathing",
    "korrelationma\\mak": "arousals",
    "plm\\plm": "legs",
}
# German DOMINO's periodic and isolated leg movements. Outside that trace they could be anything.
_KIND_IN_TRACE = {("plm\\plm", "p-marker"): "plm", ("plm\\plm", "i-marker"): "limb_movement"}

# Some systems call a whole series of leg movements "PLM", so a longer PLM is taken for a series.
_LONGEST_PLM_S = 15
# The limit is higher if the name has a side or "LM", as in "PLM (Left)" or "Periodic LM".
_LONGEST_PLM_NAMED_AS_ONE_MOVEMENT_S = 60

_PERSON_WORDS = frozenset(vocabulary.STAGE_WORDS["scorer"])  # such as manual
_MACHINE_WORDS = frozenset(vocabulary.STAGE_WORDS["machine"])  # such as auto
_MOST_NAMES_IN_A_NOTE = 10


# The kind of one event


def kind_of(event: Event, overrides: Mapping[str, str]) -> str:
    """Return the event's kind, which is `other` if it is unplaced.

    `overrides` is the lab's [event_kind_map]. Its keys have been through `fold`, so that letter
    case does not count.

    >>> unsure = Event("Unsure", None, None, start_s=100, duration_s=20)
    >>> kind_of(unsure, {}), kind_of(unsure, {"unsure": "hypopnea"})
    ('other', 'hypopnea')
    >>> kind_of(Event("PLM", None, None, start_s=100, duration_s=90), {})
    'plm_series'
    """
    return known_kind(event, overrides) or "other"


def known_kind(event: Event, overrides: Mapping[str, str]) -> str | None:
    """Return the event's kind, or None if neither the lab's map nor the vocabulary knows it."""
    if kind := _value_by_name(event, overrides):
        return kind
    kind = _kind_by_vocabulary(event)
    if kind == "plm" and _is_too_long_for_one_movement(event):
        kind = "plm_series"
    # The lab can also map a whole kind, with a line such as "kind:rera = hypopnea".
    return overrides.get(_key_of_kind(kind or "other"), kind)


def _kind_by_vocabulary(event: Event) -> str | None:
    """The kind by the event's two names: its Name, and the finer EventName that some have.

    EventName decides before Name, with three exceptions.
    """
    if kind := _KIND_IN_TRACE.get((str(event.details.get(_TRACE)), fold(event.name))):
        return kind
    by_name = kind_of_name(event.name)
    by_event_name = kind_of_name(event.event_name or "")

    # 1. Under these Names, EventName gives only the circumstances. A breath held for a calibration
    # is no apnea, and neither is the arousal that an apnea causes.
    if by_name in ("calibration", "position", "arousal"):
        return by_name
    # 2. Compumedics' "Annotation" reads as an artifact but can hold anything. If its unknown
    # EventName resembles a real event, it stays unplaced.
    if (
        by_name == "artifact"
        and by_event_name is None
        and families_like_name(event.event_name or "")
    ):
        return None
    # 3. EventName says little, as for a "PLM" with the EventName "Left", or only goes on from the
    # Name, as for a "Hypopnea" with "w/ Arousal".
    is_remark = is_only_a_remark(event.event_name or "") and by_name not in VAGUE_KINDS
    if by_name is not None and (by_event_name in VAGUE_KINDS or is_remark):
        return by_name

    return _refined_by_concept(event, by_event_name or by_name)


def _refined_by_concept(event: Event, kind: str | None) -> str | None:
    """The kind of the event's NSRR concept where that says more than `kind`, or else `kind`."""
    by_concept = kind_of_name(_concept_of(event))
    if by_concept is None:
        return kind
    if kind is None or kind in VAGUE_KINDS:
        return by_concept
    if kind == "apnea" and by_concept in APNEAS:
        return by_concept
    return kind


def _concept_of(event: Event) -> str:
    return str(event.details.get(CONCEPT, ""))


def _is_too_long_for_one_movement(plm: Event) -> bool:
    name = full_name_of(plm)
    if side_of(name) or "lm" in words_of(name):
        return plm.duration_s > _LONGEST_PLM_NAMED_AS_ONE_MOVEMENT_S
    return plm.duration_s > _LONGEST_PLM_S


def in_trace(event: Event, trace: str) -> Event:
    """Return the event with its DOMINO trace, where that says more than its name."""
    if trace not in _FAMILY_OF_TRACE or kind_of_name(event.name):
        return event
    return event._replace(details={**event.details, _TRACE: trace})


def families_like_event(event: Event) -> frozenset[str]:
    """Return the families that the event may belong to, by any of its names or by its trace."""
    of_trace = _FAMILY_OF_TRACE.get(str(event.details.get(_TRACE)))
    return frozenset([of_trace] if of_trace else []) | (
        families_like_name(event.name)
        | families_like_name(event.event_name or "")
        | families_like_name(_concept_of(event))
    )


def may_belong_to(event: Event, family: str) -> bool:
    """Return whether the event is of the family, or is an unknown `other` that resembles it."""
    if event.kind == "other":
        return _kind_by_vocabulary(event) is None and family in families_like_event(event)
    return event.kind in FAMILIES[family]


# Events in the maps of config.ini


def mapped_value(event: Event, mapping: Mapping[str, str]) -> str | None:
    """Look an event up in a map with folded keys: by EventName, then by Name, then by kind."""
    return _value_by_name(event, mapping) or mapping.get(_key_of_kind(event.kind))


def _value_by_name(event: Event, mapping: Mapping[str, str]) -> str | None:
    return mapping.get(fold(event.event_name or "")) or mapping.get(fold(event.name))


def _key_of_kind(kind: str) -> str:
    return fold(f"kind:{kind}")


# The kinds of a whole scoring


def with_kinds(scoring: Scoring, rules: Rules) -> Scoring:
    """Return the scoring with each event's kind, and with the families that are doubted."""
    events = [event._replace(kind=kind_of(event, rules.kinds)) for event in scoring.events]
    for kinds in FAMILIES.values():
        _discount_machine_doubles(events, kinds)
    doubted: frozenset[str] = frozenset()
    for event in _unplaced_events(events, rules):
        doubted |= families_like_event(event)
    return replace(scoring, events=events, looked_for=frozenset(rules.scored), doubted=doubted)


def _discount_machine_doubles(events: list[Event], kinds: Sequence[str]) -> None:
    """Change to `other` each machine's event of these kinds that overlaps one of a person's.

    What both have scored then counts once, as the person has it. A word in an event's Name, such
    as Auto or Manual, tells who scored it.
    """

    def is_scored_by(scorer_words: frozenset[str], event: Event) -> bool:
        return event.kind in kinds and any(word in scorer_words for word in words_of(event.name))

    by_person = merged(event.span for event in events if is_scored_by(_PERSON_WORDS, event))
    if not by_person:
        return
    for index, event in enumerate(events):
        is_by_machine = is_scored_by(_MACHINE_WORDS, event)
        if is_by_machine and overlaps_s(event.start_s, event.stop_s, by_person):
            events[index] = event._replace(kind="other")


def _unplaced_events(events: Iterable[Event], rules: Rules) -> list[Event]:
    others = (event for event in events if event.kind == "other")
    return [event for event in others if known_kind(event, rules.kinds) is None]


def is_count_known(scoring: Scoring, family: str, kinds: Sequence[str] = ()) -> bool:
    """Return whether a count of the family's events, or of just these `kinds`, can be trusted.

    A count of 0 is trusted only where the lab says that it always scores the family:

    >>> is_count_known(Scoring(), "arousals")
    False
    >>> is_count_known(Scoring(looked_for=frozenset({"arousals"})), "arousals")
    True
    """
    if family in scoring.doubted:
        return False
    if family in scoring.looked_for:
        return True
    counted_kinds = kinds or FAMILIES[family]
    return any(event.kind in counted_kinds for event in scoring.events)


# What users are told


def not_scored(scoring: Scoring) -> list[str]:
    """Return the families that have no index because the scoring has none of their events."""
    usual = [family for family in FAMILIES if family != "rswa"]  # few labs rate RSWA
    return [
        family
        for family in usual
        if family not in scoring.doubted and not is_count_known(scoring, family)
    ]


def unplaced_names(scoring: Scoring, rules: Rules) -> list[Unplaced]:
    """Return the scoring's unplaced names of stages and events, the most frequent first."""
    counts: Counter[tuple[str, str, tuple[str, ...]]] = Counter()
    for epoch in scoring.epochs:
        if epoch.is_unplaced:
            counts["stage", epoch.code, ()] += 1
    for event in _unplaced_events(scoring.events, rules):
        name = event.event_name or event.name
        # In a scoring with no epochs, such events are probably its stages.
        what = "stage" if not scoring.epochs and _looks_like_a_stage(name) else "event"
        resembles = tuple(sorted(families_like_event(event)))
        counts[what, name, resembles] += 1
    return [
        Unplaced(what, name, resembles, count)
        for (what, name, resembles), count in counts.most_common()
    ]


def _looks_like_a_stage(name: str) -> bool:
    return name.isdigit() or read_stage_name(name).code is not None


def full_name_of(event: Event) -> str:
    """Return the event's Name and EventName as one text, such as "Arousal / Spontaneous"."""
    return f"{event.name} / {event.event_name}" if event.event_name else event.name


def counts_by_name(events: Iterable[Event]) -> str:
    """Count events by name for a note, as in "12 × Hypopnea, 3 × Unsure"."""
    counts = Counter(full_name_of(event) for event in events)
    phrases = [f"{count} × {shortened(name)}" for name, count in counts.most_common()]
    return listed(phrases, most=_MOST_NAMES_IN_A_NOTE)
