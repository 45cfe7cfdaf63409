"""The sleep statistics of one study, as `study_summary` has them. docs/cohort.md defines them.

Only what lies within the time in bed counts. A value that cannot be known is None, never 0.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from catalog.sleep import leg_movements
from catalog.sleep.event_kinds import FAMILIES, full_name_of, is_count_known
from catalog.sleep.event_names import names_a_limb
from catalog.sleep.intervals import SLACK_S, Interval, is_within, merged, overlaps_s
from catalog.sleep.study import SLEEP_STAGES, Epoch, Event, Scoring
from catalog.sleep.time_in_bed import epochs_in_bed, runs_in_stages, time_in_bed

MINI_EPOCH_S = 3  # phasic activity is rated in mini-epochs of this length
ODI_LEAST_DEPTH_PCT = 3  # the 3 of `odi3`, in percentage points of SpO2
_DEPTH_DECIMALS = 6  # so that rounding error cannot take a depth of 3 just under 3

# The columns that rest on each family of events.
COLUMNS_OF_FAMILY = {
    "breathing": ("ahi", "rem_ahi"),
    "arousals": ("arousal_index", "arousal_index_aasm"),
    "legs": ("plm_index", "lm_index", "rem_plm_index", "rem_lm_index"),
    "desaturations": ("odi3",),
    "rswa": ("rswa_tonic_pct", "rswa_phasic_pct"),
}


@dataclass(frozen=True)
class Statistics:
    """The sleep statistics of one study. An index is a number of events per hour of sleep."""

    tib_min: float | None = None  # time in bed
    tst_min: float | None = None  # total sleep time
    n1_min: float | None = None
    n2_min: float | None = None
    n3_min: float | None = None
    rem_min: float | None = None
    sleep_efficiency: float | None = None  # in percent
    sleep_onset_min: float | None = None
    rem_latency_min: float | None = None
    waso_min: float | None = None  # wake after sleep onset
    ahi: float | None = None  # apnea-hypopnea index
    arousal_index: float | None = None
    plm_index: float | None = None  # periodic leg movements
    odi3: float | None = None  # oxygen desaturation index
    rswa_tonic_pct: float | None = None  # REM sleep without atonia, as a person rated it
    rswa_phasic_pct: float | None = None
    lm_index: float | None = None  # all leg movements
    rem_ahi: float | None = None  # these three are per hour of REM
    rem_lm_index: float | None = None
    rem_plm_index: float | None = None
    arousal_index_aasm: float | None = None  # with the arousals in wake epochs
    waso_aasm_min: float | None = None  # with the wake after the last sleep


class _Sleep(NamedTuple):
    """The unbroken runs of time in which events count, and the sleep that they are divided by."""

    runs: Sequence[Interval]
    total_min: float

    def includes(self, time_s: float) -> bool:
        """Return whether the moment lies in a sleep epoch."""
        return is_within(time_s, self.runs)

    def per_hour(self, onsets_s: Iterable[float]) -> float | None:
        """Return the number of these onsets that lie in a sleep epoch, per hour of sleep."""
        count = sum(self.includes(onset_s) for onset_s in onsets_s)
        return ratio(60 * count, self.total_min)


def sleep_statistics(scoring: Scoring) -> Statistics:
    """Compute a scoring's statistics. With no stages, or an unplaced one, they are all None.

    Here is a night of W, N2, N2, W, R and W, with one hypopnea in sleep and one in wake:

    >>> epochs = [Epoch(30 * number, code) for number, code in enumerate("022050")]
    >>> events = [Event("H", None, None, start_s, 10, kind="hypopnea") for start_s in (40, 100)]
    >>> night = sleep_statistics(Scoring(30, epochs, events))
    >>> night.tib_min, night.tst_min, night.sleep_efficiency
    (3.0, 1.5, 50.0)
    >>> night.sleep_onset_min, night.rem_latency_min, night.waso_min
    (0.5, 1.5, 0.5)
    >>> night.ahi, night.arousal_index  # no arousal is scored, so that index is unknown
    (40.0, None)
    """
    in_bed = time_in_bed(scoring)
    if in_bed is None or any(epoch.is_unplaced for epoch in scoring.epochs):
        return Statistics()
    lights_off_s, lights_on_s = in_bed
    epochs = epochs_in_bed(scoring)
    sleep_epochs = [epoch for epoch in epochs if epoch.stage in SLEEP_STAGES]
    rem_epochs = [epoch for epoch in epochs if epoch.stage == "R"]

    epoch_min = scoring.epoch_length_s / 60
    tib_min = (lights_on_s - lights_off_s) / 60
    tst_min = epoch_min * len(sleep_epochs)
    sleep = _Sleep(runs_in_stages(scoring, SLEEP_STAGES), tst_min)
    rem = _Sleep(runs_in_stages(scoring, ["R"]), epoch_min * len(rem_epochs))
    onset_min = _sleep_onset_min(lights_off_s, sleep_epochs)
    of_chin = ratings_of_chin(scoring)
    return Statistics(
        tib_min=tib_min,
        tst_min=tst_min,
        n1_min=epoch_min * _count_stage("N1", epochs),
        n2_min=epoch_min * _count_stage("N2", epochs),
        n3_min=epoch_min * _count_stage("N3", epochs),
        rem_min=epoch_min * _count_stage("R", epochs),
        sleep_efficiency=ratio(100 * tst_min, tib_min),
        sleep_onset_min=onset_min,
        rem_latency_min=_rem_latency_min(sleep_epochs, rem_epochs),
        waso_min=_waso_min(epochs, sleep_epochs, epoch_min),
        ahi=_event_index("breathing", scoring, sleep),
        arousal_index=_event_index("arousals", scoring, sleep),
        plm_index=_plm_index(scoring, sleep),
        lm_index=_lm_index(scoring, sleep),
        odi3=_odi3(scoring, sleep),
        rswa_tonic_pct=_rswa_tonic_pct(scoring, of_chin, rem_epochs),
        rswa_phasic_pct=_rswa_phasic_pct(scoring, of_chin),
        rem_ahi=_event_index("breathing", scoring, rem),
        rem_lm_index=_lm_index(scoring, rem),
        rem_plm_index=_plm_index(scoring, rem),
        arousal_index_aasm=_event_index("arousals", scoring, _Sleep([in_bed], tst_min)),
        waso_aasm_min=_waso_aasm_min(tib_min, onset_min, tst_min),
    )


def ratio(numerator: float, denominator: float | None) -> float | None:
    """Divide, or return None where there is nothing to divide by."""
    return numerator / denominator if denominator else None


# Times


def _count_stage(stage: str, epochs: Iterable[Epoch]) -> int:
    return sum(epoch.stage == stage for epoch in epochs)


def _sleep_onset_min(lights_off_s: float, sleep_epochs: Sequence[Epoch]) -> float | None:
    """The time from lights off to the first sleep epoch."""
    if not sleep_epochs:
        return None
    return (sleep_epochs[0].start_s - lights_off_s) / 60


def _rem_latency_min(sleep_epochs: Sequence[Epoch], rem_epochs: Sequence[Epoch]) -> float | None:
    """The time from the first sleep epoch to the first REM epoch, as the AASM has it."""
    if not rem_epochs:
        return None
    return (rem_epochs[0].start_s - sleep_epochs[0].start_s) / 60


def _waso_aasm_min(tib_min: float, onset_min: float | None, tst_min: float) -> float | None:
    if onset_min is None:
        return None
    rest_min = tib_min - onset_min - tst_min
    # It can be under 0, since the last epoch counts whole even if the lights go on within it.
    return rest_min if rest_min > SLACK_S / 60 else 0.0


def _waso_min(
    epochs: Sequence[Epoch], sleep_epochs: Sequence[Epoch], epoch_min: float
) -> float | None:
    """The wake between the first and the last sleep epoch."""
    if not sleep_epochs:
        return None
    first_s, last_s = sleep_epochs[0].start_s, sleep_epochs[-1].start_s
    between = [epoch for epoch in epochs if first_s < epoch.start_s < last_s]
    return epoch_min * _count_stage("W", between)


# Indices


def _event_index(family: str, scoring: Scoring, sleep: _Sleep) -> float | None:
    """The family's events that start in a sleep epoch, per hour of sleep."""
    if not is_count_known(scoring, family):
        return None
    kinds = FAMILIES[family]
    return sleep.per_hour(event.start_s for event in scoring.events if event.kind in kinds)


