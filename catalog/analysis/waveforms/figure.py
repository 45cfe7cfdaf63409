"""A picture of one wave, with its patch, its blocks and their histograms of gradients."""

import io

import numpy as np
from matplotlib.figure import Figure

from catalog.analysis.waveforms.descriptor import Patch
from catalog.analysis.waveforms.sparse import describe_waves
from catalog.analysis.waveforms.trace_image import RATE_HZ
from catalog.base.types import Floats

_BLUE, _RED = "#2b6cb0", "#c53030"


def draw_wave(signal: Floats, patch: Patch, title: str, form: str = "png") -> bytes:
    """An image file of a `prepare`d signal whose middle sample is the keypoint."""
    middle = len(signal) // 2
    descriptor = describe_waves(signal, [middle], patch)[0]
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    figure.suptitle(title, parse_math=False)
    trace, bars = figure.subplots(1, 2, width_ratios=(3, 2))
    edges = np.linspace(-0.5, 0.5, 5)
    times, levels = edges * patch.length_s, edges * patch.height_uv
    trace.vlines(times, levels[0], levels[-1], color=_BLUE, linewidth=0.6)
    trace.hlines(levels, times[0], times[-1], color=_BLUE, linewidth=0.6)
    trace.plot((np.arange(len(signal)) - middle) / RATE_HZ, signal, color="black", linewidth=1.2)
    trace.plot(0, 0, "o", color=_RED)
    trace.set(
        title="The trace and its patch",
        xlabel="seconds from the keypoint",
        ylabel="µV, positive up",
    )

    row, column, direction = np.unravel_index(np.arange(128), (4, 4, 8))
    length = 0.48 * descriptor / (descriptor.max() or 1)
    x, y, angle = column + 0.5, row + 0.5, direction * np.pi / 4
    bars.plot([x, x + length * np.cos(angle)], [y, y + length * np.sin(angle)], color=_RED)
    bars.set(title="Gradients in each block", xlim=(0, 4), ylim=(4, 0), aspect="equal")
    bars.set(xticks=range(5), yticks=range(5))
    bars.tick_params(length=0, labelbottom=False, labelleft=False)
    bars.grid(color=_BLUE, linewidth=0.6)
    file = io.BytesIO()
    figure.savefig(file, format=form, dpi=100)
    return file.getvalue()
