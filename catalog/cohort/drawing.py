"""A study's description as the JSON that the report and the app draw."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, TypedDict

from catalog.analysis.registry import METHODS
from catalog.analysis.rswa.definition import RSWA
from catalog.analysis.rswa.measures import MEASURES, RESULT_KEYS
from catalog.audit.history_records import ExportRecord
from catalog.cohort.description import CurrentAnalysis, StudyDescription
from catalog.sleep.measures import Measure
from catalog.sleep.study import Epoch
from catalog.store.notes import CurrentNote
from catalog.store.views import AnalysisResult, RbdtectorResult

_TIME_DECIMALS = 1  # tenths of a second keep the report of a large cohort small
_UNITS_NOT_SHOWN = ("count", "0 to 1")

# Something to draw under the hypnogram: the title of its lane, its start_s and its duration_s.
_Bar = tuple[str, float, float]


# JSON has each of these tuples as an array, and the scripts rely on the order of their fields.
class StageRun(NamedTuple):
    """A run of epochs of one stage."""

    stage: str
    epochs: int


class ValueLine(NamedTuple):
    """A line in a table of results. `remark` is "stale" or empty."""

    title: str
    value: float | None
    unit: str
    remark: str


class ChannelLine(NamedTuple):
    """A line in the table of channels."""

    label: str
    sample_rate_hz: float
    unit: str
    prefilter: str


class ExportLine(NamedTuple):
    """A line in the table of exports."""

    run_id: int
    exported_at: dt.datetime
    user: str
    state: str
    config_sha256: str | None
    folder: str
    reason: str


class WarningLine(NamedTuple):
    """A line in the list of warnings."""

    code: str
    text: str
    remedy: str


class Drawing(TypedDict):
    """All that a browser needs to draw one study.

    Each of the `lanes` is one flat list: a start and a duration in seconds, then the next pair.
    `analyses` has the metrics of every method but RSWA, and `results` has RBDtector's.
    `start_time_s` is the time of day at which the recording starts, in seconds since midnight.
    """

    started_at: dt.datetime | None
    start_time_s: float
    duration_s: float
    epoch_length_s: float
    first_epoch_s: float
    stages: list[StageRun]
    lanes: Mapping[str, list[float]]
    figures: dict[str, object]
    analyses: list[ValueLine]
    rswa: Mapping[str, object] | None
    channels: list[ChannelLine]
    notes: list[str]
    exports: list[ExportLine]
    results: list[ValueLine]
    warnings: list[WarningLine]


def study_drawing(study: StudyDescription, warnings: Sequence[CurrentNote]) -> Drawing:
    """Render a study and its warnings for the report and the app."""
    recording = study.entry.recording
    epochs = study.scoring.epochs
    return {
        "started_at": recording.start.as_datetime(),
        "start_time_s": recording.start.time_s,
        "duration_s": recording.duration_s,
        "epoch_length_s": study.scoring.epoch_length_s,
        "first_epoch_s": epochs[0].start_s if epochs else 0,
        "stages": _stage_runs(epochs),
        "lanes": _lanes(study),
        "figures": _figures(study.current_analyses),
        "analyses": _analysis_lines(study.metrics),
        "rswa": study.rswa,
        "channels": [
            ChannelLine(channel.label, channel.sample_rate_hz, channel.unit, channel.prefilter)
            for channel in study.channels
        ],
        "notes": _notes(study),
        "exports": [_export_line(export) for export in study.exports],
        "results": _rbdtector_lines(study.rbdtector_results),
        "warnings": [WarningLine(row.code, str(row.note), row.note.remedy) for row in warnings],
    }


def date_or_time_text(value: dt.date) -> str:
    """Return a date, or a time to the minute, as the report and the app show it."""
    if not isinstance(value, dt.datetime):
        return str(value)
    zone = " UTC" if value.tzinfo else ""
    return f"{value:%Y-%m-%d %H:%M}{zone}"


def _stage_runs(epochs: Sequence[Epoch]) -> list[StageRun]:
    stages = [epoch.stage for epoch in epochs]
    return [StageRun(stage, len(list(repeats))) for stage, repeats in groupby(stages)]


def _lanes(study: StudyDescription) -> dict[str, list[float]]:
    """The lanes under the hypnogram, from top to bottom."""
    lanes: dict[str, list[float]] = defaultdict(list)
    for bars in (
        _gap_bars(study),
        _scored_bars(study),
        _rbdtector_bars(study),
        _detected_bars(study),
        _activity_bars(study),
    ):
        for lane, start_s, duration_s in bars:
            lanes[lane] += (round(start_s, _TIME_DECIMALS), round(duration_s, _TIME_DECIMALS))
    return lanes


def _gap_bars(study: StudyDescription) -> Iterator[_Bar]:
    for start_s, stop_s in study.entry.recording.gaps:
        yield "gap in the recording", start_s, stop_s - start_s


def _scored_bars(study: StudyDescription) -> Iterator[_Bar]:
    for event in sorted(study.scoring.events, key=lambda event: event.kind):
        yield event.kind.replace("_", " "), event.start_s, event.duration_s


def _rbdtector_bars(study: StudyDescription) -> Iterator[_Bar]:
    for activity in study.rbdtector_chin_activity:
        yield f"RBDtector: chin {activity.kind}", activity.start_s, activity.duration_s


def _detected_bars(study: StudyDescription) -> Iterator[_Bar]:
    for analysis in study.current_analyses:
        is_breathing = analysis.method == "breathing"
        lane_prefix = "breathing" if is_breathing else "detected"
        for detection in analysis.detections:
            if detection.kind == "desaturation" and not is_breathing:
                continue  # the SBII analysis draws its desaturations in a figure of its own
            kind = detection.kind.replace("_", " ")
            yield f"{lane_prefix}: {kind}", detection.start_s, detection.duration_s


def _activity_bars(study: StudyDescription) -> Iterator[_Bar]:
    for summary in study.by_site.values():
        assert summary.definition.by_site
        label = summary.definition.by_site.label
        for activity in summary.activity:
            what = f"chin {activity.kind}" if activity.site == "Chin" else "limbs"
            yield f"{label}: {what}", activity.start_s, activity.duration_s


def _figures(analyses: Sequence[CurrentAnalysis]) -> dict[str, object]:
    figures: dict[str, object] = {}
    for analysis in analyses:
        figures.update(analysis.figures)
    return figures


def _analysis_lines(metrics: Sequence[AnalysisResult]) -> list[ValueLine]:
    """A line for each metric that has a value. RSWA has a table of its own."""
    lines = []
    for result in metrics:
        definition = METHODS.get(result["method"])
        if result["value"] is None or definition is None or definition is RSWA:
            continue
        measure = definition.measures.get(result["metric"], Measure(result["metric"], "", ""))
        title = measure.title
        if definition.by_site and not title.startswith(definition.by_site.label):
            # Its titles may be those of another rule.
            title = f"{definition.by_site.label}: {title}"
        unit = "" if measure.unit in _UNITS_NOT_SHOWN else measure.unit
        remark = "stale" if result["stale"] else ""
        lines.append(ValueLine(title, result["value"], unit, remark))
    return lines


def _rbdtector_lines(results: Sequence[RbdtectorResult]) -> list[ValueLine]:
    """RBDtector's percentages, under the titles of our own and in their order."""
    by_site_and_metric = {(result["site"], result["metric"]): result for result in results}
    lines = []
    for our_name, site_and_metric in RESULT_KEYS.items():
        result = by_site_and_metric.get(site_and_metric)
        if result is not None and our_name.endswith("_pct"):
            remark = "stale" if result["stale"] else ""
            lines.append(ValueLine(MEASURES[our_name].title, result["value"], "%", remark))
    return lines


def _notes(study: StudyDescription) -> list[str]:
    """The notes of the ingest, the current analyses and the latest export, each of them once."""
    notes = [str(note) for note in study.notes]
    for analysis in study.current_analyses:
        notes += [f"{analysis.method}: {note}" for note in analysis.notes]
    if study.rbdtector_results:
        notes.append(f"RBDtector's settings: {study.rbdtector_results[0]['settings']}")
    notes += _notes_of_latest_export(study.exports)
    return list(dict.fromkeys(notes))


def _notes_of_latest_export(exports: Sequence[ExportRecord]) -> list[str]:
    """The notes of the last export that wrote files. Those of `reproduce` are passed over."""
    for export in reversed(exports):
        if export["kind"] == "export" and export["files"]:
            return export["notes"]
    return []


def _export_line(export: ExportRecord) -> ExportLine:
    return ExportLine(
        run_id=export["run_id"],
        exported_at=export["exported_at"],
        user=export["user"],
        state=export["state"],
        config_sha256=export["config_sha256"],
        folder=export["folder"],
        reason=export["reason"],
    )
