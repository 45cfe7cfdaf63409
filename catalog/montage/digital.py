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
from catalog.formats.edf.header import EDF_SAMPLE_BYTES
from catalog.formats.edf.samples import Digital, Samples, nearest_sample
from catalog.formats.edf.signals import INT16_MAX, INT16_MIN, Scale
from catalog.montage.grid import Grid
from catalog.montage.reader import TrackReader
from catalog.montage.tracks import Track, physical_values

_NARROWEST_RELATIVE_RANGE = 1e-9  # a step that is tiny beside its offset would be lost in the sum


def record_bytes(tracks: Sequence[Track]) -> int:
    """Return the size of one exported record, which holds a second of each track."""
    return EDF_SAMPLE_BYTES * sum(track.rate_hz for track in tracks)


def second_blocks(
    samples: Samples, tracks: Sequence[Track], grid: Grid, within: range | None = None
) -> Iterator[range]:
    """Yield the grid's seconds, or those `within`, a block at a time, with its records loaded."""
    if within is None:
        within = range(grid.records)
    margin_s = max(track.margin_s for track in tracks)
    export_block_s = max(1, BLOCK_BYTES // record_bytes(tracks))
    block_s = max(min(samples.block_s, export_block_s), math.ceil(margin_s))
    reach_s = 2 * margin_s
    if grid.cut_s or len(samples.segments) > 1:
        reach_s += 1  # the export's seconds need not begin where the file's do
    for first in within[::block_s]:
        seconds = range(first, min(first + block_s, within.stop))
        samples.load(grid.cut_s + first - reach_s, grid.cut_s + seconds.stop + reach_s)
        yield seconds


def fit_ranges(
    samples: Samples, tracks: Sequence[Track], grid: Grid, notes: list[Note]
) -> list[Track]:
    """Give each track without a scale the range of its samples, which takes a pass over them."""
    fitted = list(tracks)
    computed = {index: track for index, track in enumerate(tracks) if track.scale is None}
    if not computed:
        return fitted

    lowest = dict.fromkeys(computed, math.inf)
    highest = dict.fromkeys(computed, -math.inf)
    for seconds in second_blocks(samples, tracks, grid):
        for index, track in computed.items():
            values = physical_values(track, samples, grid.cut_s, seconds)
            lowest[index] = min(lowest[index], values.min())
            highest[index] = max(highest[index], values.max())

    text = "Samples are stored anew in 16 bits, in a range fitted to their own"
    detail = listed((track.planned.label for track in computed.values()), most=10)
    notes.append(Note(text, detail, code="samples_stored_anew"))
    for index, track in computed.items():
        scale = _scale_around(lowest[index], highest[index], track.step)
        fitted[index] = replace(track, scale=scale)
    return fitted


def _scale_around(low: float, high: float, source_step: float) -> Scale:
    """Return a 16-bit scale that holds these values, with a range that a header can state."""
    # A flat channel needs a range too.
    high = max(high, low + source_step, low + abs(low) * _NARROWEST_RELATIVE_RANGE)
    physical_min = float(format_number(low, ROUND_FLOOR))
    physical_max = float(format_number(high, ROUND_CEILING))
    return Scale(physical_min, physical_max, INT16_MIN, INT16_MAX)


def digital_values(track: Track, reader: TrackReader, grid: Grid, seconds: range) -> Digital:
    """Return a track's 16-bit samples for these seconds of the grid.

    The track must have been through `fit_ranges`. Its `scale` turns the samples into its unit.
    """
    scale = track.scale
    assert scale
    if track.is_copied:
        first = nearest_sample(grid.cut_s, track.rate_hz) + seconds.start * track.rate_hz
        stop = first + len(seconds) * track.rate_hz
        return reader.samples.digital(track.planned.source, first, stop, scale.zero)
    values = (reader.values(track, grid.cut_s, seconds) - scale.offset) / scale.gain
    return np.rint(values).clip(scale.digital_min, scale.digital_max).astype(np.int16)
