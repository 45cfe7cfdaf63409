"""The time in bed, from lights off to lights on. It bounds every statistic.

Labs score the lights in two ways. Most write an event at the moment of the switch. Others write
one that lasts for as long as the lights stay off, or on. Here `dark` holds the (start, stop) of
each "Lights off" event, and `lit` that of each "Lights on" event.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from catalog.sleep.intervals import SLACK_S, Interval, merged
from catalog.sleep.study import SLEEP_STAGES, Epoch, Scoring


class StagedNight(NamedTuple):
    """The stretch of time from the first staged epoch to the end of the last.

    In a night with no sleep, `sleep_starts_s` has the start of every staged epoch instead.
    """

    start_s: float
    stop_s: float
    sleep_starts_s: Sequence[float]  # the start of each sleep epoch, in order
    epoch_length_s: float = 30


def time_in_bed(scoring: Scoring) -> Interval | None:
    """Return the times of lights off and lights on, or None if no epoch is staged."""
    night = _staged_night(scoring)
    if night is None:
        return None
    dark = [event.span for event in scoring.events if event.kind == "lights_off"]
    lit = [event.span for event in scoring.events if event.kind == "lights_on"]
    return lights_off_time(night, dark, lit), lights_on_time(night, dark, lit)


def _staged_night(scoring: Scoring) -> StagedNight | None:
    staged = [epoch for epoch in scoring.epochs if epoch.stage != "?" or epoch.is_unplaced]
    if not staged:
        return None
    sleep = [epoch for epoch in staged if epoch.stage in SLEEP_STAGES]
    if not sleep:
        sleep = staged  # the lights are then judged against the whole night
    return StagedNight(
        start_s=staged[0].start_s,
        stop_s=staged[-1].start_s + scoring.epoch_length_s,
        sleep_starts_s=[epoch.start_s for epoch in sleep],
        epoch_length_s=scoring.epoch_length_s,
    )


def lights_off_time(night: StagedNight, dark: Sequence[Interval], lit: Sequence[Interval]) -> float:
    """Return when the time in bed starts, which is the first of these that the scoring has.

    1. The first "Lights off". One that comes after the night is ignored.
    2. The end of the last "Lights on" that lasts from before sleep.
    3. The start of the first staged epoch.

    >>> night = StagedNight(start_s=0, stop_s=900, sleep_starts_s=range(120, 840, 30))
    >>> lights_off_time(night, dark=[(45, 45), (400, 400)], lit=[])
    45
    >>> lights_off_time(night, dark=[], lit=[(0, 100)])
    100
    >>> lights_off_time(night, dark=[], lit=[])
    0
    """
    switched_off_s = [start_s for start_s, _ in dark if start_s < night.stop_s]
    if switched_off_s:
        return min(switched_off_s)
    evening_ends_s = [
        stop_s for start_s, stop_s in lit if _is_evening_light(night, start_s, stop_s)
    ]
    if evening_ends_s:
        return max(evening_ends_s)
    return night.start_s


def _is_evening_light(night: StagedNight, start_s: float, stop_s: float) -> bool:
    """Whether a "Lights on" stands for the time before the person went to bed."""
    lasts_an_epoch = stop_s - start_s >= night.epoch_length_s
    starts_before_sleep = start_s <= night.sleep_starts_s[0]
    ends_in_the_night = stop_s < night.stop_s
    return lasts_an_epoch and starts_before_sleep and ends_in_the_night


def lights_on_time(night: StagedNight, dark: Sequence[Interval], lit: Sequence[Interval]) -> float:
    """Return when the time in bed ends, which is the first of these that the scoring has.

    1. The start of the last "Lights on". One that comes before the night or before lights off is
       ignored, and so is one that is only a break in the night.
    2. The end of the last "Lights off", if it lasts through most of the sleep that follows. This
       also overrules any "Lights on" that came before that "Lights off" began.
    3. The end of the last staged epoch.

    >>> night = StagedNight(start_s=0, stop_s=900, sleep_starts_s=range(120, 840, 30))
    >>> lights_on_time(night, dark=[(45, 45)], lit=[(400, 400), (850, 850)])
    850
    >>> lights_on_time(night, dark=[(45, 45)], lit=[(10, 10)])
    900
    >>> lights_on_time(night, dark=[(45, 800)], lit=[])
    800
    >>> lights_on_time(night, dark=[], lit=[(400, 500)])  # only a break in the night
    900
    """
    candidates_s = _times_switched_on(night, dark, lit)

    if main_darkness := _darkness_through_most_sleep(night, dark):
        dark_from_s, dark_until_s = main_darkness
        candidates_s = [time_s for time_s in candidates_s if time_s > dark_from_s]
        if not candidates_s:
            candidates_s = [dark_until_s]

    earliest_s = max(lights_off_time(night, dark, lit), night.start_s)
    return max((time_s for time_s in candidates_s if time_s > earliest_s), default=night.stop_s)


def _times_switched_on(
    night: StagedNight, dark: Sequence[Interval], lit: Sequence[Interval]
) -> list[float]:
    """The start of each "Lights on" that may end the night.

    Where a lab scores no "Lights off", a lasting "Lights on" that is over by the last sleep epoch
    is only a break in the night.
    """
    times_s = []
    for start_s, stop_s in lit:
        is_over_before_more_sleep = stop_s <= night.sleep_starts_s[-1]
        is_break = not dark and _is_lasting(night, start_s, stop_s) and is_over_before_more_sleep
        if not is_break:
            times_s.append(start_s)
    return times_s


def _darkness_through_most_sleep(night: StagedNight, dark: Sequence[Interval]) -> Interval | None:
    """The night's last "Lights off", if it lasts through over half of the sleep that follows."""
    in_the_night = [(start_s, stop_s) for start_s, stop_s in dark if start_s < night.stop_s]
    if not in_the_night:
        return None
    start_s, stop_s = max(in_the_night)
    later_sleep_s = [time_s for time_s in night.sleep_starts_s if time_s >= start_s]
    epochs_in_the_dark = sum(time_s < stop_s for time_s in later_sleep_s)
    if _is_lasting(night, start_s, stop_s) and epochs_in_the_dark > len(later_sleep_s) / 2:
        return start_s, stop_s
    return None


