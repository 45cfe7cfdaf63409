"""One self-contained HTML page. It holds the data, and draws a study only when it is opened."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.analysis import headline_metrics
from catalog.analysis.rswa.summary import summarize_rswa
from catalog.audit import history, overview
from catalog.base.errors import CatalogError, about
from catalog.base.files import write_over
from catalog.store import analyses, cohort, rswa, scorings, studies
from catalog.store.database import Database
from catalog.store.models import ResultEventRow, StatisticsRow
from catalog.store.results import mixed_settings
from catalog.store.selection import Selection, choose
from catalog.version import __version__

Row = dict[str, Any]
_MOST_SHEET_COLUMNS = 12
_RESULTS_IN_TABLE = {("Chin", "tonic_%"), ("Chin", "phasic_%"), ("Chin", "any_%")}


def write_report(database: Database, selection: Selection, out: Path) -> int:
    """Return the number of studies in it."""
    names = choose(database, selection)
    if not names:
        raise CatalogError("no study is selected, so there is nothing to report.")
    if out.exists() and out.suffix.lower() not in (".html", ".htm"):
        raise CatalogError("it exists and is no web page; give --out a name ending in .html.", out)
    with database.reading() as session:
        columns, rows = _cohort_table(session, names)
        warnings = mixed_settings(session, names)
    database.notes += warnings
    environment = Environment(
        loader=PackageLoader("catalog.cohort"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": _moment}
    page = environment.get_template("report.html").generate(
        cohort={"columns": columns, "rows": rows},
        studies=_details(database, names),
        selection=selection,
        warnings=warnings,
        version=__version__,
        today=dt.date.today(),
    )
    with about(out):
        write_over(out, (part.encode() for part in page))
    database.remember("report", out, names)
    return len(names)


def _moment(value: dt.datetime) -> str:
    return f"{value:%Y-%m-%d %H:%M}" + (" UTC" if value.tzinfo else "")


def _cohort_table(session: Session, names: Sequence[str]) -> tuple[list[Row], list[list[Any]]]:
    sheet, results = (
        cohort.participants(session),
        studies.view_by_study(session, "rbdtector_latest"),
    )
    analyzed, headline = analyses.results(session), headline_metrics()
    clinical = list(next(iter(sheet.values()), {}))[1 : _MOST_SHEET_COLUMNS + 1]
    docs = {column.name: column.doc for column in StatisticsRow.__table__.columns}
    records = []
    for study in overview.list_studies(session, names, None):
        name = study["name"]
        record = {(key, ""): study[key] for key in ("name", "cohort", "export")}
        record |= {
            (key, "from the participants sheet"): sheet.get(name, {}).get(key) for key in clinical
        }
        record |= {(key, docs[key] or ""): study[key] for key in cohort.STATISTICS}
        for row in results.get(name, ()):
            if (row["site"], row["metric"]) in _RESULTS_IN_TABLE and not row["stale"]:
                record[f"chin {row['metric']}", "by RBDtector, percent"] = row["value"]
        for row in analyzed.get(name, ()):
            if (row["method"], row["metric"]) in headline and not row["stale"]:
                record[row["metric"], f"by analyze {row['method']}"] = row["value"]
        records.append(record)
    every_key = dict.fromkeys(key for record in records for key in record)
    keys = [key for key in every_key if any(record.get(key) is not None for record in records)]
    return (
        [{"title": title, "meaning": meaning} for title, meaning in keys],
        [[record.get(key) for key in keys] for record in records],
    )


def _details(database: Database, names: Sequence[str]) -> Iterator[Row]:
    for name in names:  # a transaction each, so that writers get their turn
        with database.reading() as session:
            study = _study(session, name)
        yield study


def _study(session: Session, name: str) -> Row:
    entry = studies.require(session, name)
    scoring = scorings.load_scoring(session, entry.id)
    lanes: dict[str, list[float]] = defaultdict(list)

    def draw(lane: str, start_s: float, duration_s: float) -> None:
        lanes[lane] += (round(start_s, 1), round(duration_s, 1))

    for start_s, stop_s in entry.recording.gaps:
        draw("gap in the recording", start_s, stop_s - start_s)
    for event in sorted(scoring.events, key=lambda event: event.kind):
        draw(event.kind.replace("_", " "), event.start_s, event.duration_s)
    results = studies.view_by_study(session, "rbdtector_latest", name)[name]
    if results and not results[0]["stale"]:
        query = select(ResultEventRow).filter_by(recording_id=entry.id, run_id=results[0]["run_id"])
        for found in session.scalars(query.filter_by(site="Chin", settings=results[0]["settings"])):
            draw(f"RBDtector: chin {found.kind}", found.start_s, found.duration_s)
    metrics = analyses.results(session, name)[name]
    stale = {row["method"] for row in metrics if row["stale"]}
    current = [row for row in analyses.latest(session, entry.id) if row.method not in stale]
    for analysis in current:
        for detected in analyses.detections(session, entry.id, analysis.method):
            if detected.kind != "desaturation":  # those are drawn on the trace
                draw(
                    f"detected: {detected.kind.replace('_', ' ')}",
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
            [row["method"], row["metric"], row["value"], "stale" if row["stale"] else ""]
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
            [row["site"], row["metric"], row["value"], "stale" if row["stale"] else ""]
            for row in results
            if row["metric"].endswith("_%") or row["metric"] == "ChinAny,ArmsPhasic"
        ],
    }
