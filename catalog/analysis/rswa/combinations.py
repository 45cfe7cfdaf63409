"""The share of REM in which any of several muscles is active, such as the SINBAR index.

An *item* is a group of muscles and a kind of activity, such as ArmsPhasic. A *combination* is a
list of items with commas, such as ChinAny,ArmsPhasic.
"""

import itertools
from collections.abc import Iterable, Mapping

import numpy as np

from catalog.analysis.rswa import SINBAR
from catalog.analysis.rswa.sample_runs import Indices, are_within
from catalog.analysis.rswa.site_score import KINDS, SiteScore
from catalog.base.types import Mask
from catalog.sleep.statistics import ratio

GROUPS = {"Chin": ("Chin",), "Arms": ("RightArm", "LeftArm"), "Legs": ("LeftLeg", "RightLeg")}
ITEMS = {group + kind.capitalize(): (group, kind) for group in GROUPS for kind in KINDS}
# Those that are stored without --all-combinations.
USUAL = (
    SINBAR,
    *ITEMS,
    "ChinPhasic,ArmsPhasic",
    "ChinAny,ArmsAny",
    "ChinPhasic,LegsPhasic",
    "ChinAny,LegsPhasic",
    "ChinAny,LegsAny",
    "ChinPhasic,ArmsPhasic,LegsPhasic",
    "ChinAny,ArmsPhasic,LegsPhasic",
    "ChinAny,ArmsAny,LegsAny",
)


def every_combination() -> list[str]:
    """Return all 511, in RBDtector's order."""
    names = []
    for size in range(1, len(ITEMS) + 1):
        names += [",".join(items) for items in itertools.combinations(ITEMS, size)]
    return names


def combine(
    sites: Mapping[str, SiteScore], clean_samples: int, combinations: Iterable[str]
) -> dict[str, float | None]:
    """Return each combination in percent of `clean_samples`: the REM that is clean for all muscles.

    A combination is None if one of its muscles is not scored.
    """
    # The night is cut into pieces within which no muscle's flags change. They are far fewer than
    # its samples, and each item is active either throughout a piece or not at all.
    all_flagged = [runs for site in sites.values() for runs in site.flagged.values()]
    cuts = np.unique(np.concatenate(all_flagged))
    piece_firsts, piece_lengths = cuts[:-1], np.diff(cuts)
    active_pieces = _active_pieces(sites, piece_firsts)

    percentages: dict[str, float | None] = {}
    for combination in combinations:
        items = combination.split(",")
        if all(item in active_pieces for item in items):
            is_active = np.any([active_pieces[item] for item in items], axis=0)
            active_samples = int(piece_lengths[is_active].sum())
            percentages[combination] = ratio(100 * active_samples, clean_samples)
        else:
            percentages[combination] = None
    return percentages


def _active_pieces(sites: Mapping[str, SiteScore], piece_firsts: Indices) -> dict[str, Mask]:
    """Return, for each item whose muscles are all scored, the pieces in which one is flagged."""
    scored = {name: site for name, site in sites.items() if site.is_scored}
    active_pieces = {}
    for item, (group, kind) in ITEMS.items():
        if all(name in scored for name in GROUPS[group]):
            by_muscle = [are_within(piece_firsts, scored[n].flagged[kind]) for n in GROUPS[group]]
            active_pieces[item] = np.asarray(np.any(by_muscle, axis=0))
    return active_pieces
