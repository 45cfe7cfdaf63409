"""The names that ingest could not place, as lines for config.ini."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from catalog.base.errors import listed
from catalog.base.outcomes import Outcome
from catalog.base.text import count, fold, shortened
from catalog.settings.ini import quoted

_LONGEST_NAME_SHOWN = 100  # characters
_STAGE_LEGEND = "; STAGE is one of W, N1, N2, N3, N, R and ?"
_KIND_LEGEND = "; KIND is hypopnea, apnea, arousal, plm, desaturation, rswa_phasic, other..."


@dataclass
class _Tally:
    """One unplaced name in all studies: its first spelling, and how often it occurs."""

    spelling: str
    is_blank: bool
    times: int = 0
    studies: set[str] = field(default_factory=set)
    resembles: tuple[str, ...] = ()


def unplaced_lines(outcomes: Sequence[Outcome]) -> dict[str, list[str]]:
    """Return lines to fill in, by section: one for each name, and a legend of the blanks."""
    stage_lines = [_line(tally, "STAGE") for tally in _tallies(outcomes, "stage")]
    if stage_lines:
        stage_lines.append(_STAGE_LEGEND)

    events = _tallies(outcomes, "event")
    event_lines = [_line(tally, "KIND" if tally.resembles else "other") for tally in events]
    if any(tally.resembles for tally in events):
        event_lines.append(_KIND_LEGEND)

    sections = {"source_stage_map": stage_lines, "event_kind_map": event_lines}
    return {section: lines for section, lines in sections.items() if lines}


def _tallies(outcomes: Sequence[Outcome], what: str) -> list[_Tally]:
    """Count the names of stages or of events.

    Those that resemble a counted event come first, and then the most frequent.
    """
    tallies: dict[str, _Tally] = {}
    for outcome in outcomes:
        for unplaced in outcome.unplaced:
            if unplaced.what != what:
                continue
            key = fold(unplaced.name)
            if key not in tallies:
                tallies[key] = _Tally(" ".join(unplaced.name.split()), is_blank=not key)
            tally = tallies[key]
            tally.times += unplaced.count
            tally.studies.add(outcome.name)
            tally.resembles = tally.resembles or unplaced.resembles
    return sorted(tallies.values(), key=lambda tally: (not tally.resembles, -tally.times))


def _line(tally: _Tally, value: str) -> str:
    remark = f"{tally.times} in {count(len(tally.studies), 'study', 'studies')}"
    if tally.resembles:
        remark += f"; like {listed(tally.resembles)}"
    if tally.is_blank:
        return f"; no name: {remark}"
    return f"{quoted(shortened(tally.spelling, _LONGEST_NAME_SHOWN))} = {value}  ; {remark}"
