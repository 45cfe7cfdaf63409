"""A track's samples as an export stores them, in 16 bits. RSWA is scored on the very same."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR

import numpy as np

from catalog.base.errors import listed
from catalog.base.files import BLOCK_BYTES
from catalog.base.outcomes import Note
from catalog.formats.edf.fields import format_number
from catalog.formats.edf.header import INT16_MAX, INT16_MIN, Scale
from catalog.formats.edf.samples import Digital, Samples, nearest_sample
from catalog.montage.grid import Grid
from catalog.montage.tracks import Track, physical_values


def record_bytes(tracks: Sequence[Track]) -> int:
    return 2 * sum(track.rate_hz for track in tracks)


def second_blocks(
    samples: Samples, tracks: Sequence[Track], grid: Grid, within: range | None = None
) -> Iterator[range]:
    """The grid's seconds a block at a time, with the records of each loaded."""
    within = range(grid.records) if within is None else within
    margin_s = max(track.margin_s for track in tracks)
    step = min(samples.block_s, max(1, BLOCK_BYTES // record_bytes(tracks)))
    step = max(step, math.ceil(margin_s))
    reach_s = 2 * margin_s + (1 if grid.cut_s or len(samples.segments) > 1 else 0)
    for first in within[::step]:
        seconds = range(first, min(first + step, within.stop))
        samples.load(grid.cut_s + first - reach_s, grid.cut_s + seconds.stop + reach_s)
        yield seconds


def fit_ranges(
    samples: Samples, tracks: Sequence[Track], grid: Grid, notes: list[Note]
) -> list[Track]:
    """Give each computed track the range of its own samples, which takes a pass over them."""
    computed = {i: track for i, track in enumerate(tracks) if not track.is_copied}
    if not computed:
        return list(tracks)
    low, high = dict.fromkeys(computed, math.inf), dict.fromkeys(computed, -math.inf)
    for seconds in second_blocks(samples, tracks, grid):
        for i, track in computed.items():
            values = physical_values(track, samples, grid.cut_s, seconds)
            low[i], high[i] = min(low[i], values.min()), max(high[i], values.max())
    text = "Samples are stored anew in 16 bits, in a range fitted to their own"
    notes.append(Note(text, listed((track.output.label for track in computed.values()), most=10)))
    return [
        replace(track, scale=_scale_around(low[i], high[i], track.step)) if i in computed else track
        for i, track in enumerate(tracks)
    ]


def _scale_around(low: float, high: float, source_step: float) -> Scale:
    high = max(high, low + source_step, low + abs(low) * 1e-9)  # a flat channel needs a range too
    low, high = float(format_number(low, ROUND_FLOOR)), float(format_number(high, ROUND_CEILING))
    return Scale(low, high, INT16_MIN, INT16_MAX)


def digital_values(track: Track, samples: Samples, grid: Grid, seconds: range) -> Digital:
    """For a track whose range is fitted. `track.scale` turns the values into its unit."""
    scale, rate_hz = track.scale, track.rate_hz
    assert scale
    if track.is_copied:
        first = nearest_sample(grid.cut_s, rate_hz) + seconds.start * rate_hz
        stop = first + len(seconds) * rate_hz
        return samples.digital(track.output.source, first, stop, scale.zero)
    values = (physical_values(track, samples, grid.cut_s, seconds) - scale.offset) / scale.gain
    return np.rint(values).clip(INT16_MIN, INT16_MAX).astype(np.int16)
