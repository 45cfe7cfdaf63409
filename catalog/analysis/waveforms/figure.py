"""A picture of one wave, with its patch, its blocks and their histograms of gradients."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catalog.analysis.waveforms.descriptor import BLOCKS, DESCRIPTOR_LENGTH, DIRECTIONS, Patch
from catalog.analysis.waveforms.sparse import Descriptors, describe_waves
from catalog.analysis.waveforms.trace_image import RATE_HZ
from catalog.base.types import Floats

_BLUE = "#2b6cb0"
_RED = "#c53030"
_LONGEST_RAY_BLOCKS = 0.48  # from a block's centre, so that it stays inside


def draw_wave(signal: Floats, patch: Patch, title: str, file_format: str = "png") -> bytes:
    """Return an image file of a signal from `prepare`, whose middle sample is the keypoint."""
    keypoint = len(signal) // 2
    [descriptor] = describe_waves(signal, [keypoint], patch)
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    figure.suptitle(title, parse_math=False)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    _draw_trace(left, signal, keypoint, patch)
    _draw_gradients(right, descriptor)
    file = io.BytesIO()
    figure.savefig(file, format=file_format, dpi=100)
    return file.getvalue()


def _draw_trace(axes: Axes, signal: Floats, keypoint: int, patch: Patch) -> None:
    """Draw the signal over the grid of the patch's blocks."""
    block_edges = np.linspace(-0.5, 0.5, BLOCKS + 1)
    edges_s = block_edges * patch.length_s
    edges_uv = block_edges * patch.height_uv
    axes.vlines(edges_s, edges_uv[0], edges_uv[-1], color=_BLUE, linewidth=0.6)
    axes.hlines(edges_uv, edges_s[0], edges_s[-1], color=_BLUE, linewidth=0.6)
    times_s = (np.arange(len(signal)) - keypoint) / RATE_HZ
    axes.plot(times_s, signal, color="black", linewidth=1.2)
    axes.plot(0, 0, "o", color=_RED)
    axes.set(
        title="The trace and its patch",
        xlabel="seconds from the keypoint",
        ylabel="µV, positive up",
    )


def _draw_gradients(axes: Axes, descriptor: Descriptors) -> None:
    """Draw each value of the descriptor as a ray from the centre of its block."""
    elements = np.arange(DESCRIPTOR_LENGTH)
    rows, columns, directions = np.unravel_index(elements, (BLOCKS, BLOCKS, DIRECTIONS))
    lengths = _LONGEST_RAY_BLOCKS * descriptor / (descriptor.max() or 1)
    angles = directions * 2 * np.pi / DIRECTIONS
    centre_x, centre_y = columns + 0.5, rows + 0.5
    tip_x = centre_x + lengths * np.cos(angles)
    tip_y = centre_y + lengths * np.sin(angles)
    axes.plot([centre_x, tip_x], [centre_y, tip_y], color=_RED)
    axes.set(title="Gradients in each block", xlim=(0, BLOCKS), ylim=(BLOCKS, 0), aspect="equal")
    axes.set(xticks=range(BLOCKS + 1), yticks=range(BLOCKS + 1))
    axes.tick_params(length=0, labelbottom=False, labelleft=False)
    axes.grid(color=_BLUE, linewidth=0.6)
