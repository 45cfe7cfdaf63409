"""`analyze apnea` on one study: its channel, its stages and its metrics."""

from dataclasses import dataclass
from typing import ClassVar

from catalog.analysis.apnea.method import filter_flow, find_apneas, share_overlapping
from catalog.analysis.arrays import mask_of
from catalog.analysis.base import FLOW, SensorAnalysis, SensorNeed, SensorSignal, spread
from catalog.base.errors import UsageError
from catalog.base.outcomes import Note
from catalog.sleep.event_kinds import APNEAS
from catalog.sleep.intervals import is_within, total_s, without
from catalog.sleep.statistics import ratio
from catalog.sleep.study import SLEEP_STAGES, Detection, Findings


@dataclass(frozen=True)
class Apnea(SensorAnalysis):
    name: ClassVar[str] = "apnea"
    need: ClassVar[SensorNeed] = FLOW
    threshold: float = 0.1

    def __post_init__(self) -> None:
        if not 0 < self.threshold <= 1:
            raise UsageError("threshold must be over 0, and at most 1.")

    def apply(self, night: SensorSignal) -> Findings:
        if spread(night.values) == 0:
            raise night.dead()
        sleep = night.time_in(SLEEP_STAGES)
        flow = filter_flow(night.values, night.rate_hz)
        asleep = mask_of(sleep, len(flow), night.rate_hz)
        apneas, losses, baseline = find_apneas(
            flow, night.rate_hz, asleep=asleep, threshold=self.threshold
        )
        if baseline < night.step / 2:  # no more than the converter's last bit
            raise night.dead()
        if losses:
            text = "Flow is absent for over 120 s at times, which counts as sensor loss"
            night.notes.append(Note(text, f"{total_s(losses) / 60:.1f} min", "warning"))
        if not sleep:
            night.notes.append(Note("No sleep is staged, so there is no apnea_index"))
        sleep_h = total_s(without(sleep, losses)) / 3600
        recorded_h = (total_s(night.recorded) - total_s(losses)) / 3600
        scored = [span for span in night.scored(APNEAS) if is_within(span[0], night.recorded)]
        metrics = {
            "apnea_count": len(apneas),
            "apnea_index": ratio(sum(is_within(start, sleep) for start, _ in apneas), sleep_h),
            "apneas_per_recorded_h": ratio(len(apneas), recorded_h),
            "sensor_loss_min": total_s(losses) / 60,
            "recall": share_overlapping(scored, apneas),
            "precision": share_overlapping(apneas, scored) if scored else None,
        }
        found = [
            Detection(kind, start, stop - start)
            for kind, spans in (("apnea", apneas), ("sensor_loss", losses))
            for start, stop in spans
        ]
        return Findings(metrics, found)
