"""What a user should know of a scoring before relying on its statistics."""

from collections.abc import Iterator

from catalog.base.errors import listed
from catalog.base.outcomes import Level, Note
from catalog.base.text import count
from catalog.sleep.leg_movements import has_empty_series
from catalog.sleep.statistics import INDICES, desaturation_depth
from catalog.sleep.study import Recording, Scoring
from catalog.sleep.time_in_bed import sleep_out_of_bed


def remarks_on(scoring: Scoring, recording: Recording) -> Iterator[Note]:
    yield from _length_notes(scoring, recording)
    if epochs := sleep_out_of_bed(scoring):
        text = "Sleep before lights off or after the last lights on counts in no statistic"
        yield Note(text, count(epochs, "epoch"), "warning")
    if epochs := sum(epoch.is_unplaced for epoch in scoring.epochs):
        text = "Some stages could not be placed, so all sleep statistics are NULL"
        yield Note(text, count(epochs, "epoch"), "warning")
    if epochs := sum(epoch.stage == "N" for epoch in scoring.epochs):
        text = "NREM that is not subdivided counts as sleep, but in none of n1_min to n3_min"
        yield Note(text, count(epochs, "epoch"))
    if scoring.doubted:
        text = "Events that could not be placed may belong in an index, so it is NULL"
        columns = (column for family in sorted(scoring.doubted) for column in INDICES[family])
        yield Note(text, listed(columns), "warning")
    if has_empty_series(scoring.events):
        text = "A PLM series has no leg movement in it, so plm_index and lm_index are NULL"
        yield Note(f"{text}; export the single movements too", level="warning")
    depths = [desaturation_depth(e) for e in scoring.events if e.kind == "desaturation"]
    if None in depths:
        text = "Desaturations with no depth do not count in odi3, which is NULL if most have none"
        partly = 2 * depths.count(None) <= len(depths)
        yield Note(text, f"{depths.count(None)} of {len(depths)}", "warning" if partly else "note")


def _length_notes(scoring: Scoring, recording: Recording) -> list[Note]:
    if not scoring.epochs:
        return [Note("The scoring has no sleep stages, so the study cannot be exported")]
    staged_s = scoring.epochs[-1].start_s + scoring.epoch_length_s
    if abs(staged_s - recording.duration_s) < 1e-3:
        return []
    which = "longer" if staged_s > recording.duration_s else "shorter"
    detail = f"scoring {staged_s:.10g} s, signal {recording.duration_s:.10g} s"
    within_an_epoch = abs(staged_s - recording.duration_s) < scoring.epoch_length_s
    level: Level = "note" if within_an_epoch else "warning"
    return [Note(f"The scoring is {which} than the signal", detail, level)]
