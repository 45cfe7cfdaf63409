"""Signals thinned out for a screen. Each column keeps its extremes, so no twitch is lost."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from catalog.base.errors import errors_about
from catalog.base.files import SourceFile, file_stamp
from catalog.base.types import Floats, Mask
from catalog.formats.edf.header import read_header
from catalog.formats.edf.samples import Samples, nearest_sample
from catalog.formats.edf.signals import Signal
from catalog.montage.labels import microvolts_per
from catalog.montage.reader import TrackReader
from catalog.montage.tracks import Track, muscle_tracks
from catalog.settings.config import Config
from catalog.sleep.study import Recording

_ROUNDING_ERROR_SAMPLES = 1e-6
_SIGNIFICANT_DIGITS = 5
_confirmed: set[tuple[str, str, str]] = set()  # so that a copied file is hashed only once


class Trace(NamedTuple):
    """One line on the screen: the lowest and the highest value in each of its columns.

    `site` is empty unless it is a muscle. A column that holds no sample has None.
    """

    site: str
    label: str
    unit: str
    low: list[float | None]
    high: list[float | None]


@dataclass(frozen=True)
class _Source:
    """What a trace is drawn from. `read` gives its values for some whole seconds."""

    site: str
    label: str
    unit: str
    rate_hz: float
    read: Callable[[range], Floats]
    margin_s: float = 0


class _Columns:
    """The extremes of one source in each column, gathered a block of seconds at a time."""

    def __init__(self, source: _Source, edges_s: Floats) -> None:
        self.source = source
        self.edges_s = edges_s
        self.low = np.full(len(edges_s) - 1, np.nan)
        self.high = np.full(len(edges_s) - 1, np.nan)

    def add(self, seconds: range) -> None:
        """Widen the extremes by the source's values in these seconds."""
        values = self.source.read(seconds)
        rate_hz = self.source.rate_hz
        edge_samples = np.ceil(self.edges_s * rate_hz - _ROUNDING_ERROR_SAMPLES).astype(np.intp)
        # Column i holds values[cuts[i] : cuts[i + 1]].
        cuts = (edge_samples - nearest_sample(seconds.start, rate_hz)).clip(0, len(values))
        filled = np.flatnonzero(cuts[1:] > cuts[:-1])
        if len(filled) == 0:
            return
        shown = values[: cuts[-1]]
        self.low[filled] = np.fmin(self.low[filled], np.fmin.reduceat(shown, cuts[filled]))
        self.high[filled] = np.fmax(self.high[filled], np.fmax.reduceat(shown, cuts[filled]))

    def blank(self, columns: Mask) -> None:
        """Empty these columns."""
        self.low[columns] = np.nan
        self.high[columns] = np.nan

    def as_trace(self) -> Trace:
        """Return the extremes as they are sent to the screen."""
        source = self.source
        return Trace(source.site, source.label, source.unit, _short(self.low), _short(self.high))


def read_traces(
    recording: Recording,
    config: Config | None,
    others: Sequence[Sequence[int]],
    span_s: tuple[float, float],
    columns: int,
) -> list[Trace]:
    """Return the traces of a span of the recording: first the muscles, and then `others`.

    The muscles are as `config` derives, filters and cleans them; without a config there are none.
    Each of `others` is the position of one channel, or of two to subtract.
    """
    start_s, stop_s = span_s
    with errors_about(recording.path), SourceFile(recording.path) as file:
        _confirm_once(file, recording)
        header = read_header(file)
        samples = Samples(file, header, recording.segments)
        muscles = muscle_tracks(header, config, []) if config else {}
        reader = TrackReader(samples, list(muscles.values()))
        sources = [_muscle_source(reader, site, track) for site, track in muscles.items()]
        by_position = {signal.channel.position: signal for signal in header.signals}
        for positions in others:
            sources.append(_channel_source(samples, [by_position[i] for i in positions]))

        edges_s = np.linspace(start_s, stop_s, columns + 1)
        lines = [_Columns(source, edges_s) for source in sources]
        recorded_seconds = range(math.ceil(recording.duration_s))
        _gather(lines, samples, recorded_seconds[max(0, math.floor(start_s)) : math.ceil(stop_s)])

    in_a_gap = np.zeros(columns, bool)
    for gap_start_s, gap_stop_s in recording.gaps:
        in_a_gap |= (edges_s[:-1] >= gap_start_s) & (edges_s[1:] <= gap_stop_s)
    for line in lines:
        line.blank(in_a_gap)
    return [line.as_trace() for line in lines]


def _confirm_once(file: SourceFile, recording: Recording) -> None:
    """Refuse a recording that has changed since it was ingested."""
    key = (str(recording.path), recording.fingerprint.sha256, file_stamp(file.status))
    if key not in _confirmed:
        file.confirm_if_touched(recording.fingerprint)
        _confirmed.add(key)


def _muscle_source(reader: TrackReader, site: str, track: Track) -> _Source:
    cut_s = 0  # the screen counts from the start of the recording
    read = partial(reader.values, track, cut_s)
    return _Source(site, track.planned.formula, track.unit, track.rate_hz, read, track.margin_s)


def _channel_source(samples: Samples, signals: Sequence[Signal]) -> _Source:
    """Return one channel, or the first less the second, in µV if it is a voltage."""
    rate_hz = signals[0].channel.sample_rate_hz
    factors = [microvolts_per(signal.channel.unit) for signal in signals]

    def read(seconds: range) -> Floats:
        first = nearest_sample(seconds.start, rate_hz)
        stop = nearest_sample(seconds.stop, rate_hz)
        terms = [
            samples.physical(signal, first, stop) * (factor or 1)
            for signal, factor in zip(signals, factors, strict=True)
        ]
        return terms[0] - terms[1] if len(terms) > 1 else terms[0]

    label = " - ".join(signal.label for signal in signals)
    unit = "uV" if factors[0] else signals[0].channel.unit
    return _Source("", label, unit, rate_hz, read)


def _gather(lines: Sequence[_Columns], samples: Samples, seconds: range) -> None:
    """Add these seconds to every line, reading each block of the file only once."""
    margin_s = max((line.source.margin_s for line in lines), default=0)
    for first in seconds[:: samples.block_s]:
        block = range(first, min(first + samples.block_s, seconds.stop))
        samples.load(block.start - margin_s, block.stop + margin_s)
        for line in lines:
            line.add(block)


def _short(values: Floats) -> list[float | None]:
    """Return the values with few digits, and None for NaN, as suits JSON."""
    digits = f".{_SIGNIFICANT_DIGITS}g"
    return [
        None if math.isnan(value) else float(format(value, digits)) for value in values.tolist()
    ]
