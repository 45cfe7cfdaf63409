"""The filters of a muscle's channel: those in [filter], and a low-pass before downsampling."""

import math
from typing import NamedTuple

import numpy as np

from catalog.base.errors import CatalogError
from catalog.base.types import Floats
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.settings.config import CLEANING_HIGHPASS_HZ, Config
from catalog.settings.values import CUTOFFS
from catalog.sleep.study import Channel

_BUTTERWORTH_ORDER = 4
_NOTCH_QUALITY = 30
_ANTI_ALIAS_ORDER = 8
_ANTI_ALIAS_HZ = 115  # below 128 Hz, the Nyquist frequency after resampling
_ABBREVIATIONS = {"highpass_hz": "HP", "lowpass_hz": "LP", "notch_hz": "N"}  # as in EDF+
_CLEANED = "clean:hum,ECG"

_RINGING_LEFT = 1e-9  # the share of an edge's effect that counts as none
_SPARE_SAMPLES = 100
_SMALLEST_POLE_RADIUS = 0.1
_LARGEST_POLE_RADIUS = 1 - 1e-6
_LONGEST_UNPADDED = 100  # samples; SciPy refuses to pad a stretch that is shorter than its pad


class Filters(NamedTuple):
    """A channel's filters: SciPy's second-order sections, and words for the prefilter field."""

    sos: Floats | None
    description: str


NO_FILTERS = Filters(None, "")


def is_cleaned(channel: Channel, config: Config) -> bool:
    """Tell whether a muscle's channel is cleaned. One too slow for the high-pass cannot be."""
    return config.cleans and channel.sample_rate_hz > 2 * CLEANING_HIGHPASS_HZ


def design_filters(channel: Channel, config: Config) -> Filters:
    """Return the filters for a muscle's channel, described as in 'HP:10Hz LP:100Hz N:50Hz'."""
    rate_hz = channel.sample_rate_hz
    sections, words = [], []
    for option in CUTOFFS:
        cutoff_hz = config.cutoff_hz(option)
        if option == "highpass_hz" and is_cleaned(channel, config):
            cutoff_hz = max(cutoff_hz or 0, CLEANING_HIGHPASS_HZ)
        if not cutoff_hz:
            continue
        if cutoff_hz >= rate_hz / 2:
            raise CatalogError(
                f"{option} = {cutoff_hz:g} is not below {rate_hz / 2:g} Hz, the Nyquist frequency "
                f"of the channel {channel.label!r}; lower it in [filter]."
            )
        sections.append(_sections(option, cutoff_hz, rate_hz, _BUTTERWORTH_ORDER))
        words.append(f"{_ABBREVIATIONS[option]}:{cutoff_hz:g}Hz")

    is_downsampled = rate_hz > RATE_HZ and not rate_hz.is_integer()
    if is_downsampled:
        sections.append(_sections("lowpass_hz", _ANTI_ALIAS_HZ, rate_hz, _ANTI_ALIAS_ORDER))
        words.append(f"LP:{_ANTI_ALIAS_HZ}Hz")
    if is_cleaned(channel, config):
        words.append(_CLEANED)
    if not sections:
        return NO_FILTERS
    return Filters(np.vstack(sections), " ".join(words))


def _sections(option: str, cutoff_hz: float, rate_hz: float, order: int) -> Floats:
    """Return the filter that an option of [filter] stands for. A notch takes no `order`."""
    from scipy import signal

    sos: Floats
    if option == "notch_hz":
        numerator, denominator = signal.iirnotch(cutoff_hz, _NOTCH_QUALITY, fs=rate_hz)
        sos = signal.tf2sos(numerator, denominator)
    elif option == "highpass_hz":
        sos = signal.butter(order, cutoff_hz, "highpass", fs=rate_hz, output="sos")
    else:
        sos = signal.butter(order, cutoff_hz, "lowpass", fs=rate_hz, output="sos")
    return sos


def ringing_samples(sos: Floats | None) -> int:
    """Return the number of samples after which a filter has forgotten an edge."""
    if sos is None:
        return 0
    # With each sample, the ringing shrinks by the radius of the filter's outermost pole.
    denominators = sos[:, 3:]
    radius = max(float(np.abs(np.roots(denominator)).max()) for denominator in denominators)
    radius = min(max(radius, _SMALLEST_POLE_RADIUS), _LARGEST_POLE_RADIUS)
    return _SPARE_SAMPLES + math.ceil(math.log(_RINGING_LEFT) / math.log(radius))


def filter_both_ways(sos: Floats, values: Floats) -> Floats:
    """Return the values filtered forwards and backwards, which shifts nothing in time.

    Rows of values are filtered each by itself.
    """
    from scipy.signal import sosfiltfilt

    padlen = None if values.shape[-1] > _LONGEST_UNPADDED else 0
    filtered: Floats = sosfiltfilt(sos, values, padlen=padlen)
    return filtered
