"""The statistics of agreement between a visual and an automatic score. Undefined is None."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from catalog.base.types import Floats, Mask
from catalog.sleep.statistics import ratio

LIMITS_IN_SD = 1.96  # Bland and Altman's limits hold 95% of normally distributed differences
_UPPER_QUANTILE = 0.975  # of a 95% confidence interval
_ROUNDING = 1e-9  # percentages that are closer than this are equal


class Counts(NamedTuple):
    """How many units count for both the rater and the program, for only one, and for neither."""

    both: int
    only_visual: int
    only_automatic: int
    neither: int

    @property
    def units(self) -> int:
        """The number of all units."""
        return sum(self)

    @property
    def visual_pct(self) -> float | None:
        """The percentage of units that count for the rater."""
        return ratio(100 * (self.both + self.only_visual), self.units)

    @property
    def automatic_pct(self) -> float | None:
        """The percentage of units that count for the program."""
        return ratio(100 * (self.both + self.only_automatic), self.units)

    @property
    def sensitivity(self) -> float | None:
        """The share of the rater's active units that the program has too."""
        return ratio(self.both, self.both + self.only_visual)

    @property
    def specificity(self) -> float | None:
        """The share of the rater's quiet units that the program has too."""
        return ratio(self.neither, self.neither + self.only_automatic)

    @property
    def kappa(self) -> float | None:
        """Cohen's kappa.

        >>> Counts(both=20, only_visual=5, only_automatic=10, neither=15).kappa
        0.4
        """
        kappa = float(kappas(self))
        return None if math.isnan(kappa) else kappa


def count_units(visual: Mask, automatic: Mask) -> Counts:
    """Count the units, of which each mask tells whether they are active."""
    both = int(np.count_nonzero(visual & automatic))
    only_visual = int(np.count_nonzero(visual)) - both
    only_automatic = int(np.count_nonzero(automatic)) - both
    return Counts(
        both, only_visual, only_automatic, len(visual) - both - only_visual - only_automatic
    )


def pooled(nights: Iterable[Counts]) -> Counts:
    """Return the counts of one or more nights together."""
    return Counts(*(sum(of_cell) for of_cell in zip(*nights, strict=True)))


def kappas(counts: ArrayLike) -> Floats:
    """Return Cohen's kappa for an array whose last axis holds the four `Counts`.

    It is NaN where both give every unit one and the same answer, since chance then explains all.
    """
    both, only_visual, only_automatic, neither = np.moveaxis(np.asarray(counts, np.float64), -1, 0)
    beyond_chance = 2 * (both * neither - only_visual * only_automatic)
    visual, automatic = both + only_visual, both + only_automatic
    possible = visual * (only_visual + neither) + automatic * (only_automatic + neither)
    with np.errstate(invalid="ignore"):
        return np.asarray(beyond_chance / possible)


class OverNights(NamedTuple):
    """How the nights' percentages agree. Differences are automatic less visual, in points."""

    icc: float | None = None
    bias: float | None = None
    lower: float | None = None
    upper: float | None = None
    icc_lower: float | None = None
    icc_upper: float | None = None


def over_nights(visual_pct: Sequence[float], automatic_pct: Sequence[float]) -> OverNights:
    """Return the ICC, and Bland and Altman's bias and limits. They need two nights or more."""
    if len(visual_pct) <= 1:
        return OverNights()
    differences = np.subtract(automatic_pct, visual_pct)
    bias = float(differences.mean())
    reach = LIMITS_IN_SD * float(differences.std(ddof=1))
    limits = OverNights(bias=bias, lower=bias - reach, upper=bias + reach)
    if is_constant(visual_pct) and is_constant(automatic_pct):
        return limits  # the ICC asks how well nights are told apart, and these do not differ

    squares = _mean_squares(np.column_stack([visual_pct, automatic_pct]))
    icc = _icc(squares)
    if icc is None:
        return limits
    icc_lower, icc_upper = _icc_interval(icc, squares)
    return limits._replace(icc=icc, icc_lower=icc_lower, icc_upper=icc_upper)


def is_constant(percentages: Sequence[float]) -> bool:
    """Return whether every night has the same score."""
    return max(percentages) - min(percentages) < _ROUNDING


class _MeanSquares(NamedTuple):
    """A two-way analysis of variance of `n` nights, each of which has two scores."""

    n: int
    of_nights: float
    of_scorers: float
    of_error: float


def _mean_squares(scores: Floats) -> _MeanSquares:
    n = len(scores)
    night_means, scorer_means = scores.mean(axis=1), scores.mean(axis=0)
    residuals = scores - night_means[:, np.newaxis] - scorer_means + scores.mean()
    return _MeanSquares(
        n,
        of_nights=2 * float(night_means.var(ddof=1)),
        of_scorers=n * float(scorer_means.var(ddof=1)),
        of_error=float(np.square(residuals).sum()) / (n - 1),
    )


def _icc(squares: _MeanSquares) -> float | None:
    """ICC(A,1) of McGraw and Wong (1996), table 4: two-way, absolute agreement, single rating."""
    n, of_nights, of_scorers, of_error = squares
    total = of_nights + of_error + 2 * (of_scorers - of_error) / n
    return (of_nights - of_error) / total if total > _ROUNDING else None


def _icc_interval(icc: float, squares: _MeanSquares) -> tuple[float | None, float | None]:
    """The 95% confidence interval of ICC(A,1), by table 7 of McGraw and Wong."""
    from scipy.special import fdtri  # the quantiles of the F distribution

    n, of_nights, of_scorers, of_error = squares
    if 1 - icc < _ROUNDING:
        return None, None  # with no disagreement at all, the formula divides by zero
    a = 2 * icc / (n * (1 - icc))
    b = 1 + a * (n - 1)
    with np.errstate(all="ignore"):
        freedom = np.float64(a * of_scorers + b * of_error) ** 2 / (
            (a * of_scorers) ** 2 + (b * of_error) ** 2 / (n - 1)
        )
        f_lower = fdtri(n - 1, freedom, _UPPER_QUANTILE)
        f_upper = fdtri(freedom, n - 1, _UPPER_QUANTILE)
        spread = 2 * of_scorers + (n - 2) * of_error
        lower = n * (of_nights - f_lower * of_error) / (f_lower * spread + n * of_nights)
        upper = n * (f_upper * of_nights - of_error) / (spread + n * f_upper * of_nights)
    if not (math.isfinite(lower) and math.isfinite(upper)):
        return None, None
    return float(lower), float(upper)
