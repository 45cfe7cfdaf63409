"""RBDtector's lists of events: the flow events, the arousals and the visual ratings."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from catalog.base.errors import listed
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.export.clock import Clock
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.formats.rbdtector.inputs import Span
from catalog.settings.config import Config
from catalog.sleep.event_kinds import counts_by_name, mapped_value, may_belong_to
from catalog.sleep.intervals import merged, overlaps_s
from catalog.sleep.study import Event

_SECTION_BY_FILE = {
    rbdtector.FLOW: "flow_event_map",
    rbdtector.AROUSALS: "arousal_map",
    rbdtector.RATINGS: "human_rating_map",
}
_SLACK_S = 1e-6  # the noise of floats


class EventLists(NamedTuple):
    """The lists' bytes by file name, and the arousals that RBDtector will leave unscored."""

    files: dict[str, bytes]
    arousals: list[Span]


def render_event_lists(
    events: Sequence[Event], rem: Sequence[Span], clock: Clock, config: Config, notes: list[Note]
) -> EventLists:
    """Write the events that the config maps into their lists. `rem` are the REM epochs."""
    files = {}
    lines = {}
    for file_name, section in _SECTION_BY_FILE.items():
        mapping = config.folded(section)
        if file_name == rbdtector.RATINGS and not mapping:
            continue  # the other two lists are written even if they are empty
        spans = _mapped_spans(events, mapping, clock.cut_s)
        lines[file_name] = _within_signal(spans, clock.signal_s, file_name, notes)
        files[file_name] = rbdtector.events_file(file_name, clock.start, lines[file_name])
    _note_breathing_in_rem(lines[rbdtector.FLOW], rem, notes)
    _note_ratings(config, notes)
    _note_unmapped_breathing(events, config, notes)
    _note_unmapped_arousals(events, config, notes)
    return EventLists(files, lines[rbdtector.AROUSALS])


def _mapped_spans(events: Sequence[Event], mapping: Mapping[str, str], cut_s: float) -> list[Span]:
    """Return the events that `mapping` has, in order of time, in seconds of the export."""
    spans = []
    for event in events:
        if text := mapped_value(event, mapping):
            stop_s = event.start_s + event.duration_s
            spans.append(Span(event.start_s - cut_s, stop_s - cut_s, text))
    return sorted(spans)


def _within_signal(
    spans: Sequence[Span], signal_s: float, file_name: str, notes: list[Note]
) -> list[Span]:
    """Leave out the events that are outside the signal, and cut those that cross its ends."""
    kept = []
    crossing = 0
    for span in spans:
        reaches_the_signal = span.stop_s > 0 or span.start_s >= 0  # an instant at 0 s counts
        if not (reaches_the_signal and span.start_s < signal_s):
            continue
        if span.start_s < 0 or span.stop_s > signal_s + _SLACK_S:
            crossing += 1
        kept.append(Span(max(span.start_s, 0), min(span.stop_s, signal_s), span.text))
    if outside := len(spans) - len(kept):
        text = f"Events outside the signal are left out of {file_name}"
        notes.append(Note(text, count(outside, "event"), code="events_outside_signal"))
    if crossing:
        text = f"Events that cross an end of the signal are cut in {file_name}"
        notes.append(Note(text, count(crossing, "event"), code="events_outside_signal"))
    return kept


def _note_breathing_in_rem(flow: Sequence[Span], rem: Sequence[Span], notes: list[Note]) -> None:
    """Note breathing events in REM, which RBDtector ignores unless it is set otherwise."""
    rem_runs = merged((epoch.start_s, epoch.stop_s) for epoch in rem)
    in_rem = [event for event in flow if overlaps_s(event.start_s, event.stop_s, rem_runs)]
    if in_rem:
        text = (
            "RBDtector counts muscle activity in breathing events as REM sleep without atonia, "
            "unless its own config.ini has FLOW = True"
        )
        detail = f"{count(len(in_rem), 'event')} in REM"
        notes.append(Note(text, detail, code="breathing_events_in_rem"))


def _note_ratings(config: Config, notes: list[Note]) -> None:
    """Note which of the visual ratings RBDtector will not use."""
    ratings = set(config.sections["human_rating_map"].values())
    if unknown := ratings - set(rbdtector.RATING_LABELS):
        text = "RBDtector does not know these ratings; it uses only those such as ChinArtifact"
        notes.append(Note(text, listed(sorted(unknown)), "warning", code="ratings_unknown"))
    if ratings:
        text = (
            "RBDtector uses only the ratings that end in Artifact, and those only if its own "
            "config.ini has HUMAN_ARTIFACTS = True"
        )
        notes.append(Note(text, code="ratings_partly_used"))


def _note_unmapped_breathing(events: Sequence[Event], config: Config, notes: list[Note]) -> None:
    """Warn of breathing events that are written neither as flow events nor as arousals."""
    flow_map = config.folded("flow_event_map")
    arousal_map = config.folded("arousal_map")
    left_out = []
    for event in events:
        if mapped_value(event, arousal_map):
            continue
        is_breathing = event.kind == "rera" or may_belong_to(event, "breathing")
        if is_breathing and not mapped_value(event, flow_map):
            left_out.append(event)
    if left_out:
        text = "Breathing events that [flow_event_map] lacks are left out of Flow Events.txt"
        detail = counts_by_name(left_out)
        notes.append(Note(text, detail, "warning", code="breathing_events_unmapped"))


def _note_unmapped_arousals(events: Sequence[Event], config: Config, notes: list[Note]) -> None:
    arousal_map = config.folded("arousal_map")
    arousals = [event for event in events if may_belong_to(event, "arousals")]
    left_out = [event for event in arousals if not mapped_value(event, arousal_map)]
    if left_out:
        text = (
            "Arousals that [arousal_map] lacks are left out, so RBDtector counts muscle activity "
            "in them as REM sleep without atonia; 'kind:arousal = Arousal' maps them all"
        )
        notes.append(Note(text, counts_by_name(left_out), "warning", code="arousals_unmapped"))
