"""The names that ingest could not place, as lines for config.ini."""

from collections import Counter
from collections.abc import Sequence

from catalog.base.errors import listed
from catalog.base.outcomes import Outcome
from catalog.base.text import count, fold, shortened
from catalog.settings.ini import quoted

_SECTIONS = {"stage": "source_stage_map", "event": "event_kind_map"}


def unplaced_lines(outcomes: Sequence[Outcome]) -> dict[str, list[str]]:
    """By section, each name once, and then what its blanks stand for."""
    times: Counter[tuple[str, str]] = Counter()
    studies: dict[tuple[str, str], set[str]] = {}
    spelled: dict[tuple[str, str], str] = {}
    resembles: dict[tuple[str, str], tuple[str, ...]] = {}
    for outcome in outcomes:
        for found in outcome.unplaced:
            key = (found.what, fold(found.name))
            times[key] += found.count
            studies.setdefault(key, set()).add(outcome.name)
            spelled.setdefault(key, " ".join(found.name.split()))
            resembles[key] = resembles.get(key) or found.resembles
    lines: dict[str, list[str]] = {section: [] for section in _SECTIONS.values()}
    for key in sorted(times, key=lambda key: (not resembles[key], -times[key])):
        value = "STAGE" if key[0] == "stage" else "KIND" if resembles[key] else "other"
        remark = f"{times[key]} in {count(len(studies[key]), 'study', 'studies')}"
        remark += f"; like {listed(resembles[key])}" if resembles[key] else ""
        line = f"{quoted(shortened(spelled[key], 100))} = {value}  ;" if key[1] else "; no name:"
        lines[_SECTIONS[key[0]]].append(f"{line} {remark}")
    if lines["source_stage_map"]:
        lines["source_stage_map"].append("; STAGE is one of W, N1, N2, N3, N, R and ?")
    if any(found for (what, _), found in resembles.items() if what == "event"):
        kinds = "hypopnea, obstructive_apnea, arousal, plm, desaturation, other..."
        lines["event_kind_map"].append(f"; KIND is {kinds}")
    return {section: own for section, own in lines.items() if own}
