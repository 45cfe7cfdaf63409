"""Mains hum: followed in size and phase, and subtracted. A notch would take muscle with it."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from catalog.base.types import Floats, Mask
from catalog.montage.cleaning.mains import (
    FRAMES_PER_S,
    LARGEST_TURN,
    Phasors,
    carrier_of,
    find_lines,
    running_mean,
    running_median,
)

_LEAKAGE = 1e-3  # the most power that a line spills into the phasors of another
_MOST_FURTHER_ROUNDS = 2
_MEDIAN_FRAMES = 5  # a burst of up to 1 s has no effect on the median of these
_MEAN_FRAMES = 13  # hum that is steady is averaged for longer, which takes less of the muscle
_FREQUENCY_FRAMES = 21  # the frequency is taken to be steady for this long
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
    lines_hz, phasors, turns, is_there = find_lines(muscles, rate_hz)
    powers = np.vecdot(phasors, phasors).real * is_there
    is_strong = powers > _LEAKAGE * powers.max(axis=1, keepdims=True, initial=0)
    has_faint_lines = np.asarray((is_there & ~is_strong).any(axis=1))
    if not is_strong.any():
        return hum, has_faint_lines

    of_muscles, of_lines = np.nonzero(is_strong)  # from here on, each such line has a row
    followed, turn, noise = _followed(phasors[is_strong], turns[is_strong])
    lines = _as_samples(followed, _to_samples(lines_hz, rate_hz)[of_lines])
    for muscle, line in zip(of_muscles, lines, strict=True):
        hum[muscle] += line
    for row, frame in _steps(np.abs(followed), noise):
        # A gradual change would leave a burst, so the line is switched at the very sample.
        carrier = carrier_of(lines_hz[of_lines[row]], rate_hz)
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
def _to_samples(lines_hz: tuple[int, ...], rate_hz: int) -> Floats:
    """Return a matrix for each line, from the four phasors in and beside a second to its samples.

    From the middle of one frame to that of the next, the phasor moves in a straight line.
    """
    middles = np.arange(-1, FRAMES_PER_S + 1) + 0.5
    positions = (np.arange(rate_hz) + 0.5) * FRAMES_PER_S / rate_hz
    shares = np.maximum(1 - np.abs(positions[:, None] - middles), 0)
    waves = np.array(
        [shares * carrier_of(line_hz, rate_hz).conj()[:, None] for line_hz in lines_hz]
    )
    return waves.view(np.float64).swapaxes(1, 2)


def _followed(phasors: Phasors, turns: Phasors) -> tuple[Phasors, Floats, Floats]:
    """Return the phasors without the muscle, the angle that each turns by, and its noise."""
    # Mains is never quite at its frequency. With that turning undone, the phasors are steady.
    turn = np.angle(running_mean(turns, _FREQUENCY_FRAMES)).clip(-LARGEST_TURN, LARGEST_TURN)
    turn = np.hstack([turn[:, :1], turn])
    turning = np.exp(1j * np.cumsum(turn, axis=1))
    steady = phasors * turning.conj()
    noise = running_median(np.abs(np.diff(steady, append=steady[:, -2:-1])), _MEAN_FRAMES) / 2**0.5

    # Take the long mean, but follow the short median where it differs by more than noise.
    real, imaginary = running_median(np.array([steady.real, steady.imag]), _MEDIAN_FRAMES)
    short = real + 1j * imaginary
    change = running_mean(short, _MEAN_FRAMES) - short
    size = np.abs(change)
    share_of_noise = np.divide(noise, size, out=np.ones_like(noise), where=size > noise)
    smooth = short + change * share_of_noise**2
    # A turning phasor loses size once in a frame's mean, and twice by the straight lines.
    return smooth * turning / np.sinc(turn / (2 * np.pi)) ** 3, turn, noise


def _as_samples(phasors: Phasors, matrices: Floats) -> Floats:
    """Return a row of samples for each row of phasors, by its matrix of `_to_samples`."""
    frames = phasors.shape[1]
    around = np.arange(0, frames, FRAMES_PER_S)[:, None] + np.arange(-1, FRAMES_PER_S + 1)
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
    return np.arange(round(first * rate_hz / FRAMES_PER_S), round(stop * rate_hz / FRAMES_PER_S))


def _carried_on(
    phasor: complex, turn: float, frame: int, carrier: Phasors, samples: NDArray[np.intp]
) -> Floats:
    """Return these samples of a line that goes on as it is in one frame."""
    rate_hz = len(carrier)
    frames_later = samples * FRAMES_PER_S / rate_hz - (frame + 0.5)
    wave: Floats = (phasor * np.exp(1j * turn * frames_later) * carrier[samples % rate_hz]).real
    return wave


def _switched(values: Floats, before: Floats, after: Floats) -> Floats:
    """Return the samples of `before` and then of `after`, switched where that fits best."""
    cost_of_switching_after = np.cumsum((values - before) ** 2 - (values - after) ** 2)
    return np.where(np.arange(len(values)) <= cost_of_switching_after.argmin(), before, after)
