"""What a few minutes of a study's signals say against the choices that its labels offer."""

from collections.abc import Iterable, Sequence

import numpy as np

from catalog.base.files import SourceFile
from catalog.base.types import Floats
from catalog.formats.edf.header import read_header
from catalog.formats.edf.samples import Samples
from catalog.formats.edf.signals import Signal
from catalog.montage.labels import microvolts_per
from catalog.montage.recognise import LOWEST_EMG_RATE_HZ, Evidence
from catalog.sleep.study import Recording, Scoring

_MOST_EPOCHS = 20
_EPOCH_S = 30
_DEAD_UV = 0.1  # as a standard deviation; a resting muscle has several times more

Positions = tuple[int, ...]  # of one channel, or of two to subtract


def look_at_signals(
    recording: Recording, scoring: Scoring, sources: Iterable[Positions]
) -> Evidence:
    """Look at these channels, or pairs of them, in up to ten minutes of REM."""
    sources = list(sources)
    starts_s = _starts_to_look_at(recording, scoring)
    with SourceFile(recording.path) as file:
        samples = Samples(file, read_header(file), recording.segments)
        signals = {signal.channel.position: signal for signal in samples.header.signals}
        positions = {position for source in sources for position in source}
        values = {each: _microvolts(samples, signals[each], starts_s) for each in positions}
    flat = {position for position in positions if _is_flat(values[position], signals[position])}
    twins = [
        pair
        for pair in sources
        if len(pair) == 2
        and flat.isdisjoint(pair)
        and _are_twins(values[pair[0]], values[pair[1]], signals[pair[0]])
    ]
    return Evidence(flat, twins)


def _starts_to_look_at(recording: Recording, scoring: Scoring) -> list[float]:
    """Return the starts of some epochs of REM, spread over the night. Without REM, any will do."""
    last_s = recording.duration_s - _EPOCH_S
    starts_s = [e.start_s for e in scoring.epochs if e.stage == "R" and 0 <= e.start_s <= last_s]
    starts_s = starts_s or np.arange(0, last_s + 1, _EPOCH_S).tolist()
    step = len(starts_s) // (_MOST_EPOCHS + 1) + 1
    return starts_s[::step]


def _microvolts(samples: Samples, signal: Signal, starts_s: Sequence[float]) -> Floats:
    if signal.scale is None or not starts_s:
        return np.empty(0)
    parts = [samples.digital_between(signal, start_s, start_s + _EPOCH_S) for start_s in starts_s]
    factor = microvolts_per(signal.channel.unit) or 1
    return np.concatenate(parts).astype(np.float64) * (signal.scale.gain * factor)


def _is_flat(values: Floats, signal: Signal) -> bool:
    """Return whether a signal never changes, or only as much as an amplifier's own noise."""
    if len(values) <= 1:
        return False
    is_in_microvolts = microvolts_per(signal.channel.unit) is not None
    return bool(np.ptp(values) == 0 or (is_in_microvolts and np.std(values) < _DEAD_UV))


def _are_twins(first: Floats, second: Floats, signal: Signal) -> bool:
    from catalog.montage.checks import limits, spectrum, twins  # they load SciPy

    if len(first) > 1 and np.array_equal(first, second):
        return True
    rate_hz = int(signal.channel.sample_rate_hz)
    if rate_hz < LOWEST_EMG_RATE_HZ or min(len(first), len(second)) < rate_hz:
        return False
    length = min(len(first), len(second)) // rate_hz * rate_hz
    one, other = (
        spectrum.muscle_band(spectrum.spectra_of(values[:length].reshape(-1, rate_hz)))
        for values in (first, second)
    )
    return (twins.correlation_of_lost_activity(one, other) or 0) > limits.TWIN.limit
