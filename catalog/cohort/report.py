"""The report: one HTML page that holds all its data, and draws a study only when it is opened."""

import base64
import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypedDict

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from sqlalchemy.orm import Session

from catalog.analysis.registry import DEFINITIONS
from catalog.audit.export_status import export_statuses
from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import write_over
from catalog.cohort.description import describe_study
from catalog.cohort.drawing import Drawing, date_or_time_text, study_drawing
from catalog.cohort.group_summary import PERSON_COLUMNS
from catalog.cohort.table import CHECK, SCORING, SHEET, Column, Table, build_table
from catalog.cohort.table_file import TablePages, data_page, table_as_workbook
from catalog.cohort.table_names import metric_columns, rbdtector_column_name
from catalog.formats.sheets.writing import as_csv
from catalog.results.sources import select_studies
from catalog.sleep.measures import Measure
from catalog.store import studies
from catalog.store.database import Database
from catalog.store.selection import Selection
from catalog.version import __version__

_MOST_SHEET_COLUMNS = 12
_RSWA_SCORES = ("sinbar_pct", "chin_any_pct", "chin_tonic_pct", "chin_phasic_pct")
_RBDTECTOR_SCORES = [rbdtector_column_name(score) for score in _RSWA_SCORES]
_LEADING_COLUMNS = ("name", *_RSWA_SCORES, "atonia_index", *_RBDTECTOR_SCORES)


class _Heading(TypedDict):
    """The heading of a column of the list. With `groups`, the figures can be grouped by it."""

    name: str
    title: str
    unit: str
    meaning: str
    groups: bool


class _ReportList(TypedDict):
    """The list at the top of the page.

    The figures are first grouped by the column `by`. `warnings_column` is the index of the
    column with the codes of each study's warnings, if any study has one.
    """

    columns: list[_Heading]
    rows: list[tuple[object, ...]]
    by: str | None
    warnings_column: int | None


def write_report(database: Database, selection: Selection, out: Path, by: str | None = None) -> int:
    """Write the report of the selected studies to `out`, and return their number."""
    names = select_studies(database, selection)
    if not names:
        raise CatalogError("no study is selected, so there is nothing to report.")
    if out.exists() and out.suffix.lower() not in (".html", ".htm"):
        raise CatalogError(
            "it exists and is not a web page; give --out a name ending in .html.", out
        )
    with database.reading() as session:
        table = build_table(session, names, selection, most_sheet_columns=_MOST_SHEET_COLUMNS)
        export_column = _export_column(session, names, database.home)
        downloads = _downloads(session, table)
    report_list = _report_list(table, export_column, by)
    warnings = [note for note in table.notes if note.level == "warning"]
    database.notes += warnings
    page_parts = page_template("report.html").generate(
        cohort=report_list,
        downloads=downloads,
        studies=_drawings(database, names, table),
        selection=selection,
        warnings=warnings,
        version=__version__,
        today=dt.date.today(),
    )
    with errors_about(out):
        write_over(out, (part.encode() for part in page_parts))
    database.remember("report", out, names)
    return len(names)


def page_template(name: str) -> Template:
    """Return a page of the folder `templates`. All that is put into it is escaped."""
    environment = Environment(
        loader=PackageLoader("catalog.cohort"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "default": date_or_time_text,
    }
    return environment.get_template(name)


def _export_column(session: Session, names: Sequence[str], home: Path | None) -> Column:
    statuses = export_statuses(session, studies.by_names(session, names), None, home)
    values = [None if status.export == "none" else status.export for status in statuses]
    measure = Measure("Export", "", "whether its folder for RBDtector is current")
    return Column("export", measure, source="", values=values)


def _report_list(table: Table, export_column: Column, by: str | None) -> _ReportList:
    columns = [*_leading_columns(table), *_further_columns(table), export_column]
    columns = [column for column in columns if not column.is_empty()]
    values_by_column = [column.values for column in columns]
    sources = [column.source for column in columns]
    if by:
        by = table.column(by).name
    return {
        "columns": [_heading(column) for column in columns],
        "rows": list(zip(*values_by_column, strict=True)),  # turns columns into rows
        "by": by,
        "warnings_column": sources.index(CHECK) if CHECK in sources else None,
    }


def _leading_columns(table: Table) -> list[Column]:
    by_name = {column.name: column for column in table.columns}
    return [by_name[name] for name in _LEADING_COLUMNS if name in by_name]


def _further_columns(table: Table) -> list[Column]:
    """The cohort, the sheet, the sleep statistics, each analysis's main metrics, and warnings."""
    headlines = {
        metric_columns()[definition.name, metric]
        for definition in DEFINITIONS
        for metric in definition.headline
    }
    return [
        column
        for column in table.columns
        if column.name not in _LEADING_COLUMNS
        and (column.name in ("cohort", *headlines) or column.source in (SHEET, SCORING, CHECK))
    ]


def _heading(column: Column) -> _Heading:
    is_sheet_grouping = column.source == SHEET and column.name not in PERSON_COLUMNS
    return {
        "name": column.name,
        "title": column.measure.title,
        "unit": column.measure.unit,
        "meaning": column.measure.definition,
        "groups": is_sheet_grouping or column.name == "cohort",
    }


def _downloads(session: Session, table: Table) -> dict[str, str]:
    """The table as files that the page offers, in base64 and by their suffix."""
    pages = TablePages(data_page(table), summary=None, files=())
    files = {
        "xlsx": table_as_workbook(session, table, pages, {"made by": "catalog report"}),
        "csv": as_csv(pages.data),
    }
    return {suffix: base64.b64encode(content).decode() for suffix, content in files.items()}


def _drawings(database: Database, names: Sequence[str], table: Table) -> Iterator[Drawing]:
    warnings = defaultdict(list)
    for row in table.warnings:
        warnings[row.name].append(row)
    for name in names:
        with database.reading() as session:  # one for each study, so that writers get their turn
            study = describe_study(session, name)
        yield study_drawing(study, warnings[name])
