"""`analyze sbii` on one study: its channel, its stages and its metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import ClassVar

import numpy as np

from catalog.analysis import sbii
from catalog.analysis.arrays import mask_of, runs_of
from catalog.analysis.base import SPO2, SensorAnalysis, SensorNeed, SensorSignal, spread
from catalog.analysis.hypoxic_burden import hypoxic_burden
from catalog.base.errors import CatalogError, UsageError
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.base.types import Floats, Mask
from catalog.sleep.event_kinds import APNEAS_AND_HYPOPNEAS, is_counted
from catalog.sleep.intervals import Interval, common, total_s, without
from catalog.sleep.statistics import desaturation_depth, oximetry_value
from catalog.sleep.study import SLEEP_STAGES, Detection, Findings

_BURDEN = ("hypoxic_burden", "burden_window_start_s", "burden_window_stop_s")
_STUCK_S = 3600
_MUCH_REPAIRED_PCT = 20


@dataclass(frozen=True)
class Sbii(SensorAnalysis):
    name: ClassVar[str] = "sbii"
    need: ClassVar[SensorNeed] = SPO2
    builds_on: ClassVar[Sequence[str]] = ("breathing",)
    source: str = "signal"
    sharing: str = "all"
    lowest_valid: float = 20
    events: str = "auto"

    def __post_init__(self) -> None:
        if self.source not in ("signal", "scored") or self.sharing not in ("all", "once"):
            raise UsageError("source must be signal or scored, and sharing all or once.")
        if self.events not in ("auto", "scored", "detected"):
            raise UsageError("events must be auto, scored or detected.")

    def parameters(self) -> Mapping[str, object]:
        """Where detected events are used, the study's inputs say so."""
        return {name: value for name, value in asdict(self).items() if name != "events"}

    def _detected(self, night: SensorSignal) -> list[Interval] | None:
        """The events of `analyze breathing`, if they are to be used."""
        scoring, earlier = night.study.scoring, night.study.earlier.get("breathing")
        is_scored = is_counted(scoring, "breathing") or "breathing" in scoring.doubted
        if self.events == "scored" or (self.events == "auto" and is_scored):
            return None
        if earlier is None or earlier.metrics["hypopnea_count"] is None:
            if self.events == "detected":
                raise CatalogError(
                    "it has no current apneas and hypopneas; run 'analyze breathing' with SpO2."
                )
            return None
        text = (
            "The apneas and hypopneas are those that 'analyze breathing' detected, not scored ones"
        )
        night.notes.append(Note(text, f"run {earlier.run_id}", "warning"))
        found = (e for e in earlier.events if e.kind in APNEAS_AND_HYPOPNEAS)
        return [(event.start_s, event.start_s + event.duration_s) for event in found]

    def apply(self, night: SensorSignal) -> Findings:
        detected = self._detected(night)
        if night.study.entry.scoring_sha256 is None and detected is None:
            raise CatalogError(
                "it has no scoring, and so no apneas or hypopneas; ingest one, or run "
                "'analyze breathing' first."
            )
        spo2 = spo2_in_percent(night)
        repaired, artifacts = sbii.repair(spo2, self.lowest_valid)
        sleep = night.time_in(SLEEP_STAGES)
        if detected is not None:
            sleep = _with_flow(night, sleep)
        asleep = mask_of(sleep, len(spo2), 1)
        _check_signal(night, repaired, artifacts, asleep)
        falls = (
            sbii.find_desaturations(repaired)
            if self.source == "signal"
            else _scored(night, repaired)
        )
        spans = night.scored(APNEAS_AND_HYPOPNEAS) if detected is None else detected
        events = [(start, stop - start) for start, stop in spans]
        if not sleep:
            night.notes.append(Note("No sleep is staged, so only the _x_tst values exist"))
        sleep_h = total_s(sleep) / 3600
        burden = hypoxic_burden(spo2, events, asleep)
        metrics = sbii.impairment(events, falls, sleep_h, once=self.sharing == "once")._asdict()
        metrics |= {
            "hypoxic_burden": burden.per_hour,
            "burden_window_start_s": burden.window[0],
            "burden_window_stop_s": burden.window[1],
            "desaturation_count": len(falls),
            "repaired_pct": 100 * float(artifacts.mean()),
            "sleep_h": sleep_h if night.is_staged else None,
        }
        if detected is None and not _is_known(night, "breathing"):
            metrics |= dict.fromkeys([*sbii.Impairment._fields, *_BURDEN])
        if self.source == "scored" and not _is_known(night, "desaturations"):
            metrics |= dict.fromkeys([*sbii.Impairment._fields, "desaturation_count"])
        found = [Detection("desaturation", f.start_s, f.stop_s - f.start_s, f.area) for f in falls]
        findings = Findings(metrics, found, figures={"spo2": _figure(repaired, artifacts, falls)})
        if detected is None:
            return findings
        return replace(findings, inputs={"events": "detected"}, rests_on="breathing")


