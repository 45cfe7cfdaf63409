"""The job of `catalog table`: the cohort's table as a file that the history can trace."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, UsageError, errors_about
from catalog.base.files import absolute, sha256_of, write_over
from catalog.base.outcomes import Note
from catalog.cohort import group_summary
from catalog.cohort.methods.page import methods_page
from catalog.cohort.table import Table, build_table
from catalog.cohort.table_workbook import (
    about_page,
    configs_page,
    dictionary_page,
    runs_page,
    warnings_page,
)
from catalog.formats.sheets.writing import Page, as_csv, as_workbook
from catalog.results.sources import CANNOT_RECORD, select_studies
from catalog.store import runs, scorings
from catalog.store.database import Database
from catalog.store.models import TableFileRow
from catalog.store.selection import Selection


@dataclass(frozen=True)
class TableOptions:
    """The options of `catalog table`. `command` is the command line, for the history."""

    out: Path | None = None
    by: str | None = None
    decimal: str = "point"
    force: bool = False
    command: str = ""


class TablePages(NamedTuple):
    """A table ready to be shown, and the files that it goes to. `summary` is None without --by."""

    data: Page
    summary: Page | None
    files: Sequence[Path]

    def data_and_summary(self) -> list[Page]:
        """Return the data, and the summary if there is one."""
        return [self.data, self.summary] if self.summary else [self.data]


def make_table(database: Database, selection: Selection, options: TableOptions) -> TablePages:
    """Return the table of the selected studies, and write it if `options.out` names a file."""
    if options.decimal not in ("point", "comma"):
        raise UsageError("--decimal must be point or comma.")
    paths = _output_paths(options)
    if not options.force:
        _refuse_to_overwrite_other_files(database, paths)
    earlier_notes = len(database.notes)  # in Python, those of earlier calls may no longer hold
    names = select_studies(database, selection)
    if paths and not names:
        raise CatalogError("no study is selected, so there is nothing to write.")

    with database.reading() as session:
        table = build_table(session, names, selection)
        # The workbook lists the table's notes, and must have those on the whole catalog too.
        catalog_notes = [*database.notes[earlier_notes:], *scorings.ingest_due(session)]
    if CANNOT_RECORD in database.notes:
        catalog_notes.append(CANNOT_RECORD)
    table.notes[:0] = dict.fromkeys(catalog_notes)
    summary = _summary_page(table, options.by) if options.by else None
    pages = TablePages(data_page(table), summary, paths)
    database.notes += table.notes
    if paths:
        _write_as_a_run(database, selection, options, table, pages)
    return pages


def data_page(table: Table) -> Page:
    """Return the page that has a row for each study."""
    return Page("Data", [column.name for column in table.columns], list(table.rows()))


def _summary_page(table: Table, by: str) -> Page:
    rows = group_summary.summarize_groups(table, by) if table.names else []
    return Page("Summary", group_summary.HEADINGS, rows)


def table_as_workbook(
    session: Session, table: Table, pages: TablePages, facts: Mapping[str, object]
) -> bytes:
    """Return the table as an .xlsx workbook. `facts`, such as the command, go on its About page."""
    return as_workbook(
        [
            *pages.data_and_summary(),
            dictionary_page(table),
            about_page(table, facts, has_summary=pages.summary is not None),
            runs_page(session, table),
            configs_page(session, table),
            warnings_page(table),
            methods_page(session, table),
        ]
    )


def _output_paths(options: TableOptions) -> list[Path]:
    """Return the files to write. A CSV file holds one table, so a summary gets a second file."""
    if options.out is None:
        return []
    out = options.out.expanduser()
    if out.suffix.lower() not in (".xlsx", ".csv"):
        raise UsageError("--out must end in .xlsx or .csv.")
    if options.by and out.suffix.lower() == ".csv":
        return [out, out.with_stem(f"{out.stem}-summary")]
    return [out]


def _refuse_to_overwrite_other_files(database: Database, paths: Sequence[Path]) -> None:
    """Refuse a file that exists, unless it is a table of this catalog that nobody has changed."""
    for path in paths:
        if not path.exists():
            continue
        with errors_about(path), database.reading() as session:
            query = select(TableFileRow.run_id).filter_by(sha256=sha256_of(path)).limit(1)
            if not session.scalar(query):
                raise CatalogError(
                    "it exists, and this catalog did not write it or it was edited since; give "
                    "--out another name, or add --force."
                )


def _write_as_a_run(
    database: Database, selection: Selection, options: TableOptions, table: Table, pages: TablePages
) -> None:
    """Write the files as a run in the history. A read-only catalog writes them without one."""
    if not database.is_writable():
        text = "The catalog is read-only, so 'catalog history' will not know this file"
        database.notes.append(Note(text, level="warning", code="catalog_read_only"))
        _write_files(database, selection, options, table, pages, run_id=None)
        return
    with runs.recorded_run(
        database,
        kind="table",
        command=options.command,
        selection=selection,
        chosen=table.names,
        out=str(absolute(pages.files[0])),
    ) as run:
        _write_files(database, selection, options, table, pages, run_id=run.run_id)


def _write_files(
    database: Database,
    selection: Selection,
    options: TableOptions,
    table: Table,
    pages: TablePages,
    *,
    run_id: int | None,
) -> None:
    """Write the workbook or the CSV files. With a `run_id`, record each in the history."""
    if pages.files[0].suffix.lower() == ".csv":
        decimal_comma = options.decimal == "comma"
        contents = [as_csv(page, decimal_comma=decimal_comma) for page in pages.data_and_summary()]
    else:
        facts = {
            "run": run_id,
            "command": options.command,
            "cohort": selection.cohort,
            "where": selection.where,
            "grouped by": options.by,
            "studies": len(table.names),
        }
        with database.reading() as session:
            contents = [table_as_workbook(session, table, pages, facts)]
    for path, content in zip(pages.files, contents, strict=True):
        with errors_about(path):
            write_over(path, [content])
        database.remember("table", path, table.names)
        if run_id is not None:
            _record_file(database, run_id, path, content, table)


def _record_file(database: Database, run_id: int, path: Path, content: bytes, table: Table) -> None:
    """Store a file's hash and origins, by which `catalog history FILE` says what made it."""
    made_from = [
        f"run {origin.run_id}, {origin.source}: {origin.settings}" for origin in table.origins
    ]
    # A path may hold bytes that are no valid text, which the database would refuse.
    path_text = str(absolute(path)).encode(errors="backslashreplace").decode()
    sha256 = hashlib.sha256(content).hexdigest()
    with database.writing() as session:
        session.add(TableFileRow(run_id=run_id, path=path_text, sha256=sha256, made_from=made_from))
