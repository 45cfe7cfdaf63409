"""What a user should know of a scoring before relying on its statistics."""

import math
import statistics
from collections.abc import Iterator

from catalog.base.errors import listed
from catalog.base.outcomes import Level, Note
from catalog.base.text import count, shortened
from catalog.montage.leads import mentions_the_chin
from catalog.sleep import vocabulary
from catalog.sleep.event_kinds import COUNTED_KINDS, FAMILIES, counts_by_name, full_name_of
from catalog.sleep.event_names import side_of
from catalog.sleep.leg_movements import has_empty_series
from catalog.sleep.statistics import (
    COLUMNS_OF_FAMILY,
    desaturation_depth,
    has_only_tonic_markers,
    ratings_of_chin,
)
from catalog.sleep.study import SLEEP_STAGES, Event, Recording, Scoring
from catalog.sleep.time_in_bed import count_sleep_out_of_bed
from catalog.sleep.vocabulary import words_of

_SAME_LENGTH_WITHIN_S = 1e-3
_ORDINARY_EPOCHS = 2  # by so many a scoring may differ from its signal: a partial one at each end
_FEWEST_EPOCHS_OF_A_PART = 10  # of sleep, in each part of a split night
_FEWEST_EVENTS = 5  # fewer say nothing of the whole file
_MOST_OVERLAPPING = 0.1  # of a family's events; one rater's may overlap now and then
_SHORT_KINDS = (*FAMILIES["breathing"], "arousal", "limb_movement", "rswa_phasic")
_LONGEST_USUAL_S = 180  # most events of those kinds are far shorter


def remarks_on(scoring: Scoring, recording: Recording) -> Iterator[Note]:
    """Yield a note for each thing in a scoring that makes a statistic NULL or easy to misread."""
    yield from _length_notes(scoring, recording)
    yield from _stage_notes(scoring)
    yield from _event_notes(scoring)
    yield from _desaturation_notes(scoring)
    yield from _late_event_notes(scoring, recording)
    yield from _arousal_notes(scoring)
    yield from _split_night_notes(scoring)
    yield from _rating_notes(scoring)
    yield from _overlap_notes(scoring)
    yield from _duration_notes(scoring)


def _length_notes(scoring: Scoring, recording: Recording) -> Iterator[Note]:
    if not scoring.epochs:
        yield Note(
            "The scoring has no sleep stages, so the study cannot be exported", code="no_stages"
        )
        return
    staged_s = scoring.epochs[-1].start_s + scoring.epoch_length_s
    difference_s = abs(staged_s - recording.duration_s)
    if difference_s < _SAME_LENGTH_WITHIN_S:
        return
    if staged_s > recording.duration_s:
        text = "The scoring is longer than the signal"
        code = "scoring_longer_than_signal"
    else:
        text = "The scoring is shorter than the signal"
        code = "scoring_shorter_than_signal"
    detail = f"scoring {staged_s:.10g} s, signal {recording.duration_s:.10g} s"
    level: Level = "warning" if difference_s > _ORDINARY_EPOCHS * scoring.epoch_length_s else "note"
    yield Note(text, detail, level, code=code)


def _stage_notes(scoring: Scoring) -> Iterator[Note]:
    if out_of_bed := count_sleep_out_of_bed(scoring):
        text = "Sleep before lights off or after the last lights on counts in no statistic"
        yield Note(text, count(out_of_bed, "epoch"), "warning", code="sleep_out_of_bed")
    if unplaced := sum(epoch.is_unplaced for epoch in scoring.epochs):
        text = "Some stages could not be placed, so all sleep statistics are NULL"
        yield Note(text, count(unplaced, "epoch"), "warning", code="stages_unplaced")
    if undivided_nrem := sum(epoch.stage == "N" for epoch in scoring.epochs):
        text = "NREM that is not subdivided counts as sleep, but in none of n1_min to n3_min"
        yield Note(text, count(undivided_nrem, "epoch"), code="nrem_undivided")


def _event_notes(scoring: Scoring) -> Iterator[Note]:
    if scoring.doubted:
        columns: list[str] = []
        for family in sorted(scoring.doubted):
            columns += COLUMNS_OF_FAMILY[family]
        text = "Events that could not be placed may belong in an index, so it is NULL"
        yield Note(text, listed(columns), "warning", code="events_unplaced")
    if has_empty_series(scoring.events):
        text = (
            "A PLM series has no leg movement in it, so plm_index and lm_index are NULL; "
            "export the single movements too"
        )
        yield Note(text, level="warning", code="plm_series_empty")


