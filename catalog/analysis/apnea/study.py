"""`analyze apnea` on one study: its channel, its stages and its metrics."""

from dataclasses import dataclass
from typing import ClassVar

from catalog.analysis.apnea.method import (
    LONGEST_APNEA_S,
    THRESHOLD,
    filter_flow,
    find_apneas,
    share_overlapping,
)
from catalog.analysis.arrays import mask_of, spread
from catalog.analysis.base import as_detections
from catalog.analysis.sensor import FLOW, SensorAnalysis, SensorNeed, SensorSignal
from catalog.base.errors import UsageError
from catalog.base.outcomes import Note
from catalog.sleep.event_kinds import APNEAS
from catalog.sleep.intervals import Interval, is_within, total_s, without
from catalog.sleep.statistics import ratio
from catalog.sleep.study import SLEEP_STAGES, Findings

LEAST_BASELINE_STEPS = 0.5  # a lower baseline, in digital steps, is only the last bit's flicker


@dataclass(frozen=True)
class Apnea(SensorAnalysis):
    """The analysis of apneas in nasal flow. `threshold` is that of `find_apneas`."""

    need: ClassVar[SensorNeed] = FLOW
    threshold: float = THRESHOLD

    def __post_init__(self) -> None:
        if not 0 < self.threshold <= 1:
            raise UsageError("threshold must be over 0, and at most 1.")

    def apply(self, signal: SensorSignal) -> Findings:
        """Find the apneas and sensor losses in the flow, and compare them with the scoring."""
        if spread(signal.values) == 0:
            raise signal.dead()
        sleep = signal.time_in(SLEEP_STAGES)
        flow = filter_flow(signal.values, signal.rate_hz)
        asleep = mask_of(sleep, len(flow), signal.rate_hz)
        apneas, losses, baseline = find_apneas(
            flow, signal.rate_hz, asleep=asleep, threshold=self.threshold
        )
        if baseline < LEAST_BASELINE_STEPS * signal.step:
            raise signal.dead()

        if losses:
            signal.warn_of_time(
                f"Flow is absent for over {LONGEST_APNEA_S} s at times, which counts as sensor "
                "loss",
                total_s(losses),
                code="flow_partly_lost",
            )
        if not sleep:
            text = "No sleep is staged, so there is no apnea_index"
            signal.notes.append(Note(text, code="no_sleep"))
        events = as_detections("apnea", apneas) + as_detections("sensor_loss", losses)
        return Findings(_metrics(signal, sleep, apneas, losses), events)


def _metrics(
    signal: SensorSignal, sleep: list[Interval], apneas: list[Interval], losses: list[Interval]
) -> dict[str, float | None]:
    """Return the metrics. Time in which the sensor was lost is left out of both rates."""
    sleep_h = total_s(without(sleep, losses)) / 3600
    recorded_h = (total_s(signal.recorded) - total_s(losses)) / 3600
    apneas_in_sleep = sum(is_within(start_s, sleep) for start_s, _ in apneas)
    scored = [
        (start_s, stop_s)
        for start_s, stop_s in signal.scored(APNEAS)
        if is_within(start_s, signal.recorded)
    ]
    return {
        "apnea_count": len(apneas),
        "apnea_index": ratio(apneas_in_sleep, sleep_h),
        "apneas_per_recorded_h": ratio(len(apneas), recorded_h),
        "sensor_loss_min": total_s(losses) / 60,
        "recall": share_overlapping(scored, apneas),
        "precision": share_overlapping(apneas, scored) if scored else None,
    }
