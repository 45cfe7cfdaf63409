"""One self-contained HTML page. It holds the data, and draws a study only when it is opened."""

import base64
import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.analysis import describe, methods
from catalog.analysis.rswa.measures import MEASURES as RSWA
from catalog.analysis.rswa.measures import SOURCES
from catalog.analysis.rswa.summary import summarize_rswa
from catalog.audit import history
from catalog.audit.status import export_statuses
from catalog.base.errors import CatalogError, about
from catalog.base.files import write_over
from catalog.cohort.summary import PEOPLE
from catalog.cohort.table import SHEET, Column, Table, build_table
from catalog.cohort.table_file import Made, data_page, workbook
from catalog.formats.sheets.writing import as_csv
from catalog.sleep.measures import Measure
from catalog.store import analyses, rswa, scorings, studies
from catalog.store.database import Database
from catalog.store.models import ResultEventRow
from catalog.store.selection import Selection, choose
from catalog.version import __version__

Row = dict[str, Any]
_MOST_SHEET_COLUMNS = 12
_SCORES = ("sinbar_pct", "chin_any_pct", "chin_tonic_pct", "chin_phasic_pct")
_LEADING = (*_SCORES, "atonia_index", *(f"rbdtector_{name}" for name in _SCORES))


def write_report(database: Database, selection: Selection, out: Path, by: str | None = None) -> int:
    """Return the number of studies in it."""
    names = choose(database, selection)
    if not names:
        raise CatalogError("no study is selected, so there is nothing to report.")
    if out.exists() and out.suffix.lower() not in (".html", ".htm"):
        raise CatalogError("it exists and is no web page; give --out a name ending in .html.", out)
    with database.reading() as session:
        table = build_table(session, names, most_of_sheet=_MOST_SHEET_COLUMNS)
        statuses = export_statuses(session, studies.by_names(session, names), None)
        listed, downloads = _listed(table, [s.export for s in statuses]), _downloads(session, table)
    listed["by"] = by and table.column(by).name
    warnings = [note for note in table.notes if note.level == "warning"]
    database.notes += warnings
    environment = Environment(
        loader=PackageLoader("catalog.cohort"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": _moment}
    page = environment.get_template("report.html").generate(
        cohort=listed,
        downloads=downloads,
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


def _moment(value: dt.date) -> str:
    if not isinstance(value, dt.datetime):
        return str(value)
    return f"{value:%Y-%m-%d %H:%M}" + (" UTC" if value.tzinfo else "")


def _listed(table: Table, statuses: Sequence[str]) -> Row:
    """The columns of the list: RSWA, the sheet, sleep, and each other analysis' main metrics."""
    headline = {(f"analyze {m}", metric) for m in methods() for metric in describe(m).headline}
    by_name = {column.name: column for column in table.columns}
    columns = [by_name[name] for name in ("name", *_LEADING) if name in by_name]
    for column in table.columns:
        is_listed = column.source in (SHEET, "the scoring") or column.name == "cohort"
        metric = column.name.removeprefix(f"{column.source.removeprefix('analyze ')}_")
        is_headline = not headline.isdisjoint(
            {(column.source, column.name), (column.source, metric)}
        )
        if (is_listed or is_headline) and column.name not in _LEADING:
            columns.append(column)
    export = Measure("Export", "", "whether its folder for RBDtector is current")
    columns.append(Column("export", export, "", [s if s != "none" else None for s in statuses]))
    columns = [c for c in columns if any(value is not None for value in c.values)]
    return {
        "columns": [
            {
                "name": c.name,
                "title": c.measure.title,
                "unit": c.measure.unit,
                "meaning": c.measure.definition,
            }
            | {"groups": (c.source == SHEET and c.name not in PEOPLE) or c.name == "cohort"}
            for c in columns
        ],
        "rows": list(zip(*(column.values for column in columns), strict=True)),
    }


def _downloads(session: Session, table: Table) -> dict[str, str]:
    made = Made(data_page(table), None, ())
    files = {
        "xlsx": workbook(session, table, made, {"made by": "catalog report"}),
        "csv": as_csv(made.data),
    }
    return {suffix: base64.b64encode(content).decode() for suffix, content in files.items()}


def _in_words(row: Row) -> list[object]:
    measure = describe(row["method"]).measures.get(row["metric"], Measure(row["metric"], "", ""))
    unit = "" if measure.unit in ("count", "0 to 1") else measure.unit
    return [measure.title, row["value"], unit, "stale" if row["stale"] else ""]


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
