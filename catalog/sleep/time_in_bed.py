"""The time in bed, which bounds every statistic."""

from collections.abc import Collection

from catalog.sleep.intervals import SLACK_S, Interval, merged
from catalog.sleep.study import SLEEP_STAGES, Epoch, Scoring


def _spans(scoring: Scoring, kind: str) -> list[Interval]:
    return [(e.start_s, e.start_s + e.duration_s) for e in scoring.events if e.kind == kind]


def time_in_bed(scoring: Scoring) -> Interval | None:
    """Lights are marked as moments, or as the time for which they stay off or on."""
    length_s = scoring.epoch_length_s
    staged = [e.start_s for e in scoring.epochs if e.stage != "?" or e.is_unplaced]
    if not staged:
        return None
    first_s, last_s = staged[0], staged[-1] + length_s
    sleep = [epoch.start_s for epoch in scoring.epochs if epoch.stage in SLEEP_STAGES] or staged
    dark, lit = _spans(scoring, "lights_off"), _spans(scoring, "lights_on")
    # Lights that go off after the night, or on before it, do not bound it.
    off = [start for start, _ in dark if start < last_s]
    evening = [b for a, b in lit if b - a >= length_s and a <= sleep[0] and b < last_s]
    start_s = min(off, default=max(evening, default=first_s))
    # A mark of up to an epoch is a moment. Where only the lit times are marked, one that ends
    # before more sleep is a break in the night.
    on = [a for a, b in lit if dark or b - a <= length_s + SLACK_S or b > sleep[-1]]
    went_off, until = max((span for span in dark if span[0] < last_s), default=(0, 0))
    later = [s for s in sleep if s >= went_off]
    if until - went_off > length_s + SLACK_S and 2 * sum(s < until for s in later) > len(later):
        on = [s for s in on if s > went_off] or [until]
    return start_s, max((s for s in on if s > max(start_s, first_s)), default=last_s)


def epochs_in_bed(scoring: Scoring) -> list[Epoch]:
    start_s, stop_s = time_in_bed(scoring) or (0, 0)
    return [epoch for epoch in scoring.epochs if start_s <= epoch.start_s < stop_s]


def sleep_out_of_bed(scoring: Scoring) -> int:
    """How many sleep epochs the lights events leave out of every statistic."""
    left_out = set(scoring.epochs) - set(epochs_in_bed(scoring))
    return sum(epoch.stage in SLEEP_STAGES for epoch in left_out)


def runs_in_stages(scoring: Scoring, stages: Collection[str]) -> list[Interval]:
    """The runs of these stages, within the time in bed."""
    starts = (epoch.start_s for epoch in epochs_in_bed(scoring) if epoch.stage in stages)
    return merged((start_s, start_s + scoring.epoch_length_s) for start_s in starts)
