"""Background, tone and bursts: steps 2 to 5 of the method.

Times are in seconds from the start of the first epoch. A *quarter* is a quarter of a second.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from catalog.analysis.arrays import runs_of, touched_units
from catalog.base.text import parse_number
from catalog.base.types import Floats, Mask
from catalog.settings.config import Config

MINI_EPOCH_S = 2
QUARTERS_PER_S = 4
BACKGROUND_PERCENTILE = 5  # of the RMS of the night's clean seconds of REM
TONIC_SHARE = 0.5  # an epoch is tonic if more than this share of it has tone
LOCAL_WINDOW_S = 15
LOCAL_PERCENTILE = 20  # of the RMS of the quarters in such a window
BURST_WINDOW_S = 0.03  # of the RMS that finds bursts
LONGEST_PAUSE_S = 0.25  # a shorter pause does not end a burst
LEAST_UNBROKEN_S = 0.1


class Settings(NamedTuple):
    """The section [montreal]. `tonic_limit_uv` is None if it is off."""

    tonic_factor: float
    tonic_limit_uv: float | None
    phasic_factor: float
    burst_max_s: float


def settings_in(config: Config) -> Settings:
    """Return a config's settings of the rule."""
    section = config.sections["montreal"]
    return Settings(
        tonic_factor=float(section["tonic_factor"]),
        tonic_limit_uv=parse_number(section["tonic_limit_uv"]),
        phasic_factor=float(section["phasic_factor"]),
        burst_max_s=float(section["burst_max_s"]),
    )


class Excerpt(NamedTuple):
    """The band-passed chin in one run of REM and around it, with a row for each second."""

    start_s: int
    rem: range  # the seconds of that run
    microvolts: Floats

    def in_rem(self, by_second: Floats) -> Floats:
        """Return those of some rows, one for each of its seconds, that are REM."""
        return by_second[self.rem.start - self.start_s : self.rem.stop - self.start_s]


class _Levels(NamedTuple):
    """An excerpt, with each sample's RMS of 30 ms in local backgrounds."""

    excerpt: Excerpt
    levels: Floats


@dataclass(frozen=True)
class Chin:
    """What is measured of a night's chin before any setting counts, so that a fit does it once.

    The masks are for all the night's units. `rms_uv` and `span_uv` have a row for each clean epoch,
    with a value for each of its quarters.
    """

    clean_epochs: Mask
    clean_mini_epochs: Mask
    background_uv: float
    rms_uv: Floats
    span_uv: Floats
    runs: Sequence[_Levels]


def measure_chin(excerpts: Sequence[Excerpt], clean_mini_epochs: Mask, epoch_s: int) -> Chin:
    """Measure the chin in all runs of REM. At least one mini-epoch must be clean."""
    night_s = len(clean_mini_epochs) * MINI_EPOCH_S
    second_rms_uv = np.zeros(night_s)
    rms_uv = np.zeros((night_s, QUARTERS_PER_S))
    span_uv = np.zeros((night_s, QUARTERS_PER_S))
    quarters_rms_uv = [_rms_of_quarters(excerpt.microvolts) for excerpt in excerpts]
    for excerpt, of_quarters_uv in zip(excerpts, quarters_rms_uv, strict=True):
        rem = slice(excerpt.rem.start, excerpt.rem.stop)
        microvolts = excerpt.in_rem(excerpt.microvolts)
        second_rms_uv[rem] = np.sqrt(np.square(microvolts).mean(axis=1))
        rms_uv[rem] = excerpt.in_rem(of_quarters_uv)
        span_uv[rem] = _span_of_quarters(microvolts)

    # Step 2.
    clean_seconds = np.repeat(clean_mini_epochs, MINI_EPOCH_S)
    background_uv = float(np.percentile(second_rms_uv[clean_seconds], BACKGROUND_PERCENTILE))

    clean_epochs = np.asarray(clean_seconds.reshape(-1, epoch_s).all(axis=1))
    runs = [
        _Levels(excerpt, _burst_levels(excerpt.microvolts, of_quarters_uv, background_uv))
        for excerpt, of_quarters_uv in zip(excerpts, quarters_rms_uv, strict=True)
    ]
    return Chin(
        clean_epochs=clean_epochs,
        clean_mini_epochs=clean_mini_epochs,
        background_uv=background_uv,
        rms_uv=rms_uv.reshape(len(clean_epochs), -1)[clean_epochs],
        span_uv=span_uv.reshape(len(clean_epochs), -1)[clean_epochs],
        runs=runs,
    )


def tonic_epochs(chin: Chin, factor: float, limit_uv: float | None) -> Mask:
    """Tell for each of the night's epochs whether it is clean and tonic: step 3."""
    has_tone = chin.rms_uv >= factor * chin.background_uv
    if limit_uv is not None:
        has_tone |= chin.span_uv > limit_uv
    is_tonic = np.zeros(len(chin.clean_epochs), bool)
    is_tonic[chin.clean_epochs] = has_tone.sum(axis=1) > TONIC_SHARE * has_tone.shape[1]
    return is_tonic


