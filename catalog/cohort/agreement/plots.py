"""The figure of one score: the nights' automatic against their visual scores, in two plots."""

import io
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catalog.cohort.agreement.compare import Compared, Row

_SIZE_INCHES = (7.1, 3.4)  # 180 mm, the width of a journal's page
_DOTS_PER_INCH = 300
_FONT_POINTS = 9
_MOST_VECTOR_DOTS = 1000  # more are drawn as a picture within the SVG, which keeps it small
_LEAST_RANGE_PCT = 5  # so that differences of a fraction of a point do not fill the plot
_MARGIN = 0.04  # of an axis, so that no dot is cut by its edge


class Pictures(NamedTuple):
    """One figure in two formats."""

    svg: bytes
    png: bytes


def draw(compared: Compared) -> Pictures:
    """Draw the scatter plot and the Bland–Altman plot side by side."""
    figure = Figure(figsize=_SIZE_INCHES, layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.25])
    row = compared.pooled_row()
    _draw_scatter(left, compared, row)
    _draw_bland_altman(right, compared, row)
    for axes, letter in ((left, "A"), (right, "B")):
        axes.set_title(letter, loc="left", fontsize=_FONT_POINTS + 2, fontweight="bold")
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=_FONT_POINTS)
    svg, png = io.BytesIO(), io.BytesIO()
    figure.savefig(svg, format="svg", dpi=_DOTS_PER_INCH, metadata={"Date": None})
    figure.savefig(png, format="png", dpi=_DOTS_PER_INCH)
    return Pictures(svg.getvalue(), png.getvalue())


def _draw_scatter(axes: Axes, compared: Compared, row: Row) -> None:
    limits = _limits_of_scores(compared)
    axes.axline((0, 0), slope=1, color="0.5", linewidth=0.8)
    _draw_nights(axes, compared.visual_pct, compared.automatic_pct)
    axes.set(xlim=limits, ylim=limits)
    title = compared.score.title
    axes.set_xlabel(f"{title}: visual (%)", fontsize=_FONT_POINTS)
    axes.set_ylabel(f"{title}: automatic (%)", fontsize=_FONT_POINTS)
    icc = "" if row.icc is None else f", ICC = {_signed(row.icc, 3)}"
    axes.set_title(f"n = {row.nights}{icc}", loc="right", fontsize=_FONT_POINTS)


def _draw_bland_altman(axes: Axes, compared: Compared, row: Row) -> None:
    visual, automatic = np.array(compared.visual_pct), np.array(compared.automatic_pct)
    differences = automatic - visual
    _draw_nights(axes, ((visual + automatic) / 2).tolist(), differences.tolist())
    reach = max(_LEAST_RANGE_PCT, *np.abs(differences))
    axes.axhline(0, color="0.75", linewidth=0.6, zorder=0)
    if row.bias is not None and row.lower is not None and row.upper is not None:
        reach = max(reach, -row.lower, row.upper)
        axes.axhline(row.bias, color="black", linewidth=0.9)
        for limit in (row.lower, row.upper):
            axes.axhline(limit, color="black", linewidth=0.9, linestyle="--")
        bias, lower, upper = (_signed(each, 1) for each in (row.bias, row.lower, row.upper))
        title = f"bias = {bias}, limits {lower} to {upper}"
        axes.set_title(title, loc="right", fontsize=_FONT_POINTS)
    reach *= 1 + 3 * _MARGIN
    axes.set(xlim=_limits_of_scores(compared), ylim=(-reach, reach))
    axes.set_xlabel("Mean of visual and automatic (%)", fontsize=_FONT_POINTS)
    axes.set_ylabel("Automatic − visual (points)", fontsize=_FONT_POINTS)


def _draw_nights(axes: Axes, x: list[float], y: list[float]) -> None:
    is_dense = len(x) > _MOST_VECTOR_DOTS
    axes.scatter(
        x, y, s=16, color="#1f5a99", alpha=0.65, linewidths=0, rasterized=is_dense, zorder=3
    )


def _limits_of_scores(compared: Compared) -> tuple[float, float]:
    highest = max(_LEAST_RANGE_PCT, *compared.visual_pct, *compared.automatic_pct)
    return -_MARGIN * highest, (1 + _MARGIN) * highest


def _signed(number: float, decimals: int) -> str:
    return f"{number:z.{decimals}f}".replace("-", "−")
