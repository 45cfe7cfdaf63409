"""The flow events, the arousals and the visual ratings."""

from collections.abc import Mapping, Sequence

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

_SECTIONS = {
    rbdtector.FLOW: "flow_event_map",
    rbdtector.AROUSALS: "arousal_map",
    rbdtector.RATINGS: "human_rating_map",
}


def render_event_lists(
    events: Sequence[Event], rem: Sequence[Span], clock: Clock, config: Config, notes: list[Note]
) -> tuple[dict[str, bytes], list[Span]]:
    """The files by name, and the arousals that RBDtector will leave unscored."""
    files, lines = {}, {}
    for name, section in _SECTIONS.items():
        mapping = config.folded(section)
        if mapping or name != rbdtector.RATINGS:
            spans = [
                Span(e.start_s - clock.cut_s, e.start_s + e.duration_s - clock.cut_s, text)
                for e in events
                if (text := mapped_value(e, mapping))
            ]
            lines[name] = _within_signal(sorted(spans), clock.signal_s, name, notes)
            files[name] = rbdtector.events_file(name, clock.start, lines[name])
    _note_switches(lines, rem, config, notes)
    _note_unmapped(events, config, notes)
    return files, lines[rbdtector.AROUSALS]


def _note_switches(
    lines: Mapping[str, Sequence[Span]], rem: Sequence[Span], config: Config, notes: list[Note]
) -> None:
    """What RBDtector passes over unless its own config.ini says otherwise."""
    runs = merged(epoch[:2] for epoch in rem)
    if in_rem := sum(bool(overlaps_s(*event[:2], runs)) for event in lines[rbdtector.FLOW]):
        text = (
            "RBDtector counts muscle activity in breathing events as REM sleep without atonia, "
            "unless its own config.ini has FLOW = True"
        )
        notes.append(Note(text, f"{count(in_rem, 'event')} in REM"))
    labels = set(config.sections["human_rating_map"].values())
    if odd := labels - set(rbdtector.RATING_LABELS):
        text = "RBDtector does not know these ratings; it uses only those such as ChinArtifact"
        notes.append(Note(text, listed(sorted(odd)), "warning"))
    if labels:
        text = (
            "RBDtector uses only the ratings that end in Artifact, and those only if its own "
            "config.ini has HUMAN_ARTIFACTS = True"
        )
        notes.append(Note(text))


def _within_signal(spans: list[Span], signal_s: float, name: str, notes: list[Note]) -> list[Span]:
    kept = [s for s in spans if s.start_s < signal_s and (s.stop_s > 0 or s.start_s >= 0)]
    if outside := len(spans) - len(kept):
        text = f"Events outside the signal are left out of {name}"
        notes.append(Note(text, count(outside, "event")))
    if crossing := sum(s.start_s < 0 or s.stop_s > signal_s + 1e-6 for s in kept):
        text = f"Events that cross an end of the signal are cut in {name}"
        notes.append(Note(text, count(crossing, "event")))
    return [Span(max(s.start_s, 0), min(s.stop_s, signal_s), s.text) for s in kept]


def _note_unmapped(events: Sequence[Event], config: Config, notes: list[Note]) -> None:
    flow, arousals = config.folded("flow_event_map"), config.folded("arousal_map")
    unmapped = [e for e in events if not mapped_value(e, arousals)]
    breathing = [e for e in unmapped if e.kind == "rera" or may_belong_to(e, "breathing")]
    if breathing := [e for e in breathing if not mapped_value(e, flow)]:
        text = "Breathing events that [flow_event_map] lacks are left out of Flow Events.txt"
        notes.append(Note(text, counts_by_name(breathing), "warning"))
    if left_out := [e for e in unmapped if may_belong_to(e, "arousals")]:
        text = (
            "Arousals that [arousal_map] lacks are left out, so RBDtector counts muscle activity "
            "in them as REM sleep without atonia; 'kind:arousal = Arousal' maps them all"
        )
        notes.append(Note(text, counts_by_name(left_out), "warning"))
