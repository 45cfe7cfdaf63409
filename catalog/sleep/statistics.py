"""The statistics of one night, as `study_summary` has them. docs/cohort.md defines them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from catalog.sleep.intervals import SLACK_S, Interval, is_within, merged, overlaps_s
from catalog.sleep.kinds import APNEAS_AND_HYPOPNEAS
from catalog.sleep.study import SLEEP_STAGES, Epoch, Event, Scoring

_MINI_EPOCH_S = 3


@dataclass(frozen=True)
class Statistics:
    tib_min: float | None = None
    tst_min: float | None = None
    n1_min: float | None = None
    n2_min: float | None = None
    n3_min: float | None = None
    rem_min: float | None = None
    sleep_efficiency: float | None = None
    sleep_onset_min: float | None = None
    rem_latency_min: float | None = None
    waso_min: float | None = None
    ahi: float | None = None
    arousal_index: float | None = None
    plm_index: float | None = None
    odi3: float | None = None
    rswa_tonic_pct: float | None = None
    rswa_phasic_pct: float | None = None


def ratio(numerator: float, denominator: float | None) -> float | None:
    return numerator / denominator if denominator else None


def oximetry(event: Event, field: str) -> float | None:
    found = (value for key, value in event.details.items() if key.lower() == field.lower())
    return next((value for value in found if isinstance(value, int | float)), None)


def desaturation_depth(event: Event) -> float | None:
    depth = oximetry(event, "Desaturation")
    baseline = oximetry(event, "SpO2Baseline")
    nadir = oximetry(event, "SpO2Nadir") or oximetry(event, "LowestSpO2")
    if depth is None and baseline is not None and nadir is not None:
        depth = baseline - nadir
    return None if depth is None else round(abs(depth), 6)


def _time_in_bed(scoring: Scoring) -> Interval | None:
    staged = [epoch.start_s for epoch in scoring.epochs if epoch.stage != "?"]
    if not staged:
        return None
    first_s, last_s = staged[0], staged[-1] + scoring.epoch_length_s
    # Lights that go off after the night, or on before it, do not bound it.
    off = (e.start_s for e in scoring.events if e.kind == "lights_off" and e.start_s < last_s)
    start_s = min(off, default=first_s)
    on = (e.start_s for e in scoring.events if e.kind == "lights_on")
    return start_s, max((s for s in on if s > max(start_s, first_s)), default=last_s)


def epochs_in_bed(scoring: Scoring) -> list[Epoch]:
    start_s, stop_s = _time_in_bed(scoring) or (0, 0)
    return [epoch for epoch in scoring.epochs if start_s <= epoch.start_s < stop_s]


def sleep_out_of_bed(scoring: Scoring) -> int:
    """How many sleep epochs the lights events leave out of every statistic."""
    left_out = set(scoring.epochs) - set(epochs_in_bed(scoring))
    return sum(epoch.stage in SLEEP_STAGES for epoch in left_out)


def time_in(scoring: Scoring, stages: Collection[str]) -> list[Interval]:
    """The runs of these stages, within the time in bed."""
    starts = (epoch.start_s for epoch in epochs_in_bed(scoring) if epoch.stage in stages)
    return merged((start_s, start_s + scoring.epoch_length_s) for start_s in starts)


def _rswa_pct(scoring: Scoring, rem: Sequence[Epoch]) -> tuple[float | None, float | None]:
    tonic, phasic = (
        merged((e.start_s, e.start_s + e.duration_s) for e in scoring.events if e.kind == kind)
        for kind in ("rswa_tonic", "rswa_phasic")
    )
    if not tonic and not phasic:
        return None, None  # unrated must not read as healthy
    length_s = scoring.epoch_length_s
    covered_s = [sum(overlaps_s(e.start_s, e.start_s + length_s, tonic)) for e in rem]
    touched = [
        bool(overlaps_s(start_s + offset_s, start_s + offset_s + _MINI_EPOCH_S, phasic))
        for start_s, stop_s in time_in(scoring, ["R"])
        for offset_s in range(0, int(stop_s - start_s + SLACK_S) - _MINI_EPOCH_S + 1, _MINI_EPOCH_S)
    ]
    mostly = sum(seconds > length_s / 2 + SLACK_S for seconds in covered_s)
    return ratio(100 * mostly, len(rem)), ratio(100 * sum(touched), len(touched))


def summarize(scoring: Scoring) -> Statistics:
    span = _time_in_bed(scoring)
    if span is None:
        return Statistics()
    epochs, epoch_min = epochs_in_bed(scoring), scoring.epoch_length_s / 60
    sleep = [epoch for epoch in epochs if epoch.stage in SLEEP_STAGES]
    rem = [epoch for epoch in sleep if epoch.stage == "R"]
    runs = time_in(scoring, SLEEP_STAGES)
    asleep = [event for event in scoring.events if is_within(event.start_s, runs)]
    tib_min, tst_min = (span[1] - span[0]) / 60, len(sleep) * epoch_min

    def minutes(stage: str, first_s: float = -math.inf, last_s: float = math.inf) -> float:
        return epoch_min * sum(e.stage == stage and first_s < e.start_s < last_s for e in epochs)

    def index(*kinds: str) -> float | None:
        return ratio(60 * sum(event.kind in kinds for event in asleep), tst_min)

    depths = [desaturation_depth(event) for event in asleep if event.kind == "desaturation"]
    deep = sum(depth is not None and depth >= 3 for depth in depths)
    tonic_pct, phasic_pct = _rswa_pct(scoring, rem)
    return Statistics(
        tib_min=tib_min,
        tst_min=tst_min,
        n1_min=minutes("N1"),
        n2_min=minutes("N2"),
        n3_min=minutes("N3"),
        rem_min=minutes("R"),
        sleep_efficiency=ratio(100 * tst_min, tib_min),
        sleep_onset_min=(sleep[0].start_s - span[0]) / 60 if sleep else None,
        rem_latency_min=(rem[0].start_s - sleep[0].start_s) / 60 if rem else None,
        waso_min=minutes("W", sleep[0].start_s, sleep[-1].start_s) if sleep else None,
        ahi=index(*APNEAS_AND_HYPOPNEAS),
        arousal_index=index("arousal"),
        plm_index=index("plm"),
        odi3=None if 2 * depths.count(None) > len(depths) else ratio(60 * deep, tst_min),
        rswa_tonic_pct=tonic_pct,
        rswa_phasic_pct=phasic_pct,
    )
