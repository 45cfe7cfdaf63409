"""One night as the report and the app draw it."""

import datetime as dt
from collections import defaultdict
from itertools import groupby
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.analysis import describe
from catalog.analysis.rswa.measures import MEASURES as RSWA
from catalog.analysis.rswa.measures import SOURCES
from catalog.audit import history
from catalog.cohort.rswa_summary import summarize_rswa
from catalog.sleep.measures import Measure
from catalog.store import analyses, rswa, scorings, studies, views
from catalog.store.models import ResultEventRow

Row = dict[str, Any]


def _in_words(row: Row) -> list[object]:
    measure = describe(row["method"]).measures.get(row["metric"], Measure(row["metric"], "", ""))
    unit = "" if measure.unit in ("count", "0 to 1") else measure.unit
    return [measure.title, row["value"], unit, "stale" if row["stale"] else ""]


def describe_night(session: Session, name: str) -> Row:
    entry = studies.require(session, name)
    scoring = scorings.load_scoring(session, entry.id)
    lanes: dict[str, list[float]] = defaultdict(list)

    def draw(lane: str, start_s: float, duration_s: float) -> None:
        lanes[lane] += (round(start_s, 1), round(duration_s, 1))

    for start_s, stop_s in entry.recording.gaps:
        draw("gap in the recording", start_s, stop_s - start_s)
    for event in sorted(scoring.events, key=lambda event: event.kind):
        draw(event.kind.replace("_", " "), event.start_s, event.duration_s)
    results = views.view_by_study(session, "rbdtector_latest", name)[name]
    if results and not results[0]["stale"]:
        query = select(ResultEventRow).filter_by(recording_id=entry.id, run_id=results[0]["run_id"])
        for found in session.scalars(query.filter_by(site="Chin", settings=results[0]["settings"])):
            draw(f"RBDtector: chin {found.kind}", found.start_s, found.duration_s)
    metrics = analyses.results(session, name)[name]
    stale = {row["method"] for row in metrics if row["stale"]}
    current = [row for row in analyses.latest(session, entry.id) if row.method not in stale]
    for analysis in current:
        for detected in analyses.detections(session, entry.id, analysis.method):
            is_breathing = analysis.method == "breathing"
            source = "breathing" if is_breathing else "detected"
            if detected.kind != "desaturation" or is_breathing:  # SBII's are drawn on its trace
                draw(
                    f"{source}: {detected.kind.replace('_', ' ')}",
                    detected.start_s,
                    detected.duration_s,
                )
    scores = summarize_rswa(session, entry, scoring)
    for site, kind, *times in (
        rswa.activity(session, entry.id) if scores and not scores["stale"] else ()
    ):
        draw(f"RSWA: chin {kind}" if site == "Chin" else "RSWA: limbs", *times)
    past = history.of_study(session, name)
    written = [export for export in past if export["files"] and export["kind"] == "export"]
    notes = [str(note) for note in studies.load_notes(session, entry.id)]
    notes += [f"{analysis.method}: {note}" for analysis in current for note in analysis.notes]
    notes += [f"RBDtector's settings: {row['settings']}" for row in results[:1]]
    exported = ("run_id", "exported_at", "user", "state", "config_sha256", "folder", "reason")
    return {
        "started_at": entry.recording.start.as_datetime(),
        "start_time_s": entry.recording.start.time_s,
        "duration_s": entry.recording.duration_s,
        "epoch_length_s": scoring.epoch_length_s,
        "first_epoch_s": scoring.epochs[0].start_s if scoring.epochs else 0,
        "stages": [
            [stage, len(list(run))] for stage, run in groupby(e.stage for e in scoring.epochs)
        ],
        "lanes": lanes,
        "figures": {key: value for row in current for key, value in row.figures.items()},
        "analyses": [
            _in_words(row)
            for row in metrics
            if row["value"] is not None and row["method"] != "rswa"
        ],
        "rswa": scores,
        "channels": [
            [c.label, c.sample_rate_hz, c.unit, c.prefilter]
            for c in studies.load_channels(session, entry.id)
        ],
        "notes": list(dict.fromkeys(notes + (written[-1]["notes"] if written else []))),
        "exports": [[export[key] for key in exported] for export in past],
        "results": [
            [RSWA[plain].title, row["value"], "%", "stale" if row["stale"] else ""]
            for plain, key in SOURCES.items()
            for row in results
            if (row["site"], row["metric"]) == key and plain.endswith("_pct")
        ],
    }


def moment_text(value: dt.date) -> str:
    if not isinstance(value, dt.datetime):
        return str(value)
    return f"{value:%Y-%m-%d %H:%M}" + (" UTC" if value.tzinfo else "")