def _plm_index(scoring: Scoring, sleep: _Sleep) -> float | None:
    """The periodic leg movements that start in a sleep epoch, per hour of sleep."""
    if not is_count_known(scoring, "legs", kinds=("plm", "plm_series")):
        return None
    if leg_movements.has_empty_series(scoring.events):
        return None
    periodic = leg_movements.periodic_events(scoring.events)
    return sleep.per_hour(leg_movements.movement_onsets(periodic))


def _lm_index(scoring: Scoring, sleep: _Sleep) -> float | None:
    """All leg movements that start in a sleep epoch, periodic or not, per hour of sleep."""
    if not is_count_known(scoring, "legs"):
        return None
    if leg_movements.has_empty_series(scoring.events):
        return None
    movements = [event for event in scoring.events if event.kind in leg_movements.MOVEMENTS]
    return sleep.per_hour(leg_movements.movement_onsets(movements))


def _odi3(scoring: Scoring, sleep: _Sleep) -> float | None:
    """The desaturations of 3 points or more that start in a sleep epoch, per hour of sleep.

    It is unknown if over half of those in sleep are scored with no depth.
    """
    if not is_count_known(scoring, "desaturations"):
        return None
    in_sleep = [
        event
        for event in scoring.events
        if event.kind == "desaturation" and sleep.includes(event.start_s)
    ]
    deep_onsets_s = []
    without_depth = 0
    for event in in_sleep:
        depth = desaturation_depth(event)
        if depth is None:
            without_depth += 1
        elif depth >= ODI_LEAST_DEPTH_PCT:
            deep_onsets_s.append(event.start_s)
    if without_depth > len(in_sleep) / 2:
        return None
    return sleep.per_hour(deep_onsets_s)


