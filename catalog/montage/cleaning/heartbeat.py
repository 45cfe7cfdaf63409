"""The heartbeat in an EMG: each beat's shape is taken from its neighbours, and fitted to it."""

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
    all_times,
    distance_to_nearest,
    row_products,
    windows_at,
)
from catalog.montage.cleaning.beats_in_emg import beats_in_emg
from catalog.montage.cleaning.beats_in_lead import may_lack_beats

_BEFORE_S = 0.2
_AFTER_S = 0.24
_TAPER_S = 0.05
_NEIGHBOURS = 20  # on either side
_SAME_BEAT_S = 0.25

_PEAK_S = 0.03
# A shape counts if its peak has this many times the power of the noise that is left in it, and of
# that shape, each part that has more than the second number.
_LEAST_PEAK_OVER_NOISE = 20
_LEAST_PART_OVER_NOISE = 1.5
_INDEPENDENT_SAMPLES_PER_S = 60  # of muscle noise, in the band that it shares with the heart
_SIZE_SPREAD = 0.2  # breathing changes a beat's size by about this much
_TIME_SPREAD_S = 0.002
_ONE_SIDED_HANDICAP = 4  # in variances of the noise
_NEGLIGIBLE = 1e-9
_LEAST_NOISE_SHARE = 1e-4  # of a beat's power, so that no beat has all the weight


class _Beats(NamedTuple):
    """Fitted beats. Each row of `shapes` holds one, and begins at its sample in `firsts`."""

    times_s: Floats
    firsts: Indices
    shapes: Floats


def heartbeat_in(values: Floats, rate_hz: int, in_lead: BeatKinds) -> Floats | None:
    """Return the heartbeat in a high-passed EMG, or None if none shows.

    It is looked for at the beats `in_lead`, and where those leave a pause, in the EMG itself.
    """
    fitted = [_fit(values, rate_hz, times_s) for times_s in in_lead]
    if may_lack_beats(in_lead, len(values) / rate_hz):
        for times_s in beats_in_emg(values, rate_hz):
            beats = _fit(values, rate_hz, times_s)
            is_new = distance_to_nearest(beats.times_s, all_times(in_lead)) > _SAME_BEAT_S
            fitted.append(_Beats(beats.times_s[is_new], beats.firsts[is_new], beats.shapes[is_new]))
    if not any(len(beats.times_s) for beats in fitted):
        return None

    firsts = np.concatenate([beats.firsts for beats in fitted])
    shapes = np.concatenate([beats.shapes for beats in fitted])
    width = shapes.shape[1]  # a beat may reach this far beyond either end
    samples = width + firsts[:, None] + np.arange(width)
    padded = np.bincount(samples.ravel(), shapes.ravel(), len(values) + 2 * width)
    return padded[width : width + len(values)].astype(np.float64, copy=False)


def _fit(values: Floats, rate_hz: int, times_s: Floats) -> _Beats:
    """Fit beats of one kind. Those that do not stand out from the noise are left out."""
    before = round(_BEFORE_S * rate_hz)
    length = next_fast_len(before + round(_AFTER_S * rate_hz), real=True)
    samples = np.rint(times_s * rate_hz).astype(np.intp).clip(0, len(values) - 1)
    windows = windows_at(values, samples, before, length) * _taper(length, rate_hz)
    delays = _delays(times_s * rate_hz - samples, length)
    aligned = irfft(rfft(windows) * delays.conj(), length)

    noise = _noise_powers(aligned)
    shapes, noise_of_shapes = _shapes_of_neighbours(aligned, noise, rate_hz)
    powers = uniform_filter1d(shapes**2, max(1, round(_PEAK_S * rate_hz)), axis=1)
    rows = np.flatnonzero(powers.max(axis=1) > _LEAST_PEAK_OVER_NOISE * noise_of_shapes)
    # Keep only the part of each shape that is larger than its own noise.
    floor = _LEAST_PART_OVER_NOISE * noise_of_shapes[rows, None]
    shapes = shapes[rows] * (1 - floor / np.maximum(powers[rows], floor))
    shapes = _at_own_size_and_time(shapes, aligned[rows], rate_hz)
    shapes = irfft(rfft(shapes) * delays[rows], length)
    return _Beats(times_s[rows], samples[rows] - before, shapes)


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
    """Return how loud all but the heart is at each beat, by its difference from a neighbour.

    Where nothing was recorded, it is infinite, so that such a beat has no weight.
    """
    differences = np.diff(aligned, axis=0)
    powers = row_products(differences, differences) / (2 * aligned.shape[1])
    noise = np.minimum(np.append(powers, np.inf), np.append(np.inf, powers))
    own = row_products(aligned, aligned) / aligned.shape[1]
    is_flat = own <= _NEGLIGIBLE * own.mean()
    return np.where(is_flat, np.inf, np.maximum(noise, _LEAST_NOISE_SHARE * own))


