"""The values of tracks as they are scored, drawn and exported: cleaned, if the config says so."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from catalog.base.types import Floats
from catalog.formats.edf.samples import Samples, nearest_sample
from catalog.montage.tracks import Track, physical_values

if TYPE_CHECKING:
    from catalog.montage.cleaning.block import CleanedBlock

# Cleaning works on fixed blocks of the recording's clock. So a stretch gets the same samples
# whether it is cleaned alone, for a score or a screen, or with the whole night for an export.
BLOCK_S = 160


class TrackReader:
    """Gives the values of a recording's tracks. It cleans each block once, for all of them."""

    def __init__(self, samples: Samples, tracks: Sequence[Track]) -> None:
        self.samples = samples
        self._cleaned_tracks = [track for track in tracks if track.is_cleaned]
        self._blocks: dict[int, dict[str, CleanedBlock]] = {}  # by number, and the track's label
        self._hum_powers: dict[tuple[str, int], Floats] = {}  # of every block so far

    def values(self, track: Track, cut_s: float, seconds: range) -> Floats:
        """Return a track's values in its unit, and zero where nothing was recorded.

        The `seconds` are those of the export, which begins `cut_s` into the recording.
        """
        if not track.is_cleaned:
            return physical_values(track, self.samples, cut_s, seconds)
        first = nearest_sample(cut_s, track.rate_hz) + seconds.start * track.rate_hz
        length = len(seconds) * track.rate_hz
        block_length = BLOCK_S * track.rate_hz
        numbers = range(first // block_length, (first + length - 1) // block_length + 1)
        self._blocks = {
            number: self._blocks.get(number) or self._clean(number) for number in numbers
        }
        blocks = [block[track.planned.label].values for block in self._blocks.values()]
        return np.concatenate(blocks)[first % block_length :][:length]

    def hum_taken(self, track: Track, start_s: float, seconds: int) -> Floats:
        """Return the mean square of the hum that was taken from each of some seconds.

        They begin at `start_s` on the recording's clock, and `values` must have given them.
        """
        if not track.is_cleaned:
            return np.zeros(seconds)
        first = math.floor(start_s)
        numbers = range(first // BLOCK_S, (first + seconds - 1) // BLOCK_S + 1)
        powers = [self._hum_powers[track.planned.label, number] for number in numbers]
        return np.concatenate(powers)[first % BLOCK_S :][:seconds]

    def _clean(self, number: int) -> "dict[str, CleanedBlock]":
        from catalog.montage.cleaning.block import cleaned_block  # it loads SciPy

        seconds = range(number * BLOCK_S, (number + 1) * BLOCK_S)
        blocks = cleaned_block(self.samples, self._cleaned_tracks, seconds)
        self._hum_powers |= {(label, number): block.hum_powers for label, block in blocks.items()}
        return blocks
