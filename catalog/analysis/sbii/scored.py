"""The desaturations of `--source scored`: times and baselines from the scoring, areas from SpO2."""

from catalog.analysis.sbii.method import LEAST_DEPTH, Desaturation, measure
from catalog.analysis.sensor import SensorSignal
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.base.types import Floats
from catalog.sleep.statistics import desaturation_depth, oximetry_value
from catalog.sleep.study import Event


def scored_desaturations(signal: SensorSignal, repaired: Floats) -> list[Desaturation]:
    """Return the scored desaturations that are deep enough, and warn of those that are no use."""
    events = [event for event in signal.study.scoring.events if event.kind == "desaturation"]
    with_baseline = []
    for event in events:
        if fall := _measure_event(event, repaired):
            with_baseline.append(fall)
    if events and not with_baseline:
        raise CatalogError("its scored desaturations give no baseline; use --source signal.")
    _warn_left_out(signal, "that give no baseline", len(events) - len(with_baseline))

    deep = [fall for fall in with_baseline if fall.depth >= LEAST_DEPTH]
    with_area = [fall for fall in deep if fall.area > 0]
    _warn_left_out(signal, "with no SpO2 value under their baseline", len(deep) - len(with_area))
    return with_area


def _warn_left_out(signal: SensorSignal, which: str, how_many: int) -> None:
    if how_many:
        text = f"Scored desaturations {which} are left out"
        detail = count(how_many, "event")
        signal.notes.append(Note(text, detail, "warning", code="desaturations_left_out"))


def _measure_event(event: Event, repaired: Floats) -> Desaturation | None:
    """Measure a scored desaturation, or return None if the scoring gives it no baseline."""
    baseline = oximetry_value(event, "SpO2Baseline")
    lowest = oximetry_value(event, "LowestSpO2")
    scored_depth = desaturation_depth(event)
    if baseline is None:
        if lowest is None or scored_depth is None:
            return None
        baseline = lowest + scored_depth
    fall = measure(repaired, event.start_s, event.stop_s, baseline)
    if scored_depth is None:
        return fall
    return fall._replace(depth=scored_depth)
