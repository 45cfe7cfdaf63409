"""The heartbeat in EMG: each beat's shape is taken from its neighbours, and fitted to it.

Several muscles are worked on at once, for speed alone: none has a part in another's result. An
array of *windows* has the axes beat, muscle and sample.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import uniform_filter1d

from catalog.base.types import Floats
from catalog.montage.cleaning.beats import (
    BeatKinds,
    Indices,
    dot,
    windows_at,
)
from catalog.montage.cleaning.beats_in_emg import beats_in_emg
from catalog.montage.cleaning.beats_in_lead import may_lack_beats

_BEFORE_S = 0.2
_AFTER_S = 0.24
_TAPER_S = 0.05
_NEIGHBOURS = 20  # on either side

_PEAK_S = 0.03
# A shape counts if its peak has this many times the power of the noise that is left in it, and of
# that shape, each part that has more than the second number.
_LEAST_PEAK_OVER_NOISE = 20
_LEAST_PART_OVER_NOISE = 1.5
_INDEPENDENT_SAMPLES_PER_S = 60  # of muscle noise, in the band that it shares with the heart
_SIZE_SPREAD = 0.2  # breathing changes a beat's size by about this much
_PLAINLY_OTHER = 3  # a size that is off by this many spreads is taken as it is
_TIME_SPREAD_S = 0.002
_ONE_SIDED_HANDICAP = 4  # in variances of the noise
_CLEAR_GAIN = 0.1  # of a beat's energy
_NEGLIGIBLE = 1e-9
_NO_ENERGY = 1e-80  # a filter's ringing in a dead lead never quite ends
_LEAST_NOISE_SHARE = 1e-4  # of a beat's power, so that no beat has all the weight


class _Beats(NamedTuple):
    """Fitted beats. Each row of `shapes` is one, in one of `muscles`, from a sample in `firsts`."""

    muscles: Indices
    firsts: Indices
    shapes: Floats


def heartbeat_in(muscles: Floats, rate_hz: int, in_lead: BeatKinds) -> Floats:
    """Return the heartbeat in each row of high-passed EMG. It is zero where none shows.

    It is looked for at the beats `in_lead`, and where those leave a pause, in the EMG itself.
    """
    heartbeat = _laid_out([_fit(muscles, rate_hz, kind) for kind in in_lead], *muscles.shape)
    if may_lack_beats(in_lead, muscles.shape[1] / rate_hz):
        for values, by_lead in zip(muscles, heartbeat, strict=True):
            for kind in beats_in_emg(values, rate_hz, in_lead):
                _put_in_where_better(by_lead, _fit(values[None], rate_hz, kind), values)
    return heartbeat


def _put_in_where_better(heartbeat: Floats, beats: _Beats, values: Floats) -> None:
    """Put those beats into one muscle's `heartbeat` that it lacks, or has at a wrong time."""
    samples = (beats.firsts[:, None] + np.arange(beats.shapes.shape[1])).clip(0, len(values) - 1)
    left_now, left_then = values[samples] - heartbeat[samples], values[samples] - beats.shapes
    gain = dot(left_now, left_now) - dot(left_then, left_then)
    is_better = gain > _CLEAR_GAIN * dot(beats.shapes, beats.shapes)
    heartbeat[samples[is_better]] = 0
    heartbeat += np.bincount(
        samples[is_better].ravel(), beats.shapes[is_better].ravel(), len(values)
    )


def _laid_out(fitted: list[_Beats], muscles: int, length: int) -> Floats:
    """Return the sum of these beats, in a row of `length` samples for each muscle."""
    if not fitted:
        return np.zeros((muscles, length))
    shapes = np.concatenate([beats.shapes for beats in fitted])
    width = shapes.shape[1]  # a beat may reach this far beyond either end
    row = width + length + width
    starts = np.concatenate([beats.muscles * row + width + beats.firsts for beats in fitted])
    sums = np.bincount((starts[:, None] + np.arange(width)).ravel(), shapes.ravel(), muscles * row)
    return sums.astype(np.float64, copy=False).reshape(muscles, row)[:, width:-width]


def _fit(muscles: Floats, rate_hz: int, times_s: Floats) -> _Beats:
    """Fit beats of one kind. Those that do not stand out from the noise are left out."""
    before = round(_BEFORE_S * rate_hz)
    length = next_fast_len(before + round(_AFTER_S * rate_hz), real=True)
    samples = np.rint(times_s * rate_hz).astype(np.intp).clip(0, muscles.shape[1] - 1)
    windows = windows_at(muscles, samples, before, length) * _taper(length, rate_hz)
    delays = _delays(times_s * rate_hz - samples, length)
    aligned = irfft(rfft(windows) * delays.conj()[:, None], length)

    shapes, noise = _shapes_of_neighbours(aligned, _noise_powers(aligned), rate_hz)
    powers = uniform_filter1d(shapes**2, max(1, round(_PEAK_S * rate_hz)))
    shows = (noise > 0) & (powers.max(axis=-1) > _LEAST_PEAK_OVER_NOISE * noise)
    # From here on, there is a row for each beat that shows in a muscle.
    floor = _LEAST_PART_OVER_NOISE * noise[shows][:, None]
    shapes = shapes[shows] * (1 - floor / np.maximum(powers[shows], floor))
    shapes = _at_own_size_and_time(shapes, aligned[shows], rate_hz)
    beats, of_muscles = np.nonzero(shows)
    shapes = irfft(rfft(shapes) * delays[beats], length)
    return _Beats(of_muscles, samples[beats] - before, shapes)


@lru_cache
def _taper(length: int, rate_hz: int) -> Floats:
    to_the_end = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    taper: Floats = np.sin(np.pi / 2 * np.minimum(to_the_end / (_TAPER_S * rate_hz), 1)) ** 2
    return taper