def _shapes_of_neighbours(aligned: Floats, noise: Floats, rate_hz: int) -> tuple[Floats, Floats]:
    """Return the mean of each beat's neighbours, and the power of the noise that is left in it.

    The quieter a neighbour, the more it weighs. They are those around the beat, unless those
    before it or after it fit clearly better, since a turn in bed changes the shape at once.
    """
    weights = 1 / noise
    earlier, later = _sums_of_neighbours(aligned * weights[:, None])
    # The three choices, by how much they take of the earlier and of the later neighbours.
    takes_earlier, takes_later = np.array([[1], [1], [0]]), np.array([[1], [0], [1]])
    earlier_weight, later_weight = _sums_of_neighbours(weights)
    weight = takes_earlier * earlier_weight + takes_later * later_weight
    has_any = weight > _NEGLIGIBLE * weights.sum()
    of_earlier = takes_earlier / np.where(has_any, weight, np.inf)
    of_later = takes_later / np.where(has_any, weight, np.inf)

    overlap = of_earlier * row_products(earlier, aligned) + of_later * row_products(later, aligned)
    energy = of_earlier**2 * row_products(earlier, earlier)
    energy += 2 * of_earlier * of_later * row_products(earlier, later)
    energy += of_later**2 * row_products(later, later)
    misfit = np.where(has_any, _misfit(energy, overlap), np.inf)
    misfit[1:] += _ONE_SIDED_HANDICAP * noise * rate_hz / _INDEPENDENT_SAMPLES_PER_S

    best = misfit.argmin(axis=0), np.arange(len(aligned))
    shapes = of_earlier[best][:, None] * earlier + of_later[best][:, None] * later
    return shapes, np.maximum(of_earlier[best], of_later[best])


def _sums_of_neighbours(rows: Floats) -> tuple[Floats, Floats]:
    """Return for each row the sum of the neighbours before it, and of those after it."""
    count = len(rows)
    # The running total, as if there were rows of zeros before and after.
    totals = np.zeros((count + 2 * _NEIGHBOURS + 1, *rows.shape[1:]))
    np.cumsum(rows, axis=0, out=totals[_NEIGHBOURS + 1 : -_NEIGHBOURS])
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
    energy, overlap = row_products(shapes, shapes), row_products(shapes, aligned)
    left = row_products(aligned, aligned) - overlap**2 / energy
    variance = left / shapes.shape[1] * rate_hz / _INDEPENDENT_SAMPLES_PER_S
    pull = variance / _SIZE_SPREAD**2
    size = np.minimum((overlap + pull) / (energy + pull), 2 * overlap / energy).clip(min=0)

    slopes = np.zeros_like(shapes)  # a small shift adds a multiple of the slope
    slopes[:, 1:-1] = (shapes[:, 2:] - shapes[:, :-2]) * (rate_hz / 2)
    shift_s = row_products(slopes, aligned)
    shift_s /= row_products(slopes, slopes) + variance / _TIME_SPREAD_S**2
    fitted: Floats = size[:, None] * shapes + (shift_s * (size > 0))[:, None] * slopes
    return fitted
