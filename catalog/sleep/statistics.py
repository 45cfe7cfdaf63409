"""The statistics of one night, as `study_summary` has them. docs/cohort.md defines them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from catalog.sleep import leg_movements
from catalog.sleep.event_kinds import FAMILIES, is_counted, label_of
from catalog.sleep.event_names import names_a_limb
from catalog.sleep.intervals import SLACK_S, is_within, merged, overlaps_s
from catalog.sleep.study import SLEEP_STAGES, Epoch, Event, Scoring
from catalog.sleep.time_in_bed import epochs_in_bed, runs_in_stages, time_in_bed

_MINI_EPOCH_S = 3
# The columns that rest on each family of events.
INDICES = {
    "breathing": ("ahi",),
    "arousals": ("arousal_index",),
    "legs": ("plm_index", "lm_index"),
    "desaturations": ("odi3",),
    "rswa": ("rswa_tonic_pct", "rswa_phasic_pct"),
}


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
    lm_index: float | None = None


def ratio(numerator: float, denominator: float | None) -> float | None:
    return numerator / denominator if denominator else None


def oximetry_value(event: Event, field: str) -> float | None:
    found = (value for key, value in event.details.items() if key.lower() == field.lower())
    return next((value for value in found if isinstance(value, int | float)), None)


def desaturation_depth(event: Event) -> float | None:
    depth = oximetry_value(event, "Desaturation")
    baseline = oximetry_value(event, "SpO2Baseline")
    nadir = oximetry_value(event, "SpO2Nadir") or oximetry_value(event, "LowestSpO2")
    if depth is None and baseline is not None and nadir is not None:
        depth = baseline - nadir
    return None if depth is None else round(abs(depth), 6)


def _rswa_pct(scoring: Scoring, rem: Sequence[Epoch]) -> tuple[float | None, float | None]:
    rated = [event for event in scoring.events if event.kind in FAMILIES["rswa"]]
    chin = [
        event for event in rated if not names_a_limb(f"{label_of(event)} {event.channel or ''}")
    ]
    tonic, phasic = (
        merged((e.start_s, e.start_s + e.duration_s) for e in chin if e.kind == kind)
        for kind in ("rswa_tonic", "rswa_phasic")
    )
    if not chin or "rswa" in scoring.doubted:
        return None, None  # unrated must not read as healthy
    length_s = scoring.epoch_length_s
    covered_s = [sum(overlaps_s(e.start_s, e.start_s + length_s, tonic)) for e in rem]
    touched = [
        bool(overlaps_s(start_s + offset_s, start_s + offset_s + _MINI_EPOCH_S, phasic))
        for start_s, stop_s in runs_in_stages(scoring, ["R"])
        for offset_s in range(0, int(stop_s - start_s + SLACK_S) - _MINI_EPOCH_S + 1, _MINI_EPOCH_S)
    ]
    mostly = sum(seconds > length_s / 2 + SLACK_S for seconds in covered_s)
    return ratio(100 * mostly, len(rem)), ratio(100 * sum(touched), len(touched))


def sleep_statistics(scoring: Scoring) -> Statistics:
    span = time_in_bed(scoring)
    if span is None or any(epoch.is_unplaced for epoch in scoring.epochs):
        return Statistics()
    epochs, epoch_min = epochs_in_bed(scoring), scoring.epoch_length_s / 60
    sleep = [epoch for epoch in epochs if epoch.stage in SLEEP_STAGES]
    rem = [epoch for epoch in sleep if epoch.stage == "R"]
    runs = runs_in_stages(scoring, SLEEP_STAGES)
    asleep = [event for event in scoring.events if is_within(event.start_s, runs)]
    tib_min, tst_min = (span[1] - span[0]) / 60, len(sleep) * epoch_min

    def minutes(stage: str, first_s: float = -math.inf, last_s: float = math.inf) -> float:
        return epoch_min * sum(e.stage == stage and first_s < e.start_s < last_s for e in epochs)

    def index(starts_s: Iterable[float], *, known: bool) -> float | None:
        return ratio(60 * sum(is_within(s, runs) for s in starts_s), tst_min) if known else None

    def of_family(family: str) -> float | None:
        starts_s = (event.start_s for event in asleep if event.kind in FAMILIES[family])
        return index(starts_s, known=is_counted(scoring, family))

    falls = [(e.start_s, desaturation_depth(e)) for e in asleep if e.kind == "desaturation"]
    has_depths = 2 * sum(depth is None for _, depth in falls) <= len(falls)
    has_movements = not leg_movements.has_empty_series(scoring.events)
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
        ahi=of_family("breathing"),
        arousal_index=of_family("arousals"),
        plm_index=index(
            leg_movements.movement_onsets(leg_movements.periodic_events(scoring.events)),
            known=has_movements and is_counted(scoring, "legs", ("plm", "plm_series")),
        ),
        lm_index=index(
            leg_movements.movement_onsets(
                event for event in scoring.events if event.kind in leg_movements.MOVEMENTS
            ),
            known=has_movements and is_counted(scoring, "legs"),
        ),
        odi3=index(
            (start_s for start_s, depth in falls if (depth or 0) >= 3),
            known=has_depths and is_counted(scoring, "desaturations"),
        ),
        rswa_tonic_pct=tonic_pct,
        rswa_phasic_pct=phasic_pct,
    )