def _with_flow(night: SensorSignal, sleep: Sequence[Interval]) -> list[Interval]:
    """No event can be detected where the flow was lost."""
    events = night.study.earlier["breathing"].events
    lost = [(e.start_s, e.start_s + e.duration_s) for e in events if e.kind == "sensor_loss"]
    if lost_s := total_s(common(sleep, lost)):
        text = "Sleep without flow is left out, and the _x_tst values lack its events"
        night.notes.append(Note(text, f"{lost_s / 60:.1f} min", "warning"))
    return without(sleep, lost)


def _is_known(night: SensorSignal, family: str) -> bool:
    scoring = night.study.scoring
    if is_counted(scoring, family):
        return True
    what = "apneas or hypopneas" if family == "breathing" else family
    if family in scoring.doubted:
        text = f"Unplaced events may be {what}, so the indices are NULL; see [event_kind_map]"
    else:
        text = f"No {what} are scored, so the indices are NULL; [scoring] scored can make them 0"
    night.notes.append(Note(text, level="warning"))
    return False


def _check_signal(night: SensorSignal, repaired: Floats, artifacts: Mask, asleep: Mask) -> None:
    """Judged in sleep where there is some, since the indices are per hour of it."""
    valid = repaired[~artifacts & asleep if asleep.sum() >= SPO2.least_s else ~artifacts]
    if len(valid) < SPO2.least_s:
        raise CatalogError(
            f"the channel {night.channel.label!r} has only {len(valid)} s of valid SpO2 in sleep; "
            "choose another with --channel."
        )
    if spread(valid) == 0:
        if len(valid) >= _STUCK_S:
            raise night.dead()
        night.notes.append(Note("SpO2 never changes; check the sensor", level="warning"))
    elif np.diff(runs_of(np.diff(valid) == 0)).max(initial=0) > _STUCK_S:
        night.notes.append(
            Note("SpO2 is stuck for over an hour; check the sensor", level="warning")
        )
    if (share := 100 * artifacts.mean()) > _MUCH_REPAIRED_PCT:
        text = "Much of the SpO2 is artifact or missing, so SBII is unreliable"
        night.notes.append(Note(text, f"{share:.0f}%", "warning"))


def _scored(night: SensorSignal, repaired: Floats) -> list[sbii.Desaturation]:
    events = [event for event in night.study.scoring.events if event.kind == "desaturation"]
    falls = []
    for event in events:
        baseline, lowest = (
            oximetry_value(event, "SpO2Baseline"),
            oximetry_value(event, "LowestSpO2"),
        )
        depth = desaturation_depth(event)
        if baseline is None and lowest is not None and depth is not None:
            baseline = lowest + depth
        if baseline is not None:
            fall = sbii.measure(repaired, event.start_s, event.start_s + event.duration_s, baseline)
            falls.append(fall if depth is None else fall._replace(depth=depth))
    if events and not falls:
        raise CatalogError("its scored desaturations give no baseline; use --source signal.")
    if lacking := len(events) - len(falls):
        text = "Scored desaturations that give no baseline are left out"
        night.notes.append(Note(text, count(lacking, "event"), "warning"))
    deep = [fall for fall in falls if fall.depth >= sbii.LEAST_DEPTH]
    shown = [fall for fall in deep if fall.area > 0]
    if unseen := len(deep) - len(shown):
        text = "Scored desaturations with no SpO2 value under their baseline are left out"
        night.notes.append(Note(text, count(unseen, "event"), "warning"))
    return shown


def _figure(repaired: Floats, artifacts: Mask, falls: list[sbii.Desaturation]) -> dict[str, object]:
    """The trace as value, seconds, value, seconds..., with 0 for a gap."""
    whole = np.nan_to_num(repaired).round().astype(int).tolist()
    return {
        "trace": [n for value, run in groupby(whole) for n in (value, len(list(run)))],
        "artifacts": runs_of(artifacts).tolist(),
        "areas": [[fall.start_s, fall.stop_s, fall.baseline] for fall in falls],
    }


def spo2_in_percent(night: SensorSignal) -> Floats:
    channel = night.channel
    spo2 = sbii.at_one_hz(night.values, night.rate_hz)
    if channel.unit != "%" and max(channel.physical_min or 0, channel.physical_max or 0) == 1:
        night.notes.append(Note("SpO2 has a range up to 1, and is read as a fraction"))
        return 100 * spo2
    if channel.unit.lower() not in ("%", "", "percent", "pct"):
        text = "SpO2 has another unit than %, and is read as percent all the same"
        night.notes.append(Note(text, channel.unit, "warning"))
    return spo2
