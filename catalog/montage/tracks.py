"""How each channel of the montage gets its samples: copied bit for bit, or computed.

`plan_tracks` finds the muscles in a recording, and `compute` gives any of them in µV.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.types import Floats
from catalog.formats.edf.fields import format_number
from catalog.formats.edf.header import INT16_MAX, INT16_MIN, Header, Scale
from catalog.formats.edf.samples import Piece, Samples, nearest_sample
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.montage.channels import PlannedChannel, plan_channels
from catalog.montage.labels import microvolts_per
from catalog.settings.config import Config
from catalog.sleep.muscles import SITES, USUAL_SITES
from catalog.sleep.study import Channel

_ORDER = 4
_NOTCH_QUALITY = 30
_ANTI_ALIAS_HZ = 115
_SPLINE_REACH = 40  # samples over which a quintic spline feels its neighbours


@dataclass(frozen=True)
class Track:
    """`factors` turn each source's unit into `unit`. A computed track has no `scale` yet."""

    output: PlannedChannel
    unit: str
    factors: tuple[float, ...]
    rate_hz: int
    filters: str
    sos: Floats | None
    margin_s: float
    scale: Scale | None
    is_copied: bool

    @property
    def is_resampled(self) -> bool:
        return self.rate_hz != self.output.source.rate_hz

    @property
    def step(self) -> float:
        """The coarsest step that its values have gone through."""
        pairs = zip(self.output.signals, self.factors, strict=True)
        gains = [signal.scale.gain * factor for signal, factor in pairs if signal.scale]
        return max(abs(gain) for gain in (*gains, self.scale.gain if self.scale else 0))

    def as_channel(self, *, anonymize: bool) -> Channel:
        assert self.scale
        source = self.output.source.channel
        if anonymize:
            source = replace(source, transducer="", prefilter="")
        return replace(
            source,
            label=self.output.label,
            unit=self.unit,
            sample_rate_hz=self.rate_hz,
            prefilter=f"{self.filters} {source.prefilter}".strip(),
            **vars(self.scale),
        )


def plan_tracks(header: Header, config: Config, notes: list[Note]) -> list[Track]:
    outputs = plan_channels(header.signals, config, notes)
    return [_plan_track(output, header.sample_bytes, config, notes) for output in outputs]


def muscle_tracks(header: Header, config: Config, notes: list[Note]) -> dict[str, Track]:
    """Return the scored track of each site that has one, by site, in the usual order of sites.

    Of two channels for one muscle, it is the one that the config names.
    """
    by_site: dict[str, Track] = {}
    for track in plan_tracks(header, config, notes):
        if not track.output.is_scored:
            continue
        site = SITES[track.output.label]
        if site not in by_site or track.output.named or not by_site[site].output.named:
            by_site[site] = track
    return {site: by_site[site] for site in USUAL_SITES.values() if site in by_site}


def _plan_track(
    output: PlannedChannel, sample_bytes: int, config: Config, notes: list[Note]
) -> Track:
    source = output.source
    unit, factors = _unit(output, notes)
    rate_hz = int(source.rate_hz)
    if source.rate_hz.denominator != 1:
        rate_hz = RATE_HZ
        text = "A rate that is no whole number of Hz is resampled to 256 Hz"
        notes.append(Note(text, f"{output.label}, {source.channel.sample_rate_hz:g} Hz"))
    sos, described = _design(output, config) if output.is_scored else (None, "")
    margin = _ringing(sos) + (_SPLINE_REACH if rate_hz != source.rate_hz else 0)
    untouched = sample_bytes == 2 and not (source.is_unsigned or output.minus or margin)
    scale = _copied_scale(source.scale, factors[0]) if untouched and source.scale else None
    margin_s = margin / source.channel.sample_rate_hz
    return Track(output, unit, factors, rate_hz, described, sos, margin_s, scale, scale is not None)


def _unit(output: PlannedChannel, notes: list[Note]) -> tuple[str, tuple[float, ...]]:
    units = [signal.channel.unit for signal in output.signals]
    factors = tuple(filter(None, map(microvolts_per, units)))
    if len(factors) == len(units) and (output.is_scored or output.minus or factors == (1,)):
        if set(factors) != {1}:
            notes.append(Note("A channel is rescaled to uV", f"{output.label}, from {units[0]}"))
        return "uV", factors
    if len(set(units)) > 1:
        raise CatalogError(
            f"the derived channel {output.label!r} would subtract {units[1]!r} from {units[0]!r}; "
            "choose two channels that are both voltages."
        )
    if output.is_scored:
        text = "An EMG channel's unit is no voltage; RBDtector will take its values for uV"
        notes.append(Note(text, f"{output.label}, {units[0]!r}", "warning"))
    return units[0], (1.0,) * len(units)