def _desaturation_notes(scoring: Scoring) -> Iterator[Note]:
    depths = [desaturation_depth(event) for event in scoring.events if event.kind == "desaturation"]
    without_depth = depths.count(None)
    if not without_depth:
        return
    # If most have no depth, odi3 is NULL. If fewer, it is a number that may be too low.
    level: Level = "note" if without_depth > len(depths) / 2 else "warning"
    text = "Desaturations with no depth do not count in odi3, which is NULL if most have none"
    yield Note(text, f"{without_depth} of {len(depths)}", level, code="desaturation_depth_missing")


def _late_event_notes(scoring: Scoring, recording: Recording) -> Iterator[Note]:
    """Warn of events after both the signal and the stages, which hints at a wrong unit or clock."""
    staged_s = scoring.epochs[-1].start_s + scoring.epoch_length_s if scoring.epochs else 0
    end_s = max(staged_s, recording.duration_s) + _ORDINARY_EPOCHS * scoring.epoch_length_s
    late = [each for each in scoring.events if each.kind in COUNTED_KINDS and each.start_s > end_s]
    if late:
        text = "Some events lie after the end of the signal and the stages; check their times"
        yield Note(text, counts_by_name(late), "warning", code="events_after_the_end")


def _has_word(event: Event, table: str) -> bool:
    """Return whether an event's name has a word of a list under [words] in the vocabulary."""
    return any(word in vocabulary.WORDS[table] for word in words_of(full_name_of(event)))


def _arousal_notes(scoring: Scoring) -> Iterator[Note]:
    arousals = [event for event in scoring.events if event.kind == "arousal"]
    if not_cortical := [event for event in arousals if _has_word(event, "not_cortical")]:
        text = "Arousals that were not found in the EEG count as arousals too"
        yield Note(text, counts_by_name(not_cortical), code="arousals_not_cortical")


def _split_night_notes(scoring: Scoring) -> Iterator[Note]:
    """Warn of a night in which airway pressure is first mentioned amid sleep."""
    of_pressure = [event for event in scoring.events if _has_word(event, "pressure")]
    if not of_pressure:
        return
    first = min(of_pressure, key=lambda event: event.start_s)
    sleep_s = [epoch.start_s for epoch in scoring.epochs if epoch.stage in SLEEP_STAGES]
    before = sum(start_s < first.start_s for start_s in sleep_s)
    if min(before, len(sleep_s) - before) >= _FEWEST_EPOCHS_OF_A_PART:
        text = "This seems to be a split night, so each index mixes sleep before and on treatment"
        detail = f"{shortened(full_name_of(first))!r} at {first.start_s / 60:.0f} min"
        yield Note(text, detail, "warning", code="split_night")


def _rating_notes(scoring: Scoring) -> Iterator[Note]:
    of_chin = ratings_of_chin(scoring)
    if has_only_tonic_markers(of_chin):
        text = "The tonic ratings have no length, so rswa_tonic_pct is NULL"
        yield Note(text, level="warning", code="tonic_ratings_without_length")
    names = {(full_name_of(event), event.channel or "") for event in of_chin}
    is_spread = len({channel for _name, channel in names}) > 1
    texts = sorted(f"{name} {channel}".strip() for name, channel in names)
    if doubtful := [t for t in texts if not mentions_the_chin(t) and (is_spread or side_of(t))]:
        text = "Ratings that may be of another muscle count as the chin's in the sleep statistics"
        yield Note(text, listed(doubtful), "warning", code="ratings_maybe_not_chin")


def _overlap_notes(scoring: Scoring) -> Iterator[Note]:
    """Warn where many events lie mostly within another, as with two raters or two channels."""
    for family in ("breathing", "arousals"):
        events = [event for event in scoring.events if event.kind in FAMILIES[family]]
        overlapping = []
        until_s = -math.inf
        for event in sorted(events, key=lambda event: event.start_s):
            if event.start_s + event.duration_s / 2 < until_s:
                overlapping.append(event)
            until_s = max(until_s, event.start_s + event.duration_s)
        if len(overlapping) >= max(_FEWEST_EVENTS, _MOST_OVERLAPPING * len(events)):
            text = "Many events overlap another, as when they are listed twice, and both count"
            yield Note(text, counts_by_name(overlapping), "warning", code="events_overlap")


def _duration_notes(scoring: Scoring) -> Iterator[Note]:
    events = [event for event in scoring.events if event.kind in _SHORT_KINDS]
    if len(events) >= _FEWEST_EVENTS:
        median_s = statistics.median(event.duration_s for event in events)
        if median_s > _LONGEST_USUAL_S:
            text = "Most events last minutes, as when durations in milliseconds are read as seconds"
            yield Note(text, f"a median of {median_s:g} s", "warning", code="event_durations_long")
