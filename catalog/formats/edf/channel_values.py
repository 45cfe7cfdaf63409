"""One channel of an ingested recording as an array. No other channel is kept in memory."""

import math

import numpy as np

from catalog.base.errors import errors_about
from catalog.base.files import SourceFile
from catalog.base.types import Floats
from catalog.formats.edf.header import read_header
from catalog.formats.edf.samples import Samples, nearest_sample
from catalog.sleep.study import Recording


def read_signal(
    recording: Recording, position: int, start_s: float = 0, stop_s: float = math.inf
) -> Floats:
    """Return a span of the channel at `position`, in the header's unit and with NaN in gaps.

    A recording that has changed since it was ingested is refused.
    """
    # A read of the whole recording passes over every byte, so it can check them all on the way.
    is_whole = start_s <= 0 and stop_s >= recording.duration_s
    with errors_about(recording.path), SourceFile(recording.path) as file:
        file.confirm_if_touched(recording.fingerprint)
        if is_whole:
            file.start_hashing(sha256=False)
        header = read_header(file)
        samples = Samples(file, header, recording.segments)
        signal = header.signals[position]
        rate_hz = signal.channel.sample_rate_hz
        first = nearest_sample(_within(recording, start_s), rate_hz)
        stop = nearest_sample(_within(recording, stop_s), rate_hz)

        values = np.empty(max(0, stop - first))
        block_samples = max(1, int(samples.block_s * rate_hz))
        for low in range(first, stop, block_samples):
            high = min(low + block_samples, stop)
            samples.load(low / rate_hz, high / rate_hz)
            values[low - first : high - first] = samples.physical(signal, low, high)
        if is_whole:
            file.confirm_unchanged(recording.fingerprint)
    return values


def _within(recording: Recording, seconds: float) -> float:
    """Return the nearest time that lies in the recording."""
    return min(max(seconds, 0), recording.duration_s)
