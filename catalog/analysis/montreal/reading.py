"""The chin's REM, and what is left out of it: step 1 of the method."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import runs_of, touched_units
from catalog.analysis.base import Study
from catalog.analysis.montreal.method import (
    LOCAL_WINDOW_S,
    MINI_EPOCH_S,
    Chin,
    Excerpt,
    measure_chin,
)
from catalog.analysis.rswa import atonia
from catalog.analysis.rswa.exclusions import ALL_SITES, excluded_times
from catalog.analysis.rswa.reading import (
    SNORING_LEFT_OUT,
    Staging,
    bearing_on_scores,
    is_snoring,
    read_muscles,
    read_staging,
)
from catalog.analysis.rswa.signals import MuscleSignal
from catalog.analysis.rswa.timeline import Timeline
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.types import Mask
from catalog.export.sleep_profile import is_rem
from catalog.formats.rbdtector.baseline_rule import DEAD_UV
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.montage.checks.excerpts import RecordedRun
from catalog.settings.config import Config
from catalog.sleep.intervals import SLACK_S

EPOCH_LENGTHS_S = (20, 30)


class ChinNight(NamedTuple):
    """A night's chin, ready for any settings. Its times count from `origin_s` of the recording."""

    chin: Chin
    origin_s: float
    epoch_s: int
    dead_s: int  # of its REM
    notes: list[Note]
    # For the checks of the EMG:
    signal: MuscleSignal
    recorded: Sequence[RecordedRun]
    clean_on_timeline: Mask

    @property
    def is_in_microvolts(self) -> bool:
        """Whether the channel is a voltage, as a limit in µV needs."""
        return self.signal.track.unit == "uV"


def read_chin(study: Study, config: Config, exclude: Collection[str]) -> ChinNight:
    """Read and measure a study's chin. Raises CatalogError if it has no clean REM."""
    export_notes: list[Note] = []
    staging = read_staging(study, config, export_notes)
    epoch_s = _epoch_length_s(study)
    first_s = round(staging.profile[0].start_s)  # the grid puts epochs on its whole seconds
    origin_s = staging.grid.cut_s + first_s
    is_rem_second = _rem_seconds(staging, first_s, epoch_s)
    rem_runs = [(first, stop) for first, stop in runs_of(is_rem_second).tolist()]
    in_samples = [((first_s + a) * RATE_HZ, (first_s + b) * RATE_HZ) for a, b in rem_runs]
    timeline = Timeline(in_samples, span=(0, in_samples[-1][1]))
    muscles, recorded = read_muscles(
        study,
        config,
        staging.grid,
        timeline,
        export_notes,
        sites=["Chin"],
        context_s=LOCAL_WINDOW_S,
    )
    signal = muscles["Chin"]
    notes = bearing_on_scores(export_notes)

    excerpts, is_dead = _band_passed(signal, rem_runs, first_s, len(is_rem_second))
    is_usable = is_rem_second & ~is_dead
    if any(snoring := [is_snoring(epoch) for epoch in staging.profile]):
        is_usable &= ~np.repeat(snoring, epoch_s)
        notes.append(SNORING_LEFT_OUT)
    clean = np.asarray(is_usable.reshape(-1, MINI_EPOCH_S).all(axis=1))
    starts_s = origin_s + MINI_EPOCH_S * np.arange(len(clean), dtype=np.float64)
    left_out = [
        (time.start_s, time.start_s + time.duration_s)
        for time in excluded_times(study.scoring.events, study.marks, exclude, config)
        if time.site in (ALL_SITES, "Chin")
    ]
    clean &= ~touched_units(starts_s, MINI_EPOCH_S, left_out)
    dead_s = int(is_dead.sum())
    if not clean.any():
        cause = "its lead is dead" if 2 * dead_s > is_rem_second.sum() else "all is excluded"
        raise CatalogError(
            f"the chin has no clean REM ({cause}); check its channel, [snore_map] and --exclude."
        )

    clean_runs = (first_s + MINI_EPOCH_S * runs_of(clean)) * RATE_HZ
    on_timeline = timeline.mask_of((first, stop) for first, stop in clean_runs.tolist())
    chin = measure_chin(excerpts, clean, epoch_s)
    return ChinNight(chin, origin_s, epoch_s, dead_s, notes, signal, recorded, on_timeline)


def _epoch_length_s(study: Study) -> int:
    length_s = study.scoring.epoch_length_s
    if length_s not in EPOCH_LENGTHS_S:
        raise CatalogError(
            f"its epochs last {length_s:g} s, and the Montréal rule is for those of 20 or 30 s; "
            "leave the study out."
        )
    return int(length_s)


def _rem_seconds(staging: Staging, first_s: int, epoch_s: int) -> Mask:
    """Tell for each second of the epochs whether it is recorded REM. Refuse a night with none."""
    is_rem_second = np.repeat([is_rem(epoch) for epoch in staging.profile], epoch_s)
    is_rem_second[math.floor(staging.grid.signal_s + SLACK_S) - first_s :] = False
    if not is_rem_second.any():
        raise CatalogError(
            "it has no REM to score (REM that was not recorded does not count); leave the study "
            "out."
        )
    return is_rem_second


def _band_passed(
    signal: MuscleSignal, rem_runs: Sequence[tuple[int, int]], first_s: int, night_s: int
) -> tuple[list[Excerpt], Mask]:
    """Return the excerpts, and the night's seconds of REM in which the lead is dead."""
    rate_hz = signal.track.rate_hz
    if not atonia.rate_reaches_band(rate_hz):
        raise CatalogError(
            f"its chin has only {rate_hz} samples a second, which hold no EMG; check its channel."
        )
    excerpts = []
    is_dead = np.zeros(night_s, bool)
    for (first, stop), (start_s, values) in zip(rem_runs, signal.with_margins(), strict=True):
        filtered = atonia.band_passed(values, rate_hz).reshape(-1, rate_hz)
        excerpt = Excerpt(start_s - first_s, range(first, stop), filtered)
        # The filter rings into a flat second, and a slow drift is not flat without it.
        for seconds in (values.reshape(-1, rate_hz), filtered):
            is_dead[first:stop] |= excerpt.in_rem(seconds).std(axis=1) < DEAD_UV
        excerpts.append(excerpt)
    return excerpts, is_dead
