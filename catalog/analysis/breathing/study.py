"""`analyze breathing` on one study: its two channels, its stages and its metrics.

Throughout, `sleep` is the time that counts: all of the recording if the study has no stages.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from catalog.analysis import sbii
from catalog.analysis.arrays import FLAT_STEPS, mask_of, runs_of, spread
from catalog.analysis.base import as_detections
from catalog.analysis.breathing.flow import LONGEST_EVENT_S, Flow, find_in_flow
from catalog.analysis.breathing.method import Falls, agreement, find_falls, hypopneas
from catalog.analysis.sbii.oximeter import (
    MUCH_REPAIRED_PCT,
    STUCK_S,
    notes_on_stuck_spo2,
    slopes_of_slips,
    spo2_in_percent,
    sudden_falls,
    unchanged_runs,
)
from catalog.analysis.sensor import (
    FLOW,
    SPO2,
    SensorAnalysis,
    SensorNeed,
    SensorSignal,
    load_sensor_signal,
)
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.types import Floats, Mask
from catalog.sleep.event_kinds import APNEAS, APNEAS_AND_HYPOPNEAS, is_count_known
from catalog.sleep.intervals import Interval, intersection, is_within, total_s, without
from catalog.sleep.statistics import ratio
from catalog.sleep.study import SLEEP_STAGES, Findings

LOWEST_VALID_SPO2_PCT = 50  # a lower value is an artifact
LONGEST_BRIDGED_S = 30  # a longer artifact is missing time
T90_LIMIT_PCT = 90
DEAD_SENSOR_FACTOR = 20  # the flow's sensor is dead if under 1/20 of sleep has flow

_METRICS_THAT_NEED_SPO2 = ("hypopnea_count", "ahi", "odi3", "t90_min", "spo2_nadir")


class _Oximetry(NamedTuple):
    """What the SpO2 channel gave. `usable` is its time without gaps and long artifacts."""

    label: str
    falls: Falls
    is_valid: Mask
    usable: list[Interval]


@dataclass(frozen=True)
class Breathing(SensorAnalysis):
    """The analysis of apneas, hypopneas and desaturations.

    `spo2` is the label of the oximeter's channel, if the user chose one.
    """

    need: ClassVar[SensorNeed] = FLOW
    spo2: str | None = None

    def apply(self, signal: SensorSignal) -> Findings:
        """Find the apneas in the flow, and with usable SpO2 the hypopneas and desaturations too."""
        flow = find_in_flow(signal.values, signal.rate_hz, signal.step)
        sleep = signal.time_in(SLEEP_STAGES) if signal.is_staged else signal.recorded
        with_flow = without(sleep, flow.losses)
        _check_flow(signal, flow, sleep, with_flow)

        apneas = _starting_in(flow.apneas, with_flow)
        metrics = {
            "apnea_count": len(apneas),
            "apnea_index": _per_hour(apneas, with_flow),
            **dict.fromkeys(_METRICS_THAT_NEED_SPO2),
            "analyzed_h": total_s(with_flow) / 3600,
            "sensor_loss_min": total_s(flow.losses) / 60,
            **_agreement_metrics(signal, "apnea", apneas, APNEAS, with_flow),
        }
        events = as_detections("apnea", apneas) + as_detections("sensor_loss", flow.losses)
        inputs: dict[str, object] = {}
        if not signal.is_staged:
            text = "There are no stages, so rates are per recorded hour"
            signal.notes.append(Note(text, code="analyzed_without_stages"))
            inputs["rates"] = "per recorded hour"

        if not sleep:
            text = "No sleep is staged, so there is no index"
            signal.notes.append(Note(text, level="warning", code="no_sleep"))
        elif oximetry := self._oximetry(signal, sleep):
            with_spo2 = _findings_with_spo2(signal, flow, apneas, oximetry, sleep, with_flow)
            metrics |= with_spo2.metrics
            events += with_spo2.events
            inputs["spo2"] = oximetry.label
        return Findings(metrics, events, inputs=inputs)

    def _oximetry(self, signal: SensorSignal, sleep: Sequence[Interval]) -> _Oximetry | None:
        """Read the SpO2 and find its desaturations. Without usable SpO2, warn and return None."""
        try:
            oximeter = load_sensor_signal(replace(signal.study, label=self.spo2), SPO2, "--spo2")
            spo2 = spo2_in_percent(oximeter)
            asleep = mask_of(sleep, len(spo2), rate_hz=1)
            repaired, is_artifact = _repaired(oximeter, spo2, asleep)
        except CatalogError as error:
            is_about_the_file = bool(error.subject)
            if self.spo2 is not None or is_about_the_file:
                raise
            text = "Without SpO2 there are apneas only, and no hypopneas, ahi or odi3"
            detail = error.cause.rstrip(".")
            signal.notes.append(Note(text, detail, "warning", code="spo2_unusable"))
            return None

        signal.notes += oximeter.notes
        missing = [
            (start_s, stop_s)
            for start_s, stop_s in runs_of(is_artifact).tolist()
            if stop_s - start_s > LONGEST_BRIDGED_S
        ]
        if missing_s := total_s(intersection(sleep, missing)):
            text = "SpO2 is missing at times, which are left out of ahi, odi3 and t90_min"
            signal.warn_of_time(text, missing_s, code="spo2_partly_missing")
        bridged_s = (is_artifact & asleep).sum() - missing_s
        if 100 * bridged_s > MUCH_REPAIRED_PCT * asleep.sum():
            text = "SpO2 is often lost for a few seconds, so desaturations may be missed"
            signal.warn_of_time(text, bridged_s, code="spo2_much_artifact")
        return _Oximetry(
            label=oximeter.channel.label,
            falls=find_falls(repaired),
            is_valid=~is_artifact,
            usable=without(oximeter.recorded, missing),
        )


def _check_flow(
    signal: SensorSignal, flow: Flow, sleep: Sequence[Interval], with_flow: Sequence[Interval]
) -> None:
    """Refuse a flow channel whose sensor was dead, and warn of one that was lost at times."""
    is_flat = spread(signal.values) <= FLAT_STEPS * signal.step
    is_nearly_all_lost = total_s(with_flow) < total_s(sleep) / DEAD_SENSOR_FACTOR
    if is_flat or is_nearly_all_lost:
        raise CatalogError(
            f"the channel {signal.channel.label!r} is flat or holds only noise, so its sensor was "
            "dead; choose another with --channel."
        )
    if flow.losses:
        text = f"Flow is absent for over {LONGEST_EVENT_S} s at times, which counts as sensor loss"
        signal.warn_of_time(text, total_s(flow.losses), code="flow_partly_lost")


def _repaired(oximeter: SensorSignal, spo2: Floats, asleep: Mask) -> tuple[Floats, Mask]:
    """Return the SpO2 with its artifacts bridged, and where those are.

    They include the slopes of a slipping probe, and an hour or more of one value.
    """
    repaired, is_artifact = sbii.repair(spo2, LOWEST_VALID_SPO2_PCT)
    _check_spo2(oximeter, valid_in_sleep=repaired[~is_artifact & asleep])
    is_false = slopes_of_slips(repaired, is_artifact)
    for first, stop in unchanged_runs(np.where(is_artifact, np.nan, repaired)):
        if stop - first >= STUCK_S:
            is_false[first:stop] = True
            text = "SpO2 keeps one value for an hour or more, which counts as missing"
            oximeter.warn_of_time(text, stop - first, code="spo2_stuck")
    repaired, is_artifact = sbii.repair(np.where(is_false, 0, spo2), LOWEST_VALID_SPO2_PCT)
    _check_spo2(oximeter, valid_in_sleep=repaired[~is_artifact & asleep])

    oximeter.notes += notes_on_stuck_spo2(repaired[~is_artifact & asleep])
    is_sudden = sudden_falls(repaired) & asleep & ~is_artifact
    if is_sudden.any():
        text = "SpO2 falls faster than blood can at times, so its lowest value may be the probe's"
        detail = f"first at {is_sudden.argmax()} s"
        oximeter.notes.append(Note(text, detail, "warning", code="spo2_probe_slipped"))
    return repaired, is_artifact


def _check_spo2(oximeter: SensorSignal, valid_in_sleep: Floats) -> None:
    """Refuse SpO2 that has too few valid values in sleep, or always the same one."""
    valid_s = len(valid_in_sleep)
    if valid_s < SPO2.least_s or (valid_s >= STUCK_S and spread(valid_in_sleep) == 0):
        raise CatalogError(
            f"{oximeter.channel.label!r} is stuck, or has under {SPO2.least_s:g} s of valid values "
            "in sleep."
        )


def _findings_with_spo2(
    signal: SensorSignal,
    flow: Flow,
    apneas: Sequence[Interval],
    oximetry: _Oximetry,
    sleep: Sequence[Interval],
    with_flow: Sequence[Interval],
) -> Findings:
    """Return the hypopneas and desaturations, and the metrics that need SpO2."""
    falls = oximetry.falls
    with_spo2 = intersection(sleep, oximetry.usable)
    with_both = intersection(with_flow, with_spo2)

    confirmed = _starting_in(hypopneas(flow, falls.nadirs_s), with_both)
    apneas_and_hypopneas = [*apneas, *confirmed]
    desaturations = _starting_in([(fall.start_s, fall.stop_s) for fall in falls.found], with_spo2)
    asleep = mask_of(sleep, len(falls.spo2), rate_hz=1)
    spo2_in_sleep = falls.spo2[oximetry.is_valid & asleep]
    metrics = {
        "hypopnea_count": len(confirmed),
        "ahi": _per_hour(apneas_and_hypopneas, with_both),
        "odi3": _per_hour(desaturations, with_spo2),
        "t90_min": int((spo2_in_sleep < T90_LIMIT_PCT).sum()) / 60,
        "spo2_nadir": float(spo2_in_sleep.min()),
        **_agreement_metrics(
            signal, "event", apneas_and_hypopneas, APNEAS_AND_HYPOPNEAS, with_both
        ),
    }
    events = as_detections("hypopnea", confirmed) + as_detections("desaturation", desaturations)
    return Findings(metrics, events)


def _agreement_metrics(
    signal: SensorSignal,
    prefix: str,
    detected: Sequence[Interval],
    kinds: Sequence[str],
    time: Sequence[Interval],
) -> dict[str, float | None]:
    """Compare with the scored events of these kinds in `time`. NULL if breathing is not scored."""
    rates = agreement(_starting_in(detected, time), _starting_in(signal.scored(kinds), time))
    if not is_count_known(signal.study.scoring, "breathing"):
        rates = dict.fromkeys(rates)
    return {f"{prefix}_{name}": value for name, value in rates.items()}


def _starting_in(events: Iterable[Interval], time: Sequence[Interval]) -> list[Interval]:
    return [(start_s, stop_s) for start_s, stop_s in events if is_within(start_s, time)]


def _per_hour(events: Iterable[Interval], time: Sequence[Interval]) -> float | None:
    """Return how many of the events start in `time`, per hour of it."""
    return ratio(len(_starting_in(events, time)), total_s(time) / 3600)