def _is_lasting(night: StagedNight, start_s: float, stop_s: float) -> bool:
    """Whether a lights event is longer than an epoch. A shorter one stands for a moment."""
    return stop_s - start_s > night.epoch_length_s + SLACK_S


def epochs_in_bed(scoring: Scoring) -> list[Epoch]:
    """Return the epochs that start within the time in bed. Each of them counts whole."""
    in_bed = time_in_bed(scoring)
    if in_bed is None:
        return []
    lights_off_s, lights_on_s = in_bed
    return [epoch for epoch in scoring.epochs if lights_off_s <= epoch.start_s < lights_on_s]


def count_sleep_out_of_bed(scoring: Scoring) -> int:
    """Count the sleep epochs outside the time in bed, which are left out of every statistic."""
    left_out = set(scoring.epochs) - set(epochs_in_bed(scoring))
    return sum(epoch.stage in SLEEP_STAGES for epoch in left_out)


def runs_in_stages(scoring: Scoring, stages: Collection[str]) -> list[Interval]:
    """Return the unbroken runs of these stages within the time in bed.

    >>> epochs = [Epoch(0, "5"), Epoch(30, "5"), Epoch(60, "0"), Epoch(90, "5")]  # R, R, W, R
    >>> runs_in_stages(Scoring(30, epochs), ["R"])
    [(0, 60), (90, 120)]
    """
    starts_s = [epoch.start_s for epoch in epochs_in_bed(scoring) if epoch.stage in stages]
    return merged((start_s, start_s + scoring.epoch_length_s) for start_s in starts_s)
