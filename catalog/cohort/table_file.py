"""The table as a file, with what it takes to understand and to trace it."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.audit.history import describe_run
from catalog.base.errors import CatalogError, UsageError, errors_about
from catalog.base.files import absolute, sha256_of, write_over
from catalog.base.outcomes import Batch, Note
from catalog.cohort import group_summary
from catalog.cohort.table import Table, build_table
from catalog.formats.sheets.writing import Page, as_csv, as_workbook
from catalog.store import runs, scorings
from catalog.store.database import Database
from catalog.store.models import TableFileRow, utc_now
from catalog.store.selection import Selection, choose
from catalog.version import __version__

_OF_A_RUN = ("run_id", "started_at", "user", "version", "command", "config_sha256")
_SUMMARY = (
    "Summary: each night counts once; sd is the sample deviation, and the quartiles q1 and q3 are "
    "interpolated linearly. percent is of the n nights that have a value."
)


@dataclass(frozen=True)
class TableOptions:
    out: Path | None = None
    by: str | None = None
    decimal: str = "point"
    force: bool = False
    command: str = ""


class TablePages(NamedTuple):
    """`summary` is None without a column to group by."""

    data: Page
    summary: Page | None
    files: Sequence[Path]


def data_page(table: Table) -> Page:
    return Page("Data", [column.name for column in table.columns], list(table.rows()))


def _runs(session: Session, table: Table) -> Iterator[list[Any]]:
    for origin in table.origins:
        run = describe_run(session, runs.get_run(session, origin.run_id))
        run["started_at"] = run["started_at"].replace(tzinfo=None, microsecond=0)
        yield [origin.source, len(origin.names), origin.settings, *(run[key] for key in _OF_A_RUN)]


def _configs(session: Session, table: Table) -> Iterator[tuple[str, str]]:
    used = (runs.get_run(session, origin.run_id) for origin in table.origins)
    configs = (runs.config_of(session, run) for run in used if run.config_id)
    for sha256, settings in {config.sha256: config.settings for config in configs}.items():
        yield from ((sha256[:12], line) for line in settings.splitlines() if line)


def workbook(session: Session, table: Table, made: TablePages, facts: dict[str, object]) -> bytes:
    """`facts` say what made it."""
    dictionary = [(c.name, *c.measure[:3], c.source) for c in table.columns]
    lines: list[tuple[str, object]] = [
        ("program", f"psg-catalog {__version__}"),
        ("made at (UTC)", f"{utc_now():%Y-%m-%d %H:%M:%S}"),
        *((key, str(value)) for key, value in facts.items() if value),
        *((note.level, f"{note}.") for note in table.notes),
        ("note", "An empty cell is unknown, never 0. For research, not for diagnosis."),
        *([("note", _SUMMARY)] if made.summary else []),
    ]
    headings = ["source", "studies", "settings", "run", "started (UTC)", *_OF_A_RUN[2:]]
    pages = [
        made.data,
        made.summary,
        Page("Dictionary", ("column", "title", "unit", "definition", "source"), dictionary),
        Page("About", ("item", "value"), lines),
        Page("Runs", headings, _runs(session, table)),
        Page("Configs", ("config_sha256", "line"), _configs(session, table)),
    ]
    return as_workbook(filter(None, pages))


def _paths(database: Database, options: TableOptions) -> list[Path]:
    """A CSV file holds one table, so the summary gets its own."""
    if options.out is None:
        return []
    out = options.out.expanduser()
    if out.suffix.lower() not in (".xlsx", ".csv"):
        raise UsageError("--out must end in .xlsx or .csv.")
    has_second = options.by and out.suffix.lower() == ".csv"
    paths = [out, out.with_stem(f"{out.stem}-summary")] if has_second else [out]
    for path in (path for path in paths if path.exists() and not options.force):
        with errors_about(path), database.reading() as session:
            if not session.scalar(
                select(TableFileRow.run_id).filter_by(sha256=sha256_of(path)).limit(1)
            ):
                raise CatalogError(
                    "it exists, and is no table as this catalog wrote it; give --out another "
                    "name, or add --force."
                )
    return paths


def make_table(database: Database, selection: Selection, options: TableOptions) -> TablePages:
    if options.decimal not in ("point", "comma"):
        raise UsageError("--decimal must be point or comma.")
    paths, names = _paths(database, options), choose(database, selection)
    if paths and not names:
        raise CatalogError("no study is selected, so there is nothing to write.")
    with database.reading() as session:
        table = build_table(session, names)
        table.notes[:0] = dict.fromkeys([*database.notes, *scorings.ingest_due(session)])
    lines = group_summary.summarize_groups(table, options.by) if options.by and names else []
    made = TablePages(
        data_page(table),
        Page("Summary", group_summary.HEADINGS, lines) if options.by else None,
        paths,
    )
    database.notes += table.notes
    if paths:
        _write(database, selection, options, table, made)
    return made


def _write(
    database: Database, selection: Selection, options: TableOptions, table: Table, made: TablePages
) -> None:
    out, is_recorded = made.files[0], database.is_writable()
    if not is_recorded:
        text = "The catalog is read-only, so 'catalog history' will not know this file"
        database.notes.append(Note(text, level="warning"))
    recording = runs.recorded_run(
        database,
        kind="table",
        command=options.command,
        selection=selection,
        chosen=table.names,
        out=str(absolute(out)),
    )
    with recording if is_recorded else nullcontext(Batch()) as run:
        if out.suffix.lower() == ".csv":
            pages = filter(None, (made.data, made.summary))
            contents = [as_csv(page, decimal_comma=options.decimal == "comma") for page in pages]
        else:
            facts = {"run": run.run_id, "command": options.command, "cohort": selection.cohort}
            facts |= {
                "where": selection.where,
                "grouped by": options.by,
                "studies": len(table.names),
            }
            with database.reading() as session:
                contents = [workbook(session, table, made, {**facts})]
        for path, content in zip(made.files, contents, strict=True):
            with errors_about(path):
                write_over(path, [content])
            database.remember("table", path, table.names)
            if is_recorded:
                with database.writing() as session:
                    session.add(
                        TableFileRow(
                            run_id=run.run_id,
                            path=str(absolute(path)).encode(errors="backslashreplace").decode(),
                            sha256=hashlib.sha256(content).hexdigest(),
                            made_from=[
                                f"run {o.run_id}, {o.source}: {o.settings}" for o in table.origins
                            ],
                        )
                    )