def _copied_scale(source: Scale, factor: float) -> Scale | None:
    """A legal header for the same samples, unless 8 characters cannot state it."""
    low, high = sorted((source.digital_min, source.digital_max))
    if not source.fits_16_bits:
        low, high = INT16_MIN, INT16_MAX
    stated = {source.digital_min: source.physical_min, source.digital_max: source.physical_max}
    exact = [stated.get(d, source.gain * d + source.offset) * factor for d in (low, high)]
    written = [float(format_number(value)) for value in exact]
    if (
        max(abs(a - b) for a, b in zip(exact, written, strict=True))
        >= abs(source.gain * factor) / 4
    ):
        return None
    return Scale(written[0], written[1], low, high)


def _design(output: PlannedChannel, config: Config) -> tuple[Floats | None, str]:
    """The filter's second-order sections, and its words for the prefilter field."""
    rate_hz = output.source.channel.sample_rate_hz
    wanted = {name: hz for name in config.sections["filter"] if (hz := config.cutoff_hz(name))}
    downsampled = rate_hz > RATE_HZ and not rate_hz.is_integer()
    if not wanted and not downsampled:
        return None, ""
    from scipy import signal

    sections, words = [], []
    for name, hz in wanted.items():
        if hz >= rate_hz / 2:
            raise CatalogError(
                f"{name} = {hz:g} is not below {rate_hz / 2:g} Hz, the Nyquist frequency of the "
                f"channel {output.source.label!r}; lower it in [filter]."
            )
        if name == "notch_hz":
            sections.append(signal.tf2sos(*signal.iirnotch(hz, _NOTCH_QUALITY, fs=rate_hz)))
        elif name == "highpass_hz":
            sections.append(signal.butter(_ORDER, hz, "highpass", fs=rate_hz, output="sos"))
        else:
            sections.append(signal.butter(_ORDER, hz, "lowpass", fs=rate_hz, output="sos"))
        words.append(f"{'N' if name == 'notch_hz' else name[0].upper() + 'P'}:{hz:g}Hz")
    if downsampled:
        sections.append(signal.butter(8, _ANTI_ALIAS_HZ, "lowpass", fs=rate_hz, output="sos"))
        words.append(f"LP:{_ANTI_ALIAS_HZ}Hz")
    return np.vstack(sections), " ".join(words)


def _ringing(sos: Floats | None) -> int:
    """Samples until the filter has forgotten an edge, to a billionth."""
    if sos is None:
        return 0
    radius = max(float(np.abs(np.roots(section[3:])).max()) for section in sos)
    return 100 + math.ceil(math.log(1e-9) / math.log(min(max(radius, 0.1), 1 - 1e-6)))


def _filtered(track: Track, samples: Samples, piece: Piece, first: int, stop: int) -> Floats:
    """Source samples `first` to `stop` of one piece. No filter ever reaches across a gap."""
    margin = math.ceil(track.margin_s * track.output.source.channel.sample_rate_hz)
    low, high = max(piece.first, first - margin), min(piece.stop, stop + margin)
    values = np.zeros(high - low)
    for sign, signal, factor in zip((1, -1), track.output.signals, track.factors, strict=False):
        assert signal.scale
        values += samples.of_piece(signal, piece, low, high) * (sign * factor * signal.scale.gain)
        values += sign * factor * signal.scale.offset
    if track.sos is not None:
        from scipy.signal import sosfiltfilt

        values = sosfiltfilt(track.sos, values, padlen=None if len(values) > 100 else 0)
    return values[first - low : stop - low]


def physical_values(track: Track, samples: Samples, cut_s: float, seconds: range) -> Floats:
    """Physical values for these seconds of the export, zero where nothing was recorded."""
    source = track.output.source
    values = np.zeros(len(seconds) * track.rate_hz)
    first = nearest_sample(cut_s, track.rate_hz) + seconds.start * track.rate_hz
    for piece in samples.pieces(source, cut_s + seconds.start - 1, cut_s + seconds.stop):
        if track.is_resampled:
            _resample_into(values, track, samples, piece, cut_s + seconds.start)
            continue
        low, high = max(first, piece.first), min(first + len(values), piece.stop)
        if low < high:
            values[low - first : high - first] = _filtered(track, samples, piece, low, high)
    return values


def _resample_into(
    values: Floats, track: Track, samples: Samples, piece: Piece, start_s: float
) -> None:
    from scipy.ndimage import map_coordinates

    rate_hz = track.output.source.channel.sample_rate_hz
    at = (start_s - piece.start_s + np.arange(len(values)) / track.rate_hz) * rate_hz
    inside = (at > -1e-6) & (at < piece.stop - piece.first)
    if inside.any():
        at = at[inside] + piece.first
        low = max(piece.first, math.floor(at[0]) - _SPLINE_REACH)
        high = min(piece.stop, math.ceil(at[-1]) + _SPLINE_REACH)
        source = _filtered(track, samples, piece, low, high)
        values[inside] = map_coordinates(source, [at - low], order=5, mode="nearest")
