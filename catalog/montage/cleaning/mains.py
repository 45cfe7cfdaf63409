"""Which lines of the mains an EMG holds.

A *line* is the mains frequency or one of its harmonics. Its *phasor* in a frame of half a second is
a complex number, whose size is the line's amplitude and whose angle is its phase.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from catalog.base.types import Floats, Mask

Phasors = NDArray[np.complex128]

MAINS_HZ = (50, 60)
_HARMONICS = range(1, 8)
_LOWEST_LINE_HZ = 40  # below this, the harmonics of a steady pulse would pass for hum

FRAMES_PER_S = 2  # then lines that are an even number of Hz apart do not leak into each other
LARGEST_TURN = 0.45 * np.pi  # from frame to frame, which is 0.45 Hz beside the line
# A line is there if its phase turns evenly enough over the whole signal, or over 20 s. It is also
# there if it outweighs the muscle for 1.5 s.
_LONG_EVENNESS_OVER_CHANCE = 3
_SHORT_FRAMES = 41
_SHORT_EVENNESS = 0.6
_BRIEF_FRAMES = 3
_BRIEF_SHARE = 0.5
_LEAST_REST = 1e-3


class Lines(NamedTuple):
    """Some lines in some muscles. The arrays have the axes muscle, line and frame."""

    hz: tuple[int, ...]
    phasors: Phasors
    turns: Phasors  # their angles are the turns of the phase from each frame to the next
    is_there: Mask


def find_lines(muscles: Floats, rate_hz: int) -> Lines:
    """Look for hum in each row of whole seconds of high-passed EMG.

    Harmonics that the rate has folded are looked for only beside a plain line of their mains.
    """
    seconds = muscles.reshape(len(muscles), 1, -1, rate_hz)
    powers = np.vecdot(seconds, seconds) / rate_hz
    plain_hz = {mains_hz: _plain_lines_hz(mains_hz, rate_hz) for mains_hz in MAINS_HZ}
    plain, rest = _measured(seconds, set().union(*plain_hz.values()), powers)

    may_have: dict[int, Mask] = {}  # for each folded line, the muscles
    for mains_hz in MAINS_HZ:
        has_mains = (plain.is_there & np.isin(plain.hz, plain_hz[mains_hz])).any(axis=1)
        for line_hz in set(lines_hz_of(mains_hz, rate_hz)).difference(plain.hz):
            may_have[line_hz] = np.asarray(has_mains | may_have.get(line_hz, False))
    folded, _ = _measured(seconds, {hz for hz, rows in may_have.items() if rows.any()}, rest)
    for column, line_hz in enumerate(folded.hz):
        folded.is_there[:, column] &= may_have[line_hz]
    return Lines(
        plain.hz + folded.hz,
        np.hstack([plain.phasors, folded.phasors]),
        np.hstack([plain.turns, folded.turns]),
        np.hstack([plain.is_there, folded.is_there]),
    )


def lines_hz_of(mains_hz: int, rate_hz: int) -> tuple[int, ...]:
    """Return where the lines appear at this rate: at 256 Hz, that of 150 Hz is folded to 106."""
    remainders_hz = (harmonic * mains_hz % rate_hz for harmonic in _HARMONICS)
    lines_hz = {min(remainder_hz, rate_hz - remainder_hz) for remainder_hz in remainders_hz}
    return tuple(sorted(line_hz for line_hz in lines_hz if line_hz >= _LOWEST_LINE_HZ))


def _plain_lines_hz(mains_hz: int, rate_hz: int) -> list[int]:
    """Return the mains frequency itself, folded or not, and the harmonics that are not folded."""
    lines_hz = lines_hz_of(mains_hz, rate_hz)
    return [hz for hz in lines_hz if hz % mains_hz == 0 or hz == rate_hz - mains_hz]


def _measured(seconds: Floats, lines_hz: set[int], powers: Floats) -> tuple[Lines, Floats]:
    """Return these lines, and what is left of each second's `powers` without them."""
    muscles, frames = len(seconds), seconds.shape[2] * FRAMES_PER_S
    if not lines_hz or frames <= _SHORT_FRAMES + 1:
        none = np.empty((muscles, 0, frames), np.complex128)
        return Lines((), none, none[..., 1:], np.empty((muscles, 0), bool)), powers
    ordered_hz = tuple(sorted(lines_hz))
    parts = seconds @ _to_phasors(ordered_hz, seconds.shape[-1])
    phasors = parts.view(np.complex128).reshape(muscles, -1, frames)

    of_lines = (phasors.real**2 + phasors.imag**2) / 2
    of_all_lines = of_lines.sum(axis=1).reshape(*powers.shape, FRAMES_PER_S).mean(axis=-1)
    rest = np.maximum(powers - of_all_lines, _LEAST_REST * powers)
    # So scaled, a turn's size nears 1 as its line outweighs the rest.
    sizes = np.sqrt(2 * (of_lines + rest.repeat(FRAMES_PER_S, axis=-1)))
    relative = phasors * (1 / np.where(sizes > 0, sizes, 1))
    turns = relative[..., 1:] * relative[..., :-1].conj()
    return Lines(ordered_hz, phasors, turns, _are_there(turns)), rest


