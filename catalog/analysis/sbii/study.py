"""`analyze sbii` on one study: its channel, its stages and its metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import ClassVar

import numpy as np

from catalog.analysis.arrays import mask_of, runs_of
from catalog.analysis.base import EarlierResult
from catalog.analysis.hypoxic_burden import hypoxic_burden
from catalog.analysis.sbii.method import (
    LOWEST_VALID_PCT,
    Desaturation,
    Impairment,
    find_desaturations,
    impairment,
    repair,
)
from catalog.analysis.sbii.oximeter import check_spo2, spo2_in_percent
from catalog.analysis.sbii.scored import scored_desaturations
from catalog.analysis.sensor import SPO2, SensorAnalysis, SensorNeed, SensorSignal
from catalog.base.errors import CatalogError, UsageError
from catalog.base.outcomes import Note
from catalog.base.types import Floats, Mask
from catalog.sleep.event_kinds import APNEAS_AND_HYPOPNEAS, is_count_known
from catalog.sleep.intervals import Interval, intersection, total_s, without
from catalog.sleep.study import SLEEP_STAGES, Detection, Findings

_BURDEN_METRICS = ("hypoxic_burden", "burden_window_start_s", "burden_window_stop_s")


@dataclass(frozen=True)
class Sbii(SensorAnalysis):
    """The analysis of SBII, pRED_3p and hypoxic burden.

    `source` says where the desaturations come from, and `events` where the apneas and hypopneas
    do. `sharing` says whether a desaturation counts for all of its events or only the latest.
    """

    need: ClassVar[SensorNeed] = SPO2
    source: str = "signal"
    sharing: str = "all"
    lowest_valid: float = LOWEST_VALID_PCT
    events: str = "auto"

    def __post_init__(self) -> None:
        if self.source not in ("signal", "scored") or self.sharing not in ("all", "once"):
            raise UsageError("source must be signal or scored, and sharing all or once.")
        if self.events not in ("auto", "scored", "detected"):
            raise UsageError("events must be auto, scored or detected.")

    def parameters(self) -> Mapping[str, object]:
        """Return the options except `events`, which is recorded for each study that needs it."""
        return {name: value for name, value in asdict(self).items() if name != "events"}

    def apply(self, signal: SensorSignal) -> Findings:
        """Find the desaturations, and relate them to the apneas and hypopneas."""
        breathing = self._detected_breathing(signal)
        events = _onsets_and_durations(signal, breathing)

        spo2 = spo2_in_percent(signal)
        repaired, is_artifact = repair(spo2, self.lowest_valid)
        sleep = signal.time_in(SLEEP_STAGES)
        if breathing is not None:
            sleep = _sleep_with_flow(signal, sleep, breathing)
        asleep = mask_of(sleep, len(spo2), rate_hz=1)
        check_spo2(signal, repaired, is_artifact, asleep)

        if self.source == "signal":
            falls = find_desaturations(repaired)
        else:
            falls = scored_desaturations(signal, repaired)
        if not sleep:
            text = "No sleep is staged, so only the totals (_x_tst) are given"
            signal.notes.append(Note(text, code="no_sleep"))

        sleep_h = total_s(sleep) / 3600
        burden = hypoxic_burden(spo2, events, asleep)
        window_start_s, window_stop_s = burden.window
        metrics = {
            **impairment(events, falls, sleep_h, once=self.sharing == "once")._asdict(),
            "hypoxic_burden": burden.per_hour,
            "burden_window_start_s": window_start_s,
            "burden_window_stop_s": window_stop_s,
            "desaturation_count": len(falls),
            "repaired_pct": 100 * float(is_artifact.mean()),
            "sleep_h": sleep_h if signal.is_staged else None,
        }
        for name in self._unknown_metrics(signal, has_detected_events=breathing is not None):
            metrics[name] = None

        detections = [
            Detection("desaturation", fall.start_s, fall.stop_s - fall.start_s, score=fall.area)
            for fall in falls
        ]
        figure = _spo2_figure(repaired, is_artifact, falls)
        findings = Findings(metrics, detections, figures={"spo2": figure})
        if breathing is None:
            return findings
        return replace(findings, inputs={"events": "detected"}, rests_on="breathing")

    def _detected_breathing(self, signal: SensorSignal) -> EarlierResult | None:
        """Return the result of `analyze breathing` if its events are to be used, and warn of it."""
        scoring = signal.study.scoring
        may_be_scored = is_count_known(scoring, "breathing") or "breathing" in scoring.doubted
        if self.events == "scored" or (self.events == "auto" and may_be_scored):
            return None
        breathing = signal.study.earlier.get("breathing")
        if breathing is None or breathing.metrics["hypopnea_count"] is None:
            if self.events == "detected":
                raise CatalogError(
                    "it has no current apneas and hypopneas; run 'analyze breathing' with SpO2."
                )
            return None
        text = (
            "The apneas and hypopneas are those that 'analyze breathing' detected, not scored ones"
        )
        detail = f"run {breathing.run_id}"
        signal.notes.append(Note(text, detail, "warning", code="breathing_events_detected"))
        return breathing

    def _unknown_metrics(self, signal: SensorSignal, *, has_detected_events: bool) -> list[str]:
        """Return the metrics that need events which nobody scored, and warn of them.

        These are NULL, since 0 would read as a healthy night.
        """
        scoring = signal.study.scoring
        unknown: list[str] = []
        if not has_detected_events and not is_count_known(scoring, "breathing"):
            _warn_not_scored(signal, "breathing", in_words="apneas or hypopneas")
            unknown += [*Impairment._fields, *_BURDEN_METRICS]
        if self.source == "scored" and not is_count_known(scoring, "desaturations"):
            _warn_not_scored(signal, "desaturations", in_words="desaturations")
            unknown += [*Impairment._fields, "desaturation_count"]
        return unknown


def _onsets_and_durations(
    signal: SensorSignal, breathing: EarlierResult | None
) -> list[tuple[float, float]]:
    """Return the apneas and hypopneas of `breathing` if it is given, or else the scored ones."""
    if breathing is not None:
        times = breathing.detected(APNEAS_AND_HYPOPNEAS)
    elif signal.study.entry.scoring_sha256 is not None:
        times = signal.scored(APNEAS_AND_HYPOPNEAS)
    else:
        raise CatalogError(
            "it has no scoring, and so no apneas or hypopneas; ingest one, or run "
            "'analyze breathing' first."
        )
    return [(start_s, stop_s - start_s) for start_s, stop_s in times]


def _sleep_with_flow(
    signal: SensorSignal, sleep: Sequence[Interval], breathing: EarlierResult
) -> list[Interval]:
    """Leave out the sleep in which the flow was lost, since no event can be detected there."""
    losses = breathing.detected(["sensor_loss"])
    if lost_s := total_s(intersection(sleep, losses)):
        text = "Sleep without flow is left out, and the totals (_x_tst) lack its events"
        signal.warn_of_time(text, lost_s, code="flow_partly_lost")
    return without(sleep, losses)


def _warn_not_scored(signal: SensorSignal, family: str, in_words: str) -> None:
    if family in signal.study.scoring.doubted:
        text = f"Unplaced events may be {in_words}, so the indices are NULL; see [event_kind_map]"
        code = "events_unplaced"
    else:
        text = (
            f"No {in_words} are scored, so the indices are NULL; [scoring] scored can make them 0"
        )
        code = "breathing_not_scored" if family == "breathing" else "desaturations_not_scored"
    signal.notes.append(Note(text, level="warning", code=code))


def _spo2_figure(
    repaired: Floats, is_artifact: Mask, falls: list[Desaturation]
) -> dict[str, object]:
    """Return what the report draws, as it is stored in JSON.

    To be short, the trace alternates a value and the seconds for which it holds. A gap has value 0.
    """
    whole_percent = np.nan_to_num(repaired).round().astype(int).tolist()
    trace = []
    for value, seconds in groupby(whole_percent):
        trace += [value, len(list(seconds))]
    return {
        "trace": trace,
        "artifacts": runs_of(is_artifact).tolist(),
        "areas": [[fall.start_s, fall.stop_s, fall.baseline] for fall in falls],
    }
