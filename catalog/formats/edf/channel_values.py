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
    """Values in the header's unit, and NaN in gaps. A changed recording is refused."""
    whole = start_s <= 0 and stop_s >= recording.duration_s
    with errors_about(recording.path), SourceFile(recording.path) as file:
        file.confirm_if_touched(recording.fingerprint)
        if whole:
            file.start_hashing(sha256=False)
        header = read_header(file)
        samples, signal = Samples(file, header, recording.segments), header.signals[position]
        rate_hz = signal.channel.sample_rate_hz
        first, stop = (
            nearest_sample(min(max(seconds, 0), recording.duration_s), rate_hz)
            for seconds in (start_s, stop_s)
        )
        values = np.empty(max(0, stop - first))
        step = max(1, int(samples.block_s * rate_hz))
        for low in range(first, stop, step):
            high = min(low + step, stop)
            samples.load(low / rate_hz, high / rate_hz)
            values[low - first : high - first] = samples.physical(signal, low, high)
        if whole:
            file.confirm_unchanged(recording.fingerprint)
    return values
