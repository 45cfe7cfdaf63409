"""The share of REM in which any of several muscles is active, such as the SINBAR index.

An *item* is a group of muscles and a kind of activity, such as ArmsPhasic. A *combination* is a
list of items with commas, such as ChinAny,ArmsPhasic.
"""

import itertools
from collections.abc import Iterable, Mapping

import numpy as np

from catalog.analysis.rswa import SINBAR
from catalog.analysis.rswa.sample_runs import Indices, Runs, are_within
from catalog.analysis.rswa.site_score import KINDS, SiteScore
from catalog.base.types import Mask
from catalog.sleep.statistics import ratio

GROUPS = {"Chin": ("Chin",), "Arms": ("RightArm", "LeftArm"), "Legs": ("LeftLeg", "RightLeg")}
# The nine items, as in {"ArmsPhasic": ("Arms", "phasic")}.
ITEMS = {group + kind.capitalize(): (group, kind) for group in GROUPS for kind in KINDS}
# The combinations that are stored without --all-combinations.
USUAL_COMBINATIONS = (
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
    """Return all 511 combinations of the nine items, in RBDtector's order."""
    names = []
    for size in range(1, len(ITEMS) + 1):
        names += [",".join(items) for items in itertools.combinations(ITEMS, size)]
    return names


def combine(
    site_scores: Mapping[str, SiteScore], clean_samples: int, combinations: Iterable[str]
) -> dict[str, float | None]:
    """Return each combination in percent of `clean_samples`: the REM that is clean for all muscles.

    A combination is None if one of its muscles is not scored.
    """
    # The timeline is cut wherever any muscle's flagged epochs start or stop. Each item is then
    # active throughout a piece or not at all, and there are far fewer pieces than samples.
    all_flagged: list[Runs] = []
    for site_score in site_scores.values():
        all_flagged += site_score.flagged.values()
    cuts = np.unique(np.concatenate(all_flagged))
    piece_firsts, piece_lengths = cuts[:-1], np.diff(cuts)
    active_pieces = _active_pieces(site_scores, piece_firsts)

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


def _active_pieces(site_scores: Mapping[str, SiteScore], piece_firsts: Indices) -> dict[str, Mask]:
    """Return, for each item whose muscles are all scored, the pieces in which one is flagged."""
    scored = {site: score for site, score in site_scores.items() if score.is_scored}
    active_pieces = {}
    for item, (group, kind) in ITEMS.items():
        sites = GROUPS[group]
        if all(site in scored for site in sites):
            by_muscle = [are_within(piece_firsts, scored[site].flagged[kind]) for site in sites]
            active_pieces[item] = np.asarray(np.any(by_muscle, axis=0))
    return active_pieces
