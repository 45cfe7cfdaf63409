"""Signals thinned out for a screen. Each column keeps its extremes, so no twitch is lost."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from catalog.base.errors import errors_about
from catalog.base.files import SourceFile, file_stamp
from catalog.base.types import Floats
from catalog.formats.edf.header import Signal, read_header
from catalog.formats.edf.samples import Samples, nearest_sample
from catalog.montage.labels import microvolts_per
from catalog.montage.tracks import Track, muscle_tracks, physical_values
from catalog.settings.config import Config
from catalog.sleep.muscles import SITES
from catalog.sleep.study import Recording

_confirmed: set[tuple[str, str, str]] = set()  # so that a copied file is hashed only once


class Trace(NamedTuple):
    """`site` is empty unless it is a muscle. A column that holds no sample is None."""

    site: str
    label: str
    unit: str
    low: list[float | None]
    high: list[float | None]


class _Source(NamedTuple):
    site: str
    label: str
    unit: str
    rate_hz: float
    read: Callable[[range], Floats]  # whole seconds


def _of_muscle(samples: Samples, track: Track) -> _Source:
    read = partial(physical_values, track, samples, 0)
    return _Source(SITES[track.output.label], track.output.formula, track.unit, track.rate_hz, read)


def _of_channels(samples: Samples, signals: Sequence[Signal]) -> _Source:
    """One channel, or the first less the second; in µV if it is a voltage."""
    rate_hz = signals[0].channel.sample_rate_hz
    factors = [microvolts_per(signal.channel.unit) for signal in signals]

    def read(seconds: range) -> Floats:
        first, stop = (nearest_sample(s, rate_hz) for s in (seconds.start, seconds.stop))
        one, *other = (
            samples.physical(signal, first, stop) * (factor or 1)
            for signal, factor in zip(signals, factors, strict=True)
        )
        return one - other[0] if other else one

    unit = "uV" if factors[0] else signals[0].channel.unit
    return _Source("", " - ".join(signal.label for signal in signals), unit, rate_hz, read)


def _widen(extremes: Floats, edges: Floats, values: Floats, first: int, rate_hz: float) -> None:
    """`values` begin with sample `first`, and `edges` are the columns' in seconds."""
    cuts = (np.ceil(edges * rate_hz - 1e-6).astype(np.intp) - first).clip(0, len(values))
    if len(filled := np.flatnonzero(cuts[1:] > cuts[:-1])):
        for row, extreme in zip(extremes, (np.fmin, np.fmax), strict=True):
            row[filled] = extreme(row[filled], extreme.reduceat(values[: cuts[-1]], cuts[filled]))


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else float(f"{value:.5g}") for value in values.tolist()]


def read_traces(
    recording: Recording,
    config: Config | None,
    others: Sequence[Sequence[int]],
    span_s: tuple[float, float],
    columns: int,
) -> list[Trace]:
    """The muscles as `config` gives them, then `others`, each by its one or two positions."""
    with errors_about(recording.path), SourceFile(recording.path) as file:
        if (
            key := (str(recording.path), recording.fingerprint.sha256, file_stamp(file.status))
        ) not in _confirmed:
            file.confirm_if_touched(recording.fingerprint)
            _confirmed.add(key)
        header = read_header(file)
        samples = Samples(file, header, recording.segments)
        tracks = list(muscle_tracks(header, config, []).values()) if config else []
        sources = [_of_muscle(samples, track) for track in tracks]
        by_position = {signal.channel.position: signal for signal in header.signals}
        sources += [_of_channels(samples, [by_position[i] for i in own]) for own in others]
        edges = np.linspace(*span_s, columns + 1)
        extremes = np.full((len(sources), 2, columns), np.nan)
        whole = range(math.ceil(recording.duration_s))[
            max(0, math.floor(span_s[0])) : math.ceil(span_s[1])
        ]
        margin_s = max((track.margin_s for track in tracks), default=0)
        for start in whole[:: samples.block_s]:
            seconds = range(start, min(start + samples.block_s, whole.stop))
            samples.load(seconds.start - margin_s, seconds.stop + margin_s)
            for source, own in zip(sources, extremes, strict=True):
                first = nearest_sample(seconds.start, source.rate_hz)
                _widen(own, edges, source.read(seconds), first, source.rate_hz)
    for start_s, stop_s in recording.gaps:
        extremes[:, :, (edges[:-1] >= start_s) & (edges[1:] <= stop_s)] = np.nan
    return [
        Trace(*source[:3], *map(_listed, own))
        for source, own in zip(sources, extremes, strict=True)
    ]