@lru_cache(maxsize=256)
def carrier_of(line_hz: int, rate_hz: int) -> Phasors:
    """Return one second of a line of size 1. Every second begins at the same phase."""
    return np.exp(2j * np.pi * line_hz * np.arange(rate_hz) / rate_hz)


@lru_cache
def _to_phasors(lines_hz: tuple[int, ...], rate_hz: int) -> Floats:
    """Return a matrix for each line, from a second's samples to its phasors' two parts."""
    frame_of_sample = np.arange(rate_hz) * FRAMES_PER_S // rate_hz
    in_frame = frame_of_sample[:, None] == np.arange(FRAMES_PER_S)
    matrices = []
    for line_hz in lines_hz:
        means = carrier_of(line_hz, rate_hz).conj()[:, None] * in_frame / in_frame.sum(axis=0)
        # A wave has half its size at its frequency and half at the negative, unless they coincide.
        matrices.append(means if 2 * line_hz == rate_hz else 2 * means)
    return np.array(matrices).view(np.float64)


def _are_there(turns: Phasors) -> Mask:
    """Tell which lines are there. From frame to frame hum turns evenly, and muscle at random."""
    directions = np.sign(turns)
    by_chance = 1 / directions.shape[-1] ** 0.5
    throughout = _is_even(directions.mean(axis=-1), _LONG_EVENNESS_OVER_CHANCE * by_chance)
    for_a_while = _is_even(running_mean(directions, _SHORT_FRAMES), _SHORT_EVENNESS)
    briefly_alone = _is_even(running_mean(turns, _BRIEF_FRAMES), _BRIEF_SHARE)
    unmirrored = slice(_SHORT_FRAMES // 2, -(_SHORT_FRAMES // 2))
    return np.asarray(throughout | (for_a_while | briefly_alone)[..., unmirrored].any(axis=-1))


def _is_even(mean_turns: Phasors, least: float) -> Mask:
    sizes = np.abs(mean_turns)
    is_slow = mean_turns.real > np.cos(LARGEST_TURN) * sizes
    is_even: Mask = (sizes > least) & is_slow
    return is_even


def running_mean(rows: Phasors, frames: int) -> Phasors:
    """Return the mean of the `frames` around each frame."""
    totals = np.cumsum(rows[..., _mirrored(rows.shape[-1], frames)], axis=-1)
    totals[..., frames:] -= totals[..., :-frames].copy()
    return totals[..., frames - 1 :] / frames


def running_median(rows: Floats, frames: int) -> Floats:
    """Return the median of the `frames` around each frame."""
    windows = sliding_window_view(rows[..., _mirrored(rows.shape[-1], frames)], frames, axis=-1)
    return np.sort(windows)[..., frames // 2]


@lru_cache
def _mirrored(length: int, frames: int) -> NDArray[np.intp]:
    """Return the indices of a row that is mirrored at both ends, for windows of `frames`."""
    return np.pad(np.arange(length), frames // 2, mode="reflect")
