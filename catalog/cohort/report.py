"""One self-contained HTML page. It holds the data, and draws a study only when it is opened."""

import base64
import datetime as dt
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from sqlalchemy.orm import Session

from catalog.analysis import describe, methods
from catalog.audit.export_status import export_statuses
from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import write_over
from catalog.cohort.drawing import describe_night, moment_text
from catalog.cohort.group_summary import PEOPLE
from catalog.cohort.table import SHEET, Column, Table, build_table
from catalog.cohort.table_file import TablePages, data_page, workbook
from catalog.formats.sheets.writing import as_csv
from catalog.sleep.measures import Measure
from catalog.store import studies
from catalog.store.database import Database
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
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": moment_text}
    page = environment.get_template("report.html").generate(
        cohort=listed,
        downloads=downloads,
        studies=_details(database, names),
        selection=selection,
        warnings=warnings,
        version=__version__,
        today=dt.date.today(),
    )
    with errors_about(out):
        write_over(out, (part.encode() for part in page))
    database.remember("report", out, names)
    return len(names)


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
    made = TablePages(data_page(table), None, ())
    files = {
        "xlsx": workbook(session, table, made, {"made by": "catalog report"}),
        "csv": as_csv(made.data),
    }
    return {suffix: base64.b64encode(content).decode() for suffix, content in files.items()}


def _details(database: Database, names: Sequence[str]) -> Iterator[Row]:
    for name in names:  # a transaction each, so that writers get their turn
        with database.reading() as session:
            study = describe_night(session, name)
        yield study