def _delays(fractions: Floats, length: int) -> NDArray[np.complex128]:
    """Return, in a row for each fraction of a sample, what delays a spectrum by that much."""
    factors = np.empty((len(fractions), length // 2 + 1), np.complex128)
    factors[:, 0] = 1
    factors[:, 1:] = np.exp(-2j * np.pi * fractions / length)[:, None]
    np.cumprod(factors, axis=1, out=factors)  # the powers of one factor, quicker than by exp
    return factors


def _noise_powers(aligned: Floats) -> Floats:
    """Return how loud all but the heart is at each beat: what it does not share with a neighbour.

    Where nothing was recorded, it is infinite, so that such a beat has no weight.
    """
    own = dot(aligned, aligned)
    is_flat = own <= np.maximum(_NEGLIGIBLE * own.mean(axis=0), _NO_ENERGY)
    own = np.where(is_flat, np.inf, own)
    likeness = dot(aligned[1:], aligned[:-1]).clip(min=0) ** 2 / (own[1:] * own[:-1])
    no_neighbour = np.zeros((1, aligned.shape[1]))
    likeness = np.maximum(np.vstack([likeness, no_neighbour]), np.vstack([no_neighbour, likeness]))
    noise: Floats = own / aligned.shape[-1] * np.maximum(1 - np.sqrt(likeness), _LEAST_NOISE_SHARE)
    return noise


def _shapes_of_neighbours(aligned: Floats, noise: Floats, rate_hz: int) -> tuple[Floats, Floats]:
    """Return the mean of each beat's neighbours, and the power of the noise that is left in it.

    The quieter a neighbour, the more it weighs. They are those around the beat, unless those
    before it or after it fit clearly better, since a turn in bed changes the shape at once.
    With no neighbour, both results are 0.
    """
    weights = 1 / noise
    earlier, later = _sums_of_neighbours(aligned * weights[..., None])
    earlier_weight, later_weight = _sums_of_neighbours(weights)
    # A further axis has the three choices: both sides, the earlier alone, and the later alone.
    takes_earlier, takes_later = np.reshape([[1, 1, 0], [1, 0, 1]], (2, 3, 1, 1))
    weight = takes_earlier * earlier_weight + takes_later * later_weight
    has_any = weight > _NEGLIGIBLE * weights.sum(axis=0)
    of_earlier = takes_earlier / np.where(has_any, weight, np.inf)
    of_later = takes_later / np.where(has_any, weight, np.inf)

    overlap = of_earlier * dot(earlier, aligned) + of_later * dot(later, aligned)
    energy = of_earlier**2 * dot(earlier, earlier) + of_later**2 * dot(later, later)
    energy += 2 * of_earlier * of_later * dot(earlier, later)
    misfit = np.where(has_any, _misfit(energy, overlap), np.inf)
    misfit[1:] += _ONE_SIDED_HANDICAP * noise * rate_hz / _INDEPENDENT_SAMPLES_PER_S

    best = misfit.argmin(axis=0)
    of_earlier, of_later = best.choose(of_earlier), best.choose(of_later)
    shapes = of_earlier[..., None] * earlier + of_later[..., None] * later
    return shapes, np.maximum(of_earlier, of_later)


def _sums_of_neighbours(by_beat: Floats) -> tuple[Floats, Floats]:
    """Return for each beat the sum of the neighbours before it, and of those after it."""
    count = len(by_beat)
    # The running total, as if there were zeros before and after.
    totals = np.zeros((count + 2 * _NEIGHBOURS + 1, *by_beat.shape[1:]))
    np.cumsum(by_beat, axis=0, out=totals[_NEIGHBOURS + 1 : -_NEIGHBOURS])
    totals[-_NEIGHBOURS:] = totals[-_NEIGHBOURS - 1]
    sums = totals[_NEIGHBOURS:] - totals[:-_NEIGHBOURS]
    return sums[:count], sums[-count:]


def _misfit(energy: Floats, overlap: Floats) -> Floats:
    """Return the change in a beat's energy when a shape is subtracted, at a likely size.

    `energy` is the shape's own, and `overlap` its dot product with the beat.
    """
    size = np.divide(overlap, energy, out=np.ones_like(energy), where=energy > 0)
    size = size.clip(1 - _SIZE_SPREAD, 1 + _SIZE_SPREAD)
    misfit: Floats = size**2 * energy - 2 * size * overlap
    return misfit


def _at_own_size_and_time(shapes: Floats, aligned: Floats, rate_hz: int) -> Floats:
    """Scale each shape to its beat, and shift it a little. Under a twitch, it stays as it is.

    A shape is never so large that subtracting it would add energy.
    """
    energy, overlap = dot(shapes, shapes), dot(shapes, aligned)
    left = dot(aligned, aligned) - overlap**2 / energy
    variance = left / shapes.shape[1] * rate_hz / _INDEPENDENT_SAMPLES_PER_S
    spread = np.sqrt(_SIZE_SPREAD**2 + variance / energy)
    is_plainly_other = np.abs(overlap / energy - 1) > _PLAINLY_OTHER * spread
    pull = np.where(is_plainly_other, 0, variance / _SIZE_SPREAD**2)  # towards the size 1
    size = np.minimum((overlap + pull) / (energy + pull), 2 * overlap / energy).clip(min=0)

    slopes = np.zeros_like(shapes)  # a small shift adds a multiple of the slope
    slopes[:, 1:-1] = (shapes[:, 2:] - shapes[:, :-2]) * (rate_hz / 2)
    shift_s = dot(slopes, aligned) / (dot(slopes, slopes) + variance / _TIME_SPREAD_S**2)
    fitted: Floats = size[:, None] * shapes + (shift_s * (size > 0))[:, None] * slopes
    return fitted
