"""Mains hum: followed in size and phase, and subtracted. A notch would take muscle with it.

A *line* is the mains frequency or one of its harmonics. Its *phasor* in a frame of half a second is
a complex number, whose size is the line's amplitude and whose angle is its phase.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from catalog.base.types import Floats, Mask

Phasors = NDArray[np.complex128]

MAINS_HZ = (50, 60)
_HARMONICS = range(1, 8)
_LOWEST_LINE_HZ = 40  # below this, the harmonics of a steady pulse would pass for hum

_FRAMES_PER_S = 2  # then lines that are 10 Hz apart do not leak into each other
_MEDIAN_FRAMES = 5  # a burst of up to 1 s has no effect on the median of these
_MEAN_FRAMES = 13  # hum that is steady is averaged for longer, which takes less of the muscle
_FREQUENCY_FRAMES = 21  # the frequency is taken to be steady for this long
# A line is there if its phase turns evenly enough over the whole signal, or over 20 s. It is also
# there if it outweighs the muscle for 1.5 s.
_LONG_EVENNESS_OVER_CHANCE = 3
_SHORT_FRAMES = 41
_SHORT_EVENNESS = 0.6
_BRIEF_FRAMES = 3
_BRIEF_SHARE = 0.5
_LEAST_REST = 1e-3
_LEAKAGE = 1e-3  # the most power that a line spills into the phasors of another
_MOST_FURTHER_ROUNDS = 2
_LARGEST_TURN = 0.45 * np.pi  # from frame to frame, which is 0.45 Hz beside the line
_STEP_RATIO = 2  # a line that changes its size by this factor from frame to frame was switched
_STEP_OVER_NOISE = 5
_STEP_FRAMES = 2  # this far from a step, the phasors are not blurred by it


def hum_in(muscles: Floats, rate_hz: int) -> Floats:
    """Return the hum in each row of whole seconds of high-passed EMG. It is zero if none shows."""
    hum, has_faint_lines = _strong_lines(muscles, rate_hz)
    for _ in range(_MOST_FURTHER_ROUNDS):
        rows = np.flatnonzero(has_faint_lines)
        if len(rows) == 0:
            break
        more, has_faint_lines[rows] = _strong_lines(muscles[rows] - hum[rows], rate_hz)
        hum[rows] += more
    return hum


def _strong_lines(muscles: Floats, rate_hz: int) -> tuple[Floats, Mask]:
    """Return the hum but for its faint lines, and which muscles have those.

    A line that is far weaker than another may only be leakage from it, so it has to wait.
    """
    hum = np.zeros_like(muscles)
    seconds = muscles.reshape(len(muscles), 1, -1, rate_hz)
    all_lines_hz = tuple(sorted({hz for mains in MAINS_HZ for hz in lines_hz_of(mains, rate_hz)}))
    frames = seconds.shape[2] * _FRAMES_PER_S
    if not all_lines_hz or frames <= _SHORT_FRAMES + 1:
        return hum, np.zeros(len(muscles), bool)
    parts = seconds @ _to_phasors(all_lines_hz, rate_hz)
    phasors = parts.view(np.complex128).reshape(len(muscles), -1, frames)  # muscle, line, frame
    turns = _turns(phasors, powers=np.vecdot(seconds, seconds) / rate_hz)
    is_there = _are_there(turns)
    is_there &= _are_plausible(is_there, all_lines_hz, rate_hz)
    powers = np.vecdot(phasors, phasors).real * is_there
    is_strong = powers > _LEAKAGE * powers.max(axis=1, keepdims=True)
    has_faint_lines = np.asarray((is_there & ~is_strong).any(axis=1))
    if not is_strong.any():
        return hum, has_faint_lines

    of_muscles, of_lines = np.nonzero(is_strong)  # from here on, each such line has a row
    followed, turn, noise = _followed(phasors[is_strong], turns[is_strong])
    lines = _as_samples(followed, _to_samples(all_lines_hz, rate_hz)[of_lines])
    for muscle, line in zip(of_muscles, lines, strict=True):
        hum[muscle] += line
    for row, frame in _steps(np.abs(followed), noise):
        # A gradual change would leave a burst, so the line is switched at the very sample.
        carrier = _carrier(all_lines_hz[of_lines[row]], rate_hz)
        near = _samples_near(frame, rate_hz)
        before, after = (
            _carried_on(followed[row, side], turn[row, side], side, carrier, near)
            for side in (frame - _STEP_FRAMES, frame + _STEP_FRAMES)
        )
        others = hum[of_muscles[row], near] - lines[row, near]
        lines[row, near] = _switched(muscles[of_muscles[row], near] - others, before, after)
        hum[of_muscles[row], near] = others + lines[row, near]
    return hum, has_faint_lines


@lru_cache
def lines_hz_of(mains_hz: int, rate_hz: int) -> tuple[int, ...]:
    """Return where the lines appear at this rate: at 256 Hz, that of 150 Hz is folded to 106."""
    remainders_hz = (harmonic * mains_hz % rate_hz for harmonic in _HARMONICS)
    lines_hz = {min(remainder_hz, rate_hz - remainder_hz) for remainder_hz in remainders_hz}
    return tuple(sorted(line_hz for line_hz in lines_hz if line_hz >= _LOWEST_LINE_HZ))


@lru_cache(maxsize=256)
def _carrier(line_hz: int, rate_hz: int) -> Phasors:
    """Return one second of a line of size 1. Every second begins at the same phase."""
    return np.exp(2j * np.pi * line_hz * np.arange(rate_hz) / rate_hz)


@lru_cache
def _to_phasors(lines_hz: tuple[int, ...], rate_hz: int) -> Floats:
    """Return a matrix for each line, from a second's samples to its phasors' two parts."""
    frame_of_sample = np.arange(rate_hz) * _FRAMES_PER_S // rate_hz
    in_frame = frame_of_sample[:, None] == np.arange(_FRAMES_PER_S)
    matrices = []
    for line_hz in lines_hz:
        means = _carrier(line_hz, rate_hz).conj()[:, None] * in_frame / in_frame.sum(axis=0)
        # A wave has half its size at its frequency and half at the negative, unless they coincide.
        matrices.append(means if 2 * line_hz == rate_hz else 2 * means)
    return np.array(matrices).view(np.float64)


@lru_cache
def _to_samples(lines_hz: tuple[int, ...], rate_hz: int) -> Floats:
    """Return a matrix for each line, from the four phasors in and beside a second to its samples.

    From the middle of one frame to that of the next, the phasor moves in a straight line.
    """
    middles = np.arange(-1, _FRAMES_PER_S + 1) + 0.5
    positions = (np.arange(rate_hz) + 0.5) * _FRAMES_PER_S / rate_hz
    shares = np.maximum(1 - np.abs(positions[:, None] - middles), 0)
    waves = np.array([shares * _carrier(line_hz, rate_hz).conj()[:, None] for line_hz in lines_hz])
    return waves.view(np.float64).swapaxes(1, 2)


def _turns(phasors: Phasors, powers: Floats) -> Phasors:
    """Return numbers whose angles are the turns of the phase from each frame to the next.

    Their size nears 1 as a line outweighs all that is no line. `powers` are those of each second.
    """
    of_lines = (phasors.real**2 + phasors.imag**2) / 2
    of_all_lines = of_lines.sum(axis=1).reshape(*powers.shape, _FRAMES_PER_S).mean(axis=-1)
    rest = np.maximum(powers - of_all_lines, _LEAST_REST * powers).repeat(_FRAMES_PER_S, axis=-1)
    sizes = np.sqrt(2 * (of_lines + rest))
    relative = phasors / np.where(sizes > 0, sizes, 1)
    return np.asarray(relative[..., 1:] * relative[..., :-1].conj())


def _are_there(turns: Phasors) -> Mask:
    """Tell which lines are there. From frame to frame hum turns evenly, and muscle at random."""
    directions = np.sign(turns)
    by_chance = 1 / directions.shape[-1] ** 0.5
    throughout = _is_even(directions.mean(axis=-1), _LONG_EVENNESS_OVER_CHANCE * by_chance)
    for_a_while = _is_even(_running_mean(directions, _SHORT_FRAMES), _SHORT_EVENNESS)
    briefly_alone = _is_even(_running_mean(turns, _BRIEF_FRAMES), _BRIEF_SHARE)
    unmirrored = slice(_SHORT_FRAMES // 2, -(_SHORT_FRAMES // 2))
    return np.asarray(throughout | (for_a_while | briefly_alone)[..., unmirrored].any(axis=-1))


def _are_plausible(is_there: Mask, lines_hz: tuple[int, ...], rate_hz: int) -> Mask:
    """Tell which lines may be hum. A folded harmonic may only beside another line of its mains."""
    is_plausible = np.zeros_like(is_there)
    for mains_hz in MAINS_HZ:
        is_own = np.array([hz in lines_hz_of(mains_hz, rate_hz) for hz in lines_hz])
        is_plain = np.array([hz % mains_hz == 0 or hz == rate_hz - mains_hz for hz in lines_hz])
        is_plausible |= is_own & (is_there & is_own & is_plain).any(axis=1, keepdims=True)
    return is_plausible


def _is_even(mean_turns: Phasors, least: float) -> Mask:
    sizes = np.abs(mean_turns)
    is_slow = mean_turns.real > np.cos(_LARGEST_TURN) * sizes
    is_even: Mask = (sizes > least) & is_slow
    return is_even


def _followed(phasors: Phasors, turns: Phasors) -> tuple[Phasors, Floats, Floats]:
    """Return the phasors without the muscle, the angle that each turns by, and its noise."""
    # Mains is never quite at its frequency. With that turning undone, the phasors are steady.
    turn = np.angle(_running_mean(turns, _FREQUENCY_FRAMES)).clip(-_LARGEST_TURN, _LARGEST_TURN)
    turn = np.hstack([turn[:, :1], turn])
    turning = np.exp(1j * np.cumsum(turn, axis=1))
    steady = phasors * turning.conj()
    noise = _running_median(np.abs(np.diff(steady, append=steady[:, -2:-1])), _MEAN_FRAMES) / 2**0.5

    # Take the long mean, but follow the short median where it differs by more than noise.
    real, imaginary = _running_median(np.array([steady.real, steady.imag]), _MEDIAN_FRAMES)
    short = real + 1j * imaginary
    change = _running_mean(short, _MEAN_FRAMES) - short
    size = np.abs(change)
    share_of_noise = np.divide(noise, size, out=np.ones_like(noise), where=size > noise)
    smooth = short + change * share_of_noise**2
    # A turning phasor loses size once in a frame's mean, and twice by the straight lines.
    return smooth * turning / np.sinc(turn / (2 * np.pi)) ** 3, turn, noise


def _running_mean(rows: Phasors, frames: int) -> Phasors:
    totals = np.cumsum(rows[..., _mirrored(rows.shape[-1], frames)], axis=-1)
    totals[..., frames:] -= totals[..., :-frames].copy()
    return totals[..., frames - 1 :] / frames


def _running_median(rows: Floats, frames: int) -> Floats:
    windows = sliding_window_view(rows[..., _mirrored(rows.shape[-1], frames)], frames, axis=-1)
    return np.sort(windows)[..., frames // 2]


@lru_cache
def _mirrored(length: int, frames: int) -> NDArray[np.intp]:
    """Return the indices of a row that is mirrored at both ends, for windows of `frames`."""
    return np.pad(np.arange(length), frames // 2, mode="reflect")


def _as_samples(phasors: Phasors, matrices: Floats) -> Floats:
    """Return a row of samples for each row of phasors, by its matrix of `_to_samples`."""
    frames = phasors.shape[1]
    around = np.arange(0, frames, _FRAMES_PER_S)[:, None] + np.arange(-1, _FRAMES_PER_S + 1)
    parts = phasors.take(around, axis=1, mode="clip").view(np.float64)
    return (parts @ matrices).reshape(len(phasors), -1)


def _steps(sizes: Floats, noise: Floats) -> list[list[int]]:
    """Return the row and frame wherever a line is switched on or off, as by a loose electrode."""
    larger = np.maximum(sizes[:, 2:], sizes[:, :-2])
    smaller = np.minimum(sizes[:, 2:], sizes[:, :-2])
    is_step = larger > np.maximum(
        _STEP_RATIO * smaller, smaller + _STEP_OVER_NOISE * noise[:, 1:-1]
    )
    change = np.where(is_step, larger - smaller, 0)
    is_greatest = (change[:, 1:-1] > change[:, :-2]) & (change[:, 1:-1] >= change[:, 2:])
    steps: list[list[int]] = (np.argwhere(is_greatest) + np.array([0, _STEP_FRAMES])).tolist()
    return steps


def _samples_near(frame: int, rate_hz: int) -> NDArray[np.intp]:
    """Return the samples from the middle of the sound frame before a step to that after it."""
    first, stop = (frame + 0.5 + side for side in (-_STEP_FRAMES, _STEP_FRAMES))
    return np.arange(round(first * rate_hz / _FRAMES_PER_S), round(stop * rate_hz / _FRAMES_PER_S))


def _carried_on(
    phasor: complex, turn: float, frame: int, carrier: Phasors, samples: NDArray[np.intp]
) -> Floats:
    """Return these samples of a line that goes on as it is in one frame."""
    rate_hz = len(carrier)
    frames_later = samples * _FRAMES_PER_S / rate_hz - (frame + 0.5)
    wave: Floats = (phasor * np.exp(1j * turn * frames_later) * carrier[samples % rate_hz]).real
    return wave


def _switched(values: Floats, before: Floats, after: Floats) -> Floats:
    """Return the samples of `before` and then of `after`, switched where that fits best."""
    cost_of_switching_after = np.cumsum((values - before) ** 2 - (values - after) ** 2)
    return np.where(np.arange(len(values)) <= cost_of_switching_after.argmin(), before, after)
