"""The share of REM in which any of several muscles is active, such as the SINBAR index."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from catalog.analysis.rswa import SINBAR
from catalog.analysis.rswa.bouts import KINDS, Site
from catalog.analysis.rswa.timeline import within
from catalog.sleep.statistics import ratio

GROUPS = {"Chin": ("Chin",), "Arms": ("RightArm", "LeftArm"), "Legs": ("LeftLeg", "RightLeg")}
_ITEMS = {group + kind.capitalize(): (group, kind) for group in GROUPS for kind in KINDS}
USUAL = (
    SINBAR,
    *_ITEMS,
    "ChinPhasic,ArmsPhasic",
    "ChinAny,ArmsAny",
    "ChinPhasic,LegsPhasic",
    "ChinAny,LegsPhasic",
    "ChinAny,LegsAny",
    "ChinPhasic,ArmsPhasic,LegsPhasic",
    "ChinAny,ArmsPhasic,LegsPhasic",
    "ChinAny,ArmsAny,LegsAny",
)
EVERY = tuple(",".join(items) for size in range(1, 10) for items in combinations(_ITEMS, size))


def combine(
    sites: Mapping[str, Site], clean_samples: int, names: tuple[str, ...]
) -> dict[str, float | None]:
    """In percent of the REM that no shared mark excludes. None where a muscle is not scored."""
    bits: dict[str, int] = {}
    edges = np.unique(np.concatenate([r for site in sites.values() for r in site.flags.values()]))
    active = np.zeros(len(edges), int)  # from each edge to the next, a bit for each item
    for place, (item, (group, kind)) in enumerate(_ITEMS.items()):
        if all(name in sites and sites[name].flags for name in GROUPS[group]):
            bits[item] = 1 << place
            for name in GROUPS[group]:
                active[within(sites[name].flags[kind], edges)] |= bits[item]
    counts = np.bincount(active[:-1], np.diff(edges), 2 ** len(_ITEMS))

    def percent(items: list[str]) -> float | None:
        if not all(item in bits for item in items):
            return None
        touched = np.arange(len(counts)) & sum(bits[item] for item in items) > 0
        return ratio(100 * int(counts[touched].sum()), clean_samples)

    return {name: percent(name.split(",")) for name in names}