def local_background(quarters_rms_uv: Floats, background_uv: float) -> Floats:
    """Return the local background of each quarter: step 4.

    It is the highest of all windows that hold the quarter or border on it. With only the window
    before and the one after, the middle of 20 s of steady tone would be a burst.
    """
    size = min(LOCAL_WINDOW_S * QUARTERS_PER_S, len(quarters_rms_uv))
    windows = sliding_window_view(quarters_rms_uv, size)
    by_first_quarter = np.percentile(windows, LOCAL_PERCENTILE, axis=1)
    # Those windows begin from `size` quarters before it to one quarter after.
    padded = np.pad(by_first_quarter, size)
    highest = sliding_window_view(padded, size + 2).max(axis=1)
    return np.asarray(np.maximum(highest, background_uv))


class Bursts(NamedTuple):
    """A row (start, stop) for each burst's part in REM, and the length of each as a whole."""

    spans_s: Floats
    lengths_s: Floats

    def of_at_most(self, longest_s: float) -> Floats:
        """Return the rows of those that are short enough to be phasic."""
        return self.spans_s[self.lengths_s <= longest_s]


def find_bursts(chin: Chin, factor: float) -> Bursts:
    """Return the bursts of any length, in order: step 5."""
    spans_s, lengths_s = [], []
    for excerpt, levels in chin.runs:
        rate_hz = excerpt.microvolts.shape[1]
        whole_s = excerpt.start_s + _joined(runs_of(levels > factor) / rate_hz)
        in_rem_s = whole_s.clip(excerpt.rem.start, excerpt.rem.stop)
        is_in_rem = in_rem_s[:, 0] < in_rem_s[:, 1]
        spans_s.append(in_rem_s[is_in_rem])
        lengths_s.append((whole_s[:, 1] - whole_s[:, 0])[is_in_rem])
    return Bursts(np.concatenate(spans_s), np.concatenate(lengths_s))


def phasic_mini_epochs(chin: Chin, bursts_s: Floats) -> Mask:
    """Tell for each of the night's mini-epochs whether it is clean and has any part of a burst."""
    starts_s = MINI_EPOCH_S * np.flatnonzero(chin.clean_mini_epochs).astype(np.float64)
    is_phasic = np.zeros(len(chin.clean_mini_epochs), bool)
    is_phasic[chin.clean_mini_epochs] = touched_units(starts_s, MINI_EPOCH_S, bursts_s)
    return is_phasic


def _joined(active_s: Floats) -> Floats:
    """Join runs of activity across short pauses, and keep those with enough of it unbroken."""
    if len(active_s) == 0:
        return active_s
    starts_s, stops_s = active_s.T
    follows_a_pause = np.append(True, starts_s[1:] - stops_s[:-1] >= LONGEST_PAUSE_S)
    firsts = np.flatnonzero(follows_a_pause)
    unbroken_s = np.maximum.reduceat(stops_s - starts_s, firsts)
    joined_s = np.column_stack([starts_s[firsts], np.maximum.reduceat(stops_s, firsts)])
    return np.asarray(joined_s[unbroken_s >= LEAST_UNBROKEN_S])


def _burst_levels(microvolts: Floats, quarters_rms_uv: Floats, background_uv: float) -> Floats:
    """Return the RMS of the 30 ms around each sample, in local backgrounds."""
    rate_hz = microvolts.shape[1]
    window = max(1, round(BURST_WINDOW_S * rate_hz))
    # A running mean can fall just below zero by rounding.
    power = uniform_filter1d(np.square(microvolts.ravel()), window).clip(min=0)
    local_uv = local_background(quarters_rms_uv.ravel(), background_uv)
    by_second_uv = local_uv.reshape(-1, QUARTERS_PER_S)
    by_sample_uv = np.repeat(by_second_uv, np.diff(_quarter_edges(rate_hz)), axis=1)
    return np.asarray(np.sqrt(power) / by_sample_uv.ravel())


def _quarter_edges(rate_hz: int) -> list[int]:
    """Return the samples at which a second's quarters begin, and its end.

    >>> _quarter_edges(250)
    [0, 62, 125, 187, 250]
    """
    return [quarter * rate_hz // QUARTERS_PER_S for quarter in range(QUARTERS_PER_S + 1)]


def _rms_of_quarters(seconds: Floats) -> Floats:
    edges = _quarter_edges(seconds.shape[1])
    sums = np.add.reduceat(np.square(seconds), edges[:-1], axis=1)
    return np.asarray(np.sqrt(sums / np.diff(edges)))


def _span_of_quarters(seconds: Floats) -> Floats:
    """Return each quarter's amplitude from peak to peak."""
    firsts = _quarter_edges(seconds.shape[1])[:-1]
    highest = np.maximum.reduceat(seconds, firsts, axis=1)
    return np.asarray(highest - np.minimum.reduceat(seconds, firsts, axis=1))