def desaturation_depth(event: Event) -> float | None:
    """Return by how many points SpO2 fell: the scored depth, or else baseline minus nadir.

    >>> details = {"SpO2Baseline": 95.1, "SpO2Nadir": 92.1}
    >>> desaturation_depth(Event("Desaturation", None, None, 100, 20, details))
    3.0
    """
    depth = oximetry_value(event, "Desaturation")
    if depth is None:
        baseline = oximetry_value(event, "SpO2Baseline")
        nadir = oximetry_value(event, "SpO2Nadir") or oximetry_value(event, "LowestSpO2")
        if baseline is None or nadir is None:
            return None
        depth = baseline - nadir
    return round(abs(depth), _DEPTH_DECIMALS)


def oximetry_value(event: Event, field: str) -> float | None:
    """Return the number that an event's details give for `field`, in any letter case."""
    for key, value in event.details.items():
        if key.lower() == field.lower() and isinstance(value, int | float):
            return value
    return None


# REM sleep without atonia (RSWA), as a person rated it on the chin


def _rswa_tonic_pct(
    scoring: Scoring, of_chin: Sequence[Event], rem_epochs: Sequence[Epoch]
) -> float | None:
    """The percentage of REM epochs of which more than half is under tonic events."""
    tonic = _rated_chin_activity(scoring, of_chin, "rswa_tonic")
    if tonic is None or has_only_tonic_markers(of_chin):
        return None
    length_s = scoring.epoch_length_s
    tonic_epochs = 0
    for epoch in rem_epochs:
        covered_s = sum(overlaps_s(epoch.start_s, epoch.start_s + length_s, tonic))
        if covered_s > length_s / 2 + SLACK_S:
            tonic_epochs += 1
    return ratio(100 * tonic_epochs, len(rem_epochs))


def _rswa_phasic_pct(scoring: Scoring, of_chin: Sequence[Event]) -> float | None:
    """The percentage of 3 s mini-epochs of REM that a phasic event touches."""
    phasic = _rated_chin_activity(scoring, of_chin, "rswa_phasic")
    if phasic is None:
        return None
    mini_epochs = _mini_epochs(runs_in_stages(scoring, ["R"]))
    touched = sum(1 for start_s, stop_s in mini_epochs if overlaps_s(start_s, stop_s, phasic))
    return ratio(100 * touched, len(mini_epochs))


def _rated_chin_activity(
    scoring: Scoring, of_chin: Sequence[Event], kind: str
) -> list[Interval] | None:
    """The time under the chin's ratings of one kind.

    It is None if the chin has no rating, since a night that nobody rated must not read as healthy,
    unless the lab says that it rates every night. It is None too if its ratings do not tell tonic
    from phasic, or if an unplaced event looks like a rating.
    """
    kinds = {event.kind for event in of_chin}
    is_unrated = not kinds and "rswa" not in scoring.looked_for
    if is_unrated or kinds == {"rswa_any"} or "rswa" in scoring.doubted:
        return None
    return merged(event.span for event in of_chin if event.kind == kind)


def ratings_of_chin(scoring: Scoring) -> list[Event]:
    """Return the ratings of RSWA whose name and channel are no limb's."""
    kinds = (*FAMILIES["rswa"], "rswa_any")
    return [event for event in scoring.events if event.kind in kinds and not _is_on_a_limb(event)]


def has_only_tonic_markers(of_chin: Sequence[Event]) -> bool:
    """Return whether the chin has tonic ratings, of which none has a length."""
    tonic = [event for event in of_chin if event.kind == "rswa_tonic"]
    return bool(tonic) and not any(event.duration_s for event in tonic)


def _is_on_a_limb(event: Event) -> bool:
    return names_a_limb(f"{full_name_of(event)} {event.channel or ''}")


def _mini_epochs(rem_runs: Iterable[Interval]) -> list[Interval]:
    """Each run of REM cut into whole mini-epochs. What is left at its end is dropped.

    >>> _mini_epochs([(60, 70)])
    [(60, 63), (63, 66), (66, 69)]
    """
    mini_epochs = []
    for rem_start_s, rem_stop_s in rem_runs:
        whole_seconds = int(rem_stop_s - rem_start_s + SLACK_S)
        for number in range(whole_seconds // MINI_EPOCH_S):
            start_s = rem_start_s + number * MINI_EPOCH_S
            mini_epochs.append((start_s, start_s + MINI_EPOCH_S))
    return mini_epochs
