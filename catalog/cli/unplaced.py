"""The names that ingest could not place, as lines for config.ini."""

from collections import Counter
from collections.abc import Sequence

from catalog.base.errors import listed
from catalog.base.outcomes import Outcome
from catalog.base.text import count, fold, shortened
from catalog.cli.output import tell
from catalog.settings.ini import quoted

_SECTIONS = {"stage": "source_stage_map", "event": "event_kind_map"}


def tell_unplaced(outcomes: Sequence[Outcome]) -> None:
    """Each name once for the batch, in a form that can be pasted."""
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
    if not times:
        return
    matters = any(resembles.values()) or any(what == "stage" for what, _ in times)
    tell(
        f"{'warning' if matters else 'note'}: {count(len(times), 'name')} could not be placed. "
        "Add these lines to config.ini, and ingest again:"
    )
    for what, section in _SECTIONS.items():
        keys = [key for key, _ in times.most_common() if key[0] == what]
        if keys:
            tell(f"  [{section}]")
        for key in sorted(keys, key=lambda key: not resembles[key]):
            name = shortened(spelled[key], 100)
            value = "STAGE" if what == "stage" else "KIND" if resembles[key] else "other"
            remark = f"{times[key]} in {count(len(studies[key]), 'study', 'studies')}"
            remark += f"; like {listed(resembles[key])}" if resembles[key] else ""
            tell(f"  {quoted(name)} = {value}  ; {remark}" if key[1] else f"  ; no name: {remark}")
    if any(what == "stage" for what, _ in times):
        tell("  ; STAGE is one of W, N1, N2, N3, N, R and ?")
    if any(resembles.values()):
        tell("  ; KIND is hypopnea, obstructive_apnea, arousal, plm, desaturation, other...")
