"""`analyze cap` on one study: its channel, its stages and its metrics."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from catalog.analysis.arrays import mask_of
from catalog.analysis.cap.apnea_link import (
    FLAG_CHANGE_S,
    FLAG_DURATION_S,
    flagged,
    linked,
    two_by_two,
)
from catalog.analysis.cap.method import (
    LONG_WINDOW_S,
    Phase,
    a_phases,
    cap_sequences,
    delta_amplitude,
    raw_phases,
    relative_amplitude,
)
from catalog.analysis.sensor import CENTRAL_EEG, SensorAnalysis, SensorNeed, SensorSignal
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.sleep.event_kinds import APNEAS
from catalog.sleep.intervals import Interval, intersection, merged, overlaps_s, total_s
from catalog.sleep.statistics import ratio
from catalog.sleep.study import NREM_STAGES, Detection, Findings, Scoring

SHORTEST_FLAT_S = 10  # our choice: EEG that is flat for so long counts as missing

_LINK_METRICS = ("tp", "fn", "fp", "tn", "sensitivity", "specificity", "ppv", "npv")


class _Apneas(NamedTuple):
    """The apneas that phases are linked to.

    `source` says in the history where they came from. `rests_on` is the analysis that found them.
    """

    times: list[Interval]
    source: str | None
    rests_on: str | None


@dataclass(frozen=True)
class Cap(SensorAnalysis):
    """The analysis of A-phases, CAP sequences and the phases' link to apneas.

    With `raw`, phases are neither merged nor chosen by length and stage, as in the paper.
    """

    need: ClassVar[SensorNeed] = replace(CENTRAL_EEG, least_s=LONG_WINDOW_S)
    raw: bool = False
    notch_hz: float | None = None
    flag_duration_s: float = FLAG_DURATION_S
    flag_change_s: float = FLAG_CHANGE_S

    def apply(self, signal: SensorSignal) -> Findings:
        """Find the A-phases in the EEG, and test them as a sign of apnea."""
        rate_hz = signal.rate_hz
        if self.notch_hz and self.notch_hz >= rate_hz / 2:
            raise CatalogError(
                f"--notch {self.notch_hz:g} is not below half the {rate_hz:g} Hz of "
                f"{signal.channel.label!r}; leave it out."
            )
        signal = _without_flat_stretches(signal)
        mu = relative_amplitude(delta_amplitude(signal.values, rate_hz, self.notch_hz), rate_hz)
        raw = raw_phases(mu, rate_hz)

        nrem = signal.time_in(NREM_STAGES)
        if not signal.is_staged:
            text = "There are no stages, so all time counts and cap_rate is NULL"
            signal.notes.append(Note(text, code="analyzed_without_stages"))
        if self.raw:
            phases = raw
        elif signal.is_staged:
            phases = a_phases(raw, nrem)
        else:
            phases = a_phases(raw)

        apneas = _apneas_to_link(signal)
        return Findings(
            metrics=_phase_metrics(signal, phases, nrem) | self._link_metrics(signal, raw, apneas),
            events=[
                Detection("a_phase", phase.start_s, phase.duration_s, score=phase.peak)
                for phase in phases
            ],
            inputs={"apneas": apneas.source},
            rests_on=apneas.rests_on,
        )

    def _link_metrics(
        self, signal: SensorSignal, raw: Sequence[Phase], apneas: _Apneas
    ) -> dict[str, float | None]:
        """Return the 2 × 2 table and its rates. They are NULL if the apneas are unknown."""
        if apneas.source is None:
            text = "No apnea is scored, so there is no 2 × 2 table; run 'analyze apnea' first"
            signal.notes.append(Note(text, code="cap_no_apneas"))
            return {f"link_{name}": None for name in _LINK_METRICS}

        flags = flagged(raw, self.flag_duration_s, self.flag_change_s)
        if not any(flags):
            if any(phase.duration_s < self.flag_duration_s for phase in raw):
                reason = "no short one follows such a change"
            else:
                reason = "none is short enough"
            text = f"No phase can be flagged as a sign of apnea: {reason}"
            signal.notes.append(Note(text, code="cap_none_flagged"))
        table = two_by_two(flags, linked(raw, apneas.times))
        values = table._asdict() | table.rates()
        return {f"link_{name}": values[name] for name in _LINK_METRICS}


def _without_flat_stretches(signal: SensorSignal) -> SensorSignal:
    """Turn flat stretches into gaps, since any activity next to one would be an A-phase."""
    had_nrem = bool(signal.time_in(NREM_STAGES))
    flat = signal.flat(SHORTEST_FLAT_S)
    signal.values[mask_of(flat, len(signal.values), signal.rate_hz)] = np.nan
    signal = replace(signal)  # a new object, because `recorded` is cached
    if total_s(signal.recorded) < Cap.need.least_s:
        raise signal.dead()
    if had_nrem and not signal.time_in(NREM_STAGES):
        raise signal.dead()
    return signal


def _apneas_to_link(signal: SensorSignal) -> _Apneas:
    """Return the scored apneas, or else those that `analyze apnea` has found."""
    if scored := signal.scored(APNEAS):
        return _Apneas(scored, source="scored", rests_on=None)
    if earlier := signal.study.earlier.get("apnea"):
        detected = earlier.detected(["apnea"])
        return _Apneas(detected, source=f"run {earlier.run_id}", rests_on="apnea")
    return _Apneas([], source=None, rests_on=None)


def _phase_metrics(
    signal: SensorSignal, phases: Sequence[Phase], nrem: Sequence[Interval]
) -> dict[str, float | None]:
    """Return the metrics of the phases and of their sequences."""
    missing = [(stop_s, resumed_s) for (_, stop_s), (resumed_s, _) in pairwise(signal.recorded)]
    breaks = merged(_wake_and_rem(signal.study.scoring) + missing)
    sequences = cap_sequences(phases, breaks)
    gaps_s = [
        phase.start_s - previous.stop_s
        for previous, phase in pairwise(phases)
        if not overlaps_s(previous.stop_s, phase.start_s, missing)
    ]
    return {
        "a_phase_count": len(phases),
        **_mean_and_sd("a_phase_duration", [phase.duration_s for phase in phases]),
        **_mean_and_sd("a_phase_gap", gaps_s),
        "cap_sequence_count": len(sequences),
        "cap_rate": ratio(100 * total_s(intersection(sequences, nrem)), total_s(nrem)),
    }


def _wake_and_rem(scoring: Scoring) -> list[Interval]:
    epochs = [epoch for epoch in scoring.epochs if epoch.stage in ("W", "R")]
    return [(epoch.start_s, epoch.start_s + scoring.epoch_length_s) for epoch in epochs]


def _mean_and_sd(name: str, seconds: Sequence[float]) -> dict[str, float | None]:
    return {
        f"{name}_mean_s": statistics.fmean(seconds) if seconds else None,
        f"{name}_sd_s": statistics.stdev(seconds) if len(seconds) > 1 else None,
    }
