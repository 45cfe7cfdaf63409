"""`analyze cap` on one study: its channel, its stages and its metrics."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar

import numpy as np

from catalog.analysis import cap
from catalog.analysis.arrays import mask_of
from catalog.analysis.base import CENTRAL_EEG, SensorAnalysis, SensorNeed, SensorSignal
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.sleep.event_kinds import APNEAS
from catalog.sleep.intervals import common, merged, overlaps_s, total_s
from catalog.sleep.statistics import ratio
from catalog.sleep.study import NREM_STAGES, Detection, Findings

_FLAT_S = 10
_LINK_METRICS = (*cap.Table._fields, *cap.Table(0, 0, 0, 0).rates())


@dataclass(frozen=True)
class Cap(SensorAnalysis):
    name: ClassVar[str] = "cap"
    need: ClassVar[SensorNeed] = replace(CENTRAL_EEG, least_s=64)
    builds_on: ClassVar[Sequence[str]] = ("apnea",)
    raw: bool = False
    notch_hz: float | None = None
    flag_duration_s: float = 0.9
    flag_change_s: float = -200

    def apply(self, night: SensorSignal) -> Findings:
        rate_hz = night.rate_hz
        if self.notch_hz and self.notch_hz >= rate_hz / 2:
            raise CatalogError(
                f"--notch {self.notch_hz:g} is not below half the {rate_hz:g} Hz of "
                f"{night.channel.label!r}; leave it out."
            )
        night = _without_flat_stretches(night)
        mu = cap.relative_amplitude(
            cap.delta_amplitude(night.values, rate_hz, self.notch_hz), rate_hz
        )
        raw = cap.raw_phases(mu, rate_hz)
        nrem = night.time_in(NREM_STAGES)
        if not night.is_staged:
            night.notes.append(Note("There are no stages, so all time counts and cap_rate is NULL"))
        phases = raw if self.raw else cap.a_phases(raw, nrem if night.is_staged else None)
        missing = [(before[1], after[0]) for before, after in pairwise(night.recorded)]
        length_s = night.study.scoring.epoch_length_s
        others = [
            (e.start_s, e.start_s + length_s)
            for e in night.study.scoring.epochs
            if e.stage in ("W", "R")
        ]
        sequences = cap.cap_sequences(phases, merged(others + missing))
        between = [(a.stop_s, b.start_s) for a, b in pairwise(phases)]
        link, inputs = self._link(night, raw)
        metrics = {
            "a_phase_count": len(phases),
            **_mean_and_sd("a_phase_duration", [p.stop_s - p.start_s for p in phases]),
            **_mean_and_sd(
                "a_phase_gap", [b - a for a, b in between if not overlaps_s(a, b, missing)]
            ),
            "cap_sequence_count": len(sequences),
            "cap_rate": ratio(100 * total_s(common(sequences, nrem)), total_s(nrem)),
            **{f"link_{name}": link.get(name) for name in _LINK_METRICS},
        }
        found = [Detection("a_phase", p.start_s, p.stop_s - p.start_s, p.peak) for p in phases]
        rests_on = None if inputs["apneas"] in ("scored", None) else "apnea"
        return Findings(metrics, found, inputs=inputs, rests_on=rests_on)

    def _link(
        self, night: SensorSignal, raw: Sequence[cap.Phase]
    ) -> tuple[Mapping[str, float | None], dict[str, object]]:
        """The 2 × 2 table with its rates, and where its apneas came from."""
        if apneas := night.scored(APNEAS):
            source = "scored"
        elif earlier := night.study.earlier.get("apnea"):
            source = f"run {earlier.run_id}"
            apneas = [
                (e.start_s, e.start_s + e.duration_s) for e in earlier.events if e.kind == "apnea"
            ]
        else:
            text = "No apnea is scored, so there is no 2 × 2 table; run 'analyze apnea' first"
            night.notes.append(Note(text))
            return {}, {"apneas": None}
        flags = cap.flagged(raw, self.flag_duration_s, self.flag_change_s)
        if not any(flags):
            short = any(phase.stop_s - phase.start_s < self.flag_duration_s for phase in raw)
            why = "no short one follows such a change" if short else "none is short enough"
            night.notes.append(Note(f"No phase can be flagged as a sign of apnea: {why}"))
        table = cap.two_by_two(flags, cap.linked(raw, apneas))
        return table._asdict() | table.rates(), {"apneas": source}


def _without_flat_stretches(night: SensorSignal) -> SensorSignal:
    """Against a flat background, any activity would be an A-phase. So it counts as missing."""
    had_nrem = bool(night.time_in(NREM_STAGES))
    night.values[mask_of(night.flat(_FLAT_S), len(night.values), night.rate_hz)] = np.nan
    night = replace(night)  # forgets where the signal was
    if total_s(night.recorded) < Cap.need.least_s or (had_nrem and not night.time_in(NREM_STAGES)):
        raise night.dead()
    return night


def _mean_and_sd(name: str, seconds: Sequence[float]) -> dict[str, float | None]:
    return {
        f"{name}_mean_s": statistics.fmean(seconds) if seconds else None,
        f"{name}_sd_s": statistics.stdev(seconds) if len(seconds) > 1 else None,
    }
