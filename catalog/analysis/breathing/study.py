"""`analyze breathing` on one study: its two channels, its stages and its metrics."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

from catalog.analysis import sbii
from catalog.analysis.arrays import mask_of, runs_of
from catalog.analysis.base import (
    FLOW,
    SPO2,
    SensorAnalysis,
    SensorNeed,
    SensorSignal,
    load_sensor_signal,
    spread,
)
from catalog.analysis.breathing.method import (
    Falls,
    Flow,
    agreement,
    find_falls,
    find_in_flow,
    hypopneas,
)
from catalog.analysis.sbii.study import spo2_in_percent
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.types import Mask
from catalog.sleep.event_kinds import APNEAS, APNEAS_AND_HYPOPNEAS, is_counted
from catalog.sleep.intervals import Interval, common, is_within, total_s, without
from catalog.sleep.statistics import ratio
from catalog.sleep.study import SLEEP_STAGES, Detection, Findings

_LOWEST_VALID, _LONGEST_BRIDGE_S, _STUCK_S = 50, 30, 3600
_OF_OXIMETRY = ("hypopnea_count", "ahi", "odi3", "t90_min", "spo2_nadir")


class _Oximetry(NamedTuple):
    """`usable` is the time without long artifacts."""

    label: str
    falls: Falls
    is_valid: Mask
    usable: list[Interval]


def _starting_in(spans: Iterable[Interval], time: Sequence[Interval]) -> list[Interval]:
    return [span for span in spans if is_within(span[0], time)]


def _rate(spans: Iterable[Interval], time: Sequence[Interval]) -> float | None:
    return ratio(len(_starting_in(spans, time)), total_s(time) / 3600)


@dataclass(frozen=True)
class Breathing(SensorAnalysis):
    name: ClassVar[str] = "breathing"
    need: ClassVar[SensorNeed] = FLOW
    spo2: str | None = None

    def apply(self, night: SensorSignal) -> Findings:
        flow = find_in_flow(night.values, night.rate_hz, night.step)
        counted = night.time_in(SLEEP_STAGES) if night.is_staged else night.recorded
        with_flow = _with_flow(night, flow, counted)
        apneas = _starting_in(flow.apneas, with_flow)
        metrics = {
            "apnea_count": len(apneas),
            "apnea_index": _rate(apneas, with_flow),
            **dict.fromkeys(_OF_OXIMETRY),
            "analyzed_h": total_s(with_flow) / 3600,
            "sensor_loss_min": total_s(flow.losses) / 60,
            **_against_the_scoring(night, "apnea", apneas, APNEAS, with_flow),
        }
        found = {"apnea": apneas, "sensor_loss": flow.losses}
        inputs: dict[str, object] = {} if night.is_staged else {"rates": "per recorded hour"}
        if not counted:
            night.notes.append(Note("No sleep is staged, so there is no index", level="warning"))
        elif oximetry := self._oximetry(night, counted):
            falls, usable = oximetry.falls, common(counted, oximetry.usable)
            with_both = common(with_flow, usable)
            found["hypopnea"] = _starting_in(hypopneas(flow, falls.nadirs_s), with_both)
            found["desaturation"] = _starting_in((fall[:2] for fall in falls.found), usable)
            events = [*apneas, *found["hypopnea"]]
            values = falls.spo2[oximetry.is_valid & mask_of(counted, len(falls.spo2), 1)]
            metrics |= {
                "hypopnea_count": len(found["hypopnea"]),
                "ahi": _rate(events, with_both),
                "odi3": _rate(found["desaturation"], usable),
                "t90_min": int((values < 90).sum()) / 60,
                "spo2_nadir": float(values.min()),
                **_against_the_scoring(night, "event", events, APNEAS_AND_HYPOPNEAS, with_both),
            }
            inputs["spo2"] = oximetry.label
        detections = [Detection(kind, a, b - a) for kind, spans in found.items() for a, b in spans]
        return Findings(metrics, detections, inputs=inputs)

    def _oximetry(self, night: SensorSignal, counted: Sequence[Interval]) -> _Oximetry | None:
        try:
            own = load_sensor_signal(replace(night.study, label=self.spo2), SPO2, "--spo2")
            repaired, artifacts = sbii.repair(spo2_in_percent(own), _LOWEST_VALID)
            values = repaired[~artifacts & mask_of(counted, len(repaired), 1)]
            if len(values) < SPO2.least_s or (len(values) >= _STUCK_S and spread(values) == 0):
                raise CatalogError(
                    f"{own.channel.label!r} is stuck, or has under 60 s of valid values in sleep."
                )
        except CatalogError as error:
            if self.spo2 is not None or error.subject:  # the user's choice, or the file itself
                raise
            text = "Without SpO2 there are apneas only, and no hypopneas, ahi or odi3"
            night.notes.append(Note(text, error.cause.rstrip("."), "warning"))
            return None
        night.notes += own.notes
        lost = [(a, b) for a, b in runs_of(artifacts).tolist() if b - a > _LONGEST_BRIDGE_S]
        if lost_s := total_s(common(counted, lost)):
            text = "SpO2 is missing at times, which are left out of ahi, odi3 and t90_min"
            night.notes.append(Note(text, f"{lost_s / 60:.1f} min", "warning"))
        return _Oximetry(
            own.channel.label, find_falls(repaired), ~artifacts, without(own.recorded, lost)
        )


def _with_flow(night: SensorSignal, flow: Flow, counted: Sequence[Interval]) -> list[Interval]:
    with_flow = without(counted, flow.losses)
    if spread(night.values) <= 2.5 * night.step or (
        counted and total_s(with_flow) < total_s(counted) / 20
    ):
        raise CatalogError(
            f"the channel {night.channel.label!r} is flat or holds only noise, so its sensor was "
            "dead; choose another with --channel."
        )
    if flow.losses:
        text = "Flow is absent for over 120 s at times, which counts as sensor loss"
        night.notes.append(Note(text, f"{total_s(flow.losses) / 60:.1f} min", "warning"))
    if not night.is_staged:
        night.notes.append(Note("There are no stages, so rates are per recorded hour"))
    return with_flow


def _against_the_scoring(
    night: SensorSignal,
    prefix: str,
    found: Sequence[Interval],
    kinds: Sequence[str],
    time: Sequence[Interval],
) -> dict[str, float | None]:
    rates = agreement(_starting_in(found, time), _starting_in(night.scored(kinds), time))
    is_scored = is_counted(night.study.scoring, "breathing")
    return {f"{prefix}_{name}": value if is_scored else None for name, value in rates.items()}
