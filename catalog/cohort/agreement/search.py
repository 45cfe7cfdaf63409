"""The settings of the Montréal rule that a fit tries, and how it chooses among them.

Tone and bursts have settings of their own, so each of the two measures is fitted alone.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from catalog.analysis.montreal import method
from catalog.analysis.montreal.reading import ChinNight
from catalog.base.types import Floats, Mask
from catalog.cohort.agreement.ratings import Ratings, Score
from catalog.cohort.agreement.statistics import Counts, count_units, kappas

TONIC_FACTORS = [quarters / 4 for quarters in range(6, 25)]  # 1.5 to 6
TONIC_LIMITS_UV = [*(halves / 2 for halves in range(10, 101, 5)), None]  # 5 to 50, and off
PHASIC_FACTORS = [halves / 2 for halves in range(4, 21)]  # 2 to 10
BURST_MAXIMA_S = [10.0, 5.0]  # of two that agree equally well, the first is taken
# The two settings of each measure, and the values that are tried.
GRIDS: Mapping[str, Mapping[str, Sequence[float | None]]] = {
    "tonic": {"tonic_factor": TONIC_FACTORS, "tonic_limit_uv": TONIC_LIMITS_UV},
    "phasic": {"phasic_factor": PHASIC_FACTORS, "burst_max_s": BURST_MAXIMA_S},
}
FOLDS = 5
_ROUNDING = 1e-12

# The four `Counts`, on the last axis, for each value of the first setting and each of the second.
CountGrid = NDArray[np.int64]
Cell = tuple[int, int]


def count_grids(night: ChinNight, ratings: Ratings) -> dict[str, CountGrid]:
    """Count a night's units under all settings, for each measure that it has."""
    grids = {}
    if Score("Chin", "phasic") in ratings.known:
        grids["phasic"] = _phasic_grid(night, ratings)
    has_tonic_score = night.is_in_microvolts and night.chin.clean_epochs.any()
    if Score("Chin", "tonic") in ratings.known and has_tonic_score:
        grids["tonic"] = _tonic_grid(night, ratings)
    return grids


def _tonic_grid(night: ChinNight, ratings: Ratings) -> CountGrid:
    clean = night.chin.clean_epochs
    visual = _visual(night, ratings, "tonic", clean, night.epoch_s)
    return np.array(
        [
            [
                count_units(visual, method.tonic_epochs(night.chin, factor, limit_uv)[clean])
                for limit_uv in TONIC_LIMITS_UV
            ]
            for factor in TONIC_FACTORS
        ]
    )


def _phasic_grid(night: ChinNight, ratings: Ratings) -> CountGrid:
    clean = night.chin.clean_mini_epochs
    visual = _visual(night, ratings, "phasic", clean, method.MINI_EPOCH_S)
    rows = []
    for factor in PHASIC_FACTORS:
        bursts = method.find_bursts(night.chin, factor)
        phasic = (
            method.phasic_mini_epochs(night.chin, bursts.of_at_most(s)) for s in BURST_MAXIMA_S
        )
        rows.append([count_units(visual, each[clean]) for each in phasic])
    return np.array(rows)


def _visual(night: ChinNight, ratings: Ratings, measure: str, clean: Mask, unit_s: int) -> Mask:
    starts_s = night.origin_s + unit_s * np.flatnonzero(clean).astype(np.float64)
    return ratings.active_units(Score("Chin", measure), starts_s, unit_s)


def best_cell(counts: CountGrid) -> Cell | None:
    """Return the settings with the best kappa, or None if the raters give all units one answer."""
    anywhere = Counts(*counts[0, 0])
    if anywhere.sensitivity is None or anywhere.specificity is None:
        return None
    kappa = kappas(counts)
    return middle_of(kappa >= kappa.max() - _ROUNDING)


def middle_of(plateau: Mask) -> Cell:
    """Return the cell that lies deepest within a plateau, where other nights will change least.

    >>> middle_of(np.array([[1, 0, 1, 1, 1, 1, 1, 0]], bool).T)
    (4, 0)
    """
    if plateau.shape[1] <= len(BURST_MAXIMA_S):  # two values have no middle
        column = int(plateau.any(axis=0).argmax())
        return _deepest(plateau[:, column])[0], column
    row, column = _deepest(plateau)
    return row, column


def _deepest(plateau: Mask) -> list[int]:
    depths = np.asarray(distance_transform_edt(np.pad(plateau, 1)))
    ridge = np.argwhere(depths == depths.max()) - 1
    from_middle: Floats = np.square(ridge - ridge.mean(axis=0)).sum(axis=1)
    cell: list[int] = ridge[from_middle.argmin()].tolist()
    return cell


class Fitted(NamedTuple):
    """One measure's best settings for all nights, and the pooled kappas that judge them.

    `held_out_kappa` is that of each fifth of the people, under the fit on the others.
    """

    settings: dict[str, float | None]
    default_kappa: float | None
    fitted_kappa: float | None
    held_out_kappa: float | None


def fit_measure(
    measure: str, by_fold: Sequence[CountGrid], default: method.Settings
) -> Fitted | None:
    """Fit one measure to the counts of each fold's nights, if the raters' answers differ at all."""
    in_all = np.sum(by_fold, axis=0)
    cell = best_cell(in_all)
    if cell is None:
        return None
    grid = GRIDS[measure]
    default_cell = tuple(values.index(getattr(default, key)) for key, values in grid.items())
    held_out = [
        of_fold[fold_cell] for of_fold in by_fold if (fold_cell := best_cell(in_all - of_fold))
    ]
    return Fitted(
        settings={key: grid[key][index] for key, index in zip(grid, cell, strict=True)},
        default_kappa=_kappa(in_all[default_cell]),
        fitted_kappa=_kappa(in_all[cell]),
        held_out_kappa=_kappa(np.sum(held_out, axis=0)) if len(held_out) == FOLDS else None,
    )


def _kappa(counts: CountGrid) -> float | None:
    return Counts(*counts.tolist()).kappa
