"""How each channel of the montage gets its samples: copied bit for bit, or computed.

`muscle_tracks` finds the muscles in a recording, and `reader.py` gives their values.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.types import Floats
from catalog.formats.edf.fields import format_number
from catalog.formats.edf.header import EDF_SAMPLE_BYTES, Header
from catalog.formats.edf.samples import Piece, Samples, nearest_sample
from catalog.formats.edf.signals import INT16_MAX, INT16_MIN, Scale, Signal
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.montage.assignment import PlannedChannel, scored_by_site
from catalog.montage.channels import plan_channels
from catalog.montage.filters import (
    NO_FILTERS,
    design_filters,
    filter_both_ways,
    is_cleaned,
    ringing_samples,
)
from catalog.montage.labels import microvolts_per
from catalog.montage.sensors import ecg_leads
from catalog.settings.config import Config
from catalog.sleep.study import Channel

_SPLINE_ORDER: Final = 5
_SPLINE_REACH_SAMPLES = 40  # how far a quintic spline feels its neighbours
_ROUNDING_ERROR_SAMPLES = 1e-6
_LARGEST_RANGE_ERROR_STEPS = 1 / 4  # what writing a range in 8 characters may move a copied value
_CLEANED_LIMIT_UV = 2000  # 16 bits then have steps of 0.06 µV


@dataclass(frozen=True)
class Track:
    """A planned channel (`planned`), with the way in which its samples are made.

    `factors` turn the unit of each of its signals into `unit`. `sos` is its filter, and `filters`
    the words for that. Filtering and resampling need `margin_s` of signal on both sides of a
    block. A track that is neither copied nor cleaned has no `scale` until its range is fitted.
    """

    planned: PlannedChannel
    unit: str
    factors: tuple[float, ...]
    rate_hz: int
    filters: str
    sos: Floats | None
    margin_s: float
    scale: Scale | None
    is_copied: bool
    is_cleaned: bool = False

    @property
    def is_resampled(self) -> bool:
        """Whether its rate differs from that of its source."""
        return self.rate_hz != self.planned.source.rate_hz

    @property
    def step(self) -> float:
        """The coarsest digital step that its values have gone through, in its unit."""
        steps = [abs(self.scale.gain) if self.scale else 0]
        for signal, factor in zip(self.planned.signals, self.factors, strict=True):
            if signal.scale:
                steps.append(abs(signal.scale.gain * factor))
        return max(steps)

    def as_channel(self, *, anonymize: bool) -> Channel:
        """Return what an export's header says of it. `anonymize` drops the source's free text."""
        assert self.scale
        source = self.planned.source.channel
        if anonymize:
            source = replace(source, transducer="", prefilter="")
        return replace(
            source,
            label=self.planned.label,
            unit=self.unit,
            sample_rate_hz=self.rate_hz,
            prefilter=f"{self.filters} {source.prefilter}".strip(),
            physical_min=self.scale.physical_min,
            physical_max=self.scale.physical_max,
            digital_min=self.scale.digital_min,
            digital_max=self.scale.digital_max,
        )


def plan_tracks(header: Header, config: Config, notes: list[Note]) -> list[Track]:
    """Return a track for each channel that an export of this recording holds."""
    channels = plan_channels(header.signals, config, notes)
    return [_plan_track(channel, header.sample_bytes, config, notes) for channel in channels]


def note_cleaning(header: Header, tracks: Sequence[Track], notes: list[Note]) -> None:
    """Say that the muscles are cleaned, if they are, and where the heartbeats are looked for."""
    if any(track.is_cleaned for track in tracks):
        leads = listed(lead.label for lead in ecg_leads(header.signals))
        text = "Drift, hum and heartbeat are taken out of the muscles"
        notes.append(Note(text, f"beats from {leads or 'the EMG itself'}", code="emg_cleaned"))


def muscle_tracks(header: Header, config: Config, notes: list[Note]) -> dict[str, Track]:
    """Return the scored track of each site that has one, by site, in the usual order of sites.

    Of two channels for one muscle, it is the one that the config names.
    """
    tracks = {track.planned: track for track in plan_tracks(header, config, notes)}
    return {site: tracks[channel] for site, channel in scored_by_site(tracks.keys()).items()}


def _plan_track(
    channel: PlannedChannel, sample_bytes: int, config: Config, notes: list[Note]
) -> Track:
    source = channel.source
    unit, factors = _unit_and_factors(channel, notes)
    filters = design_filters(source.channel, config) if channel.is_scored else NO_FILTERS
    margin_samples = ringing_samples(filters.sos)

    if source.has_whole_rate:
        rate_hz = int(source.rate_hz)
    else:
        rate_hz = RATE_HZ
        margin_samples += _SPLINE_REACH_SAMPLES
        text = "A rate that is no whole number of Hz is resampled to 256 Hz"
        detail = f"{channel.label}, {source.channel.sample_rate_hz:g} Hz"
        notes.append(Note(text, detail, code="emg_resampled"))

    is_int16 = sample_bytes == EDF_SAMPLE_BYTES and not source.is_unsigned
    keeps_its_values = channel.minus is None and filters.sos is None and source.has_whole_rate
    scale = None
    if is_int16 and keeps_its_values and source.scale:
        scale = _copied_scale(source.scale, factors[0])
    is_copied = scale is not None
    cleaned = channel.is_scored and is_cleaned(source.channel, config)
    if cleaned:
        scale = _cleaned_scale(channel.signals, factors)
    return Track(
        planned=channel,
        unit=unit,
        factors=factors,
        rate_hz=rate_hz,
        filters=filters.description,
        sos=filters.sos,
        margin_s=margin_samples / source.channel.sample_rate_hz,
        scale=scale,
        is_copied=is_copied,
        is_cleaned=cleaned,
    )


def _unit_and_factors(channel: PlannedChannel, notes: list[Note]) -> tuple[str, tuple[float, ...]]:
    """Return the unit to write a channel in, and the factor that takes each signal there.

    RBDtector takes every value for µV, so muscles are rescaled to that, as are derived channels.
    """
    units = [signal.channel.unit for signal in channel.signals]
    factors = tuple(factor for factor in map(microvolts_per, units) if factor is not None)
    if len(factors) == len(units):  # all are voltages
        if set(factors) == {1}:
            return "uV", factors
        if channel.is_scored or channel.minus:
            text = "A channel is rescaled to uV"
            notes.append(Note(text, f"{channel.label}, from {units[0]}", code="channel_rescaled"))
            return "uV", factors
    if len(set(units)) > 1:
        raise CatalogError(
            f"the derived channel {channel.label!r} would subtract {units[1]!r} from {units[0]!r}; "
            "choose two channels that are both voltages."
        )
    if channel.is_scored:
        text = "An EMG channel's unit is no voltage; RBDtector will take its values for uV"
        detail = f"{channel.label}, {units[0]!r}"
        notes.append(Note(text, detail, "warning", code="emg_unit_unknown"))
    return units[0], (1.0,) * len(units)


def _copied_scale(source: Scale, factor: float) -> Scale | None:
    """Return a legal scale for the same digital samples, or None if a header cannot state it."""
    digital_min, digital_max = sorted((source.digital_min, source.digital_max))
    if not source.fits_16_bits:
        digital_min, digital_max = INT16_MIN, INT16_MAX
    exact_min = source.physical_at(digital_min) * factor
    exact_max = source.physical_at(digital_max) * factor
    written_min = float(format_number(exact_min))
    written_max = float(format_number(exact_max))
    error = max(abs(exact_min - written_min), abs(exact_max - written_max))
    if error >= abs(source.gain * factor) * _LARGEST_RANGE_ERROR_STEPS:
        return None
    return Scale(written_min, written_max, digital_min, digital_max)


def _cleaned_scale(signals: Sequence[Signal], factors: Sequence[float]) -> Scale:
    """Return a scale around zero from the header alone, so that any stretch can be cleaned alone.

    It holds the source's whole swing, unless that would make its steps coarse.
    """
    scales = [(signal.scale, factor) for signal, factor in zip(signals, factors, strict=True)]
    swing = sum(abs(s.physical_max - s.physical_min) * factor for s, factor in scales if s)
    step = max(abs(scale.gain) * factor for scale, factor in scales if scale)
    limit = min(swing, max(_CLEANED_LIMIT_UV, step * INT16_MAX))
    physical_min = float(format_number(-limit))
    return Scale(physical_min, -physical_min, -INT16_MAX, INT16_MAX)


def physical_values(track: Track, samples: Samples, cut_s: float, seconds: range) -> Floats:
    """Return a track's values in its unit, filtered but not cleaned, and zero where it has none.

    The `seconds` are those of the export, which begins `cut_s` into the recording.
    """
    values: Floats = physical_rows([track], samples, cut_s, seconds)[0]
    return values


def physical_rows(
    tracks: Sequence[Track], samples: Samples, cut_s: float, seconds: range
) -> Floats:
    """Return a row of `physical_values` for each of some muscles whose sources have one rate.

    Such muscles have the same filters, and filtering them at once is quicker.
    """
    track = tracks[0]
    length = len(seconds) * track.rate_hz
    rows = np.zeros((len(tracks), length))
    first = nearest_sample(cut_s, track.rate_hz) + seconds.start * track.rate_hz
    start_s, stop_s = cut_s + seconds.start, cut_s + seconds.stop
    # One second earlier, since rounding to samples can bring the end of a segment into the span.
    for piece in samples.pieces(track.planned.source, start_s - 1, stop_s):
        if track.is_resampled:
            for one, values in zip(tracks, rows, strict=True):
                _resample_into(values, one, samples, piece, start_s)
            continue
        low, high = max(first, piece.first), min(first + length, piece.stop)
        if low < high:
            rows[:, low - first : high - first] = _filtered(tracks, samples, piece, low, high)
    return rows


def _filtered(
    tracks: Sequence[Track], samples: Samples, piece: Piece, first: int, stop: int
) -> Floats:
    """Return each source's samples `first` to `stop`, rescaled, derived and filtered.

    They lie in one piece, so no filter ever reaches across a gap.
    """
    margin = math.ceil(tracks[0].margin_s * tracks[0].planned.source.channel.sample_rate_hz)
    low, high = max(piece.first, first - margin), min(piece.stop, stop + margin)
    rows = np.zeros((len(tracks), high - low))
    for track, values in zip(tracks, rows, strict=True):
        signs = (1, -1) if track.planned.minus else (1,)
        for sign, signal, factor in zip(signs, track.planned.signals, track.factors, strict=True):
            assert signal.scale
            digital = samples.of_piece(signal, piece, low, high)
            values += digital * (sign * factor * signal.scale.gain)
            values += sign * factor * signal.scale.offset
    if tracks[0].sos is not None:
        rows = filter_both_ways(tracks[0].sos, rows)
    return rows[:, first - low : stop - low]


def _resample_into(
    values: Floats, track: Track, samples: Samples, piece: Piece, start_s: float
) -> None:
    """Fill those of the `values`, which begin at `start_s`, that lie in this piece."""
    from scipy.ndimage import map_coordinates

    source_rate_hz = track.planned.source.channel.sample_rate_hz
    # For each value, how many of the source's samples it lies into the piece: 12.4, 13.2, ...
    indices = (start_s - piece.start_s + np.arange(len(values)) / track.rate_hz) * source_rate_hz
    inside = (indices > -_ROUNDING_ERROR_SAMPLES) & (indices < piece.stop - piece.first)
    if not inside.any():
        return
    indices = indices[inside] + piece.first
    low = max(piece.first, math.floor(indices[0]) - _SPLINE_REACH_SAMPLES)
    high = min(piece.stop, math.ceil(indices[-1]) + _SPLINE_REACH_SAMPLES)
    [source] = _filtered([track], samples, piece, low, high)
    values[inside] = map_coordinates(source, [indices - low], order=_SPLINE_ORDER, mode="nearest")
