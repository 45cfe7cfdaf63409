"""The page "Studies": their list, and what can be done with a selection of them."""

import base64
import datetime as dt
from pathlib import Path

from flask import Blueprint

from catalog.analysis import batch as analyzing
from catalog.analysis.loading import Request
from catalog.analysis.registry import METHODS, definition_of
from catalog.analysis.rswa.definition import DEFAULT_EXCLUDE
from catalog.base.errors import listed
from catalog.base.outcomes import Batch, Note
from catalog.base.text import count
from catalog.base.workers.runner import Workers
from catalog.cohort.app_list import list_for_app
from catalog.cohort.participants import ImportedSheet, import_participants
from catalog.cohort.sheet_options import SheetOptions
from catalog.cohort.table_file import TableOptions, make_table
from catalog.export import batch as exporting
from catalog.results import doubts
from catalog.store import runs, scorings
from catalog.store.selection import Selection
from catalog.web.jobs import Json, notes_as_json
from catalog.web.project import (
    current_project,
    request_field,
    requested_path,
    requested_selection,
)

routes = Blueprint("studies", __name__)
_MOST_NAMES_IN_A_NOTE = 20


@routes.get("/studies")
def list_studies() -> Json:
    """List every study, the notes about the catalog itself, and the analyses on offer."""
    project = current_project()
    with project.opened() as database:
        doubts.look_at_everything(database)
        with database.reading() as session:
            warnings = doubts.current_notes(session, [], Selection(), warnings_only=True)
            notes = [*database.notes, *scorings.ingest_due(session), *doubts.overview(warnings)]
            return {
                **list_for_app(session, warnings),
                "notes": notes_as_json([*project.opening_notes, *notes]),
                "methods": list(METHODS),
                "titles": {name: definition.title for name, definition in METHODS.items()},
                "rules": [name for name, definition in METHODS.items() if definition.by_site],
            }


@routes.post("/analyze")
def analyze() -> Json:
    """Start the job that runs one analysis on the selected studies."""
    project = current_project()
    definition = definition_of(request_field("method", str))
    selection = requested_selection()
    channel = request_field("channel", str, "").strip() or None
    exclude = request_field("exclude", str, DEFAULT_EXCLUDE)

    words = ["analyze", definition.name, *selection.names]
    options: dict[str, object] = {}
    if "config" in definition.options:
        options["config"] = project.config_file
    if "exclude" in definition.options:
        options["exclude"] = exclude
        words += ["--exclude", exclude]
    if channel and not definition.by_site:
        words += ["--channel", channel]
    command = project.command(*words, with_config="config" in options)

    def work(workers: Workers) -> tuple[Batch, list[Note]]:
        request = Request(selection, channel, command)
        with project.opened() as database:
            batch, _metrics = analyzing.analyze(database, definition, options, request, workers)
            return batch, database.notes

    title = definition.doing or f"Analyzing: {definition.name}"
    return project.jobs.start(title, command, work)


@routes.post("/export")
def export() -> Json:
    """Start the job that exports the selected studies for RBDtector."""
    project = current_project()
    selection = requested_selection()
    out = request_field("out", str, "").strip() or "converted"
    command = project.command("export", *selection.names, "--out", out, with_config=True)

    def work(workers: Workers) -> tuple[Batch, list[Note]]:
        options = exporting.ExportOptions(Path(out), command=command)
        with project.opened() as database:
            batch = exporting.export(database, selection, project.config(), options, workers)
            return batch, database.notes

    return project.jobs.start("Exporting for RBDtector", command, work)


@routes.post("/sheet")
def import_sheet() -> Json:
    """Import a clinical sheet, and say how its rows matched the studies."""
    project = current_project()
    path = requested_path()
    options = _requested_sheet_options()
    command = project.command("import-participants", path, *_as_flags(options))
    with (
        project.opened() as database,
        runs.recorded_run(
            database, kind="import", command=command, selection=Selection(), chosen=[]
        ),
    ):
        imported = import_participants(database, Path(path), options)
    studies_have = count(len(imported.matched), "study has", "studies have")
    return {
        "command": command,
        "summary": f"{studies_have} a row, by {imported.key!r}.",
        "notes": notes_as_json(_notes_of_import(imported)),
    }


def _requested_sheet_options() -> SheetOptions:
    return SheetOptions(
        keys=[str(key) for key in request_field("keys", list, [])],
        per_person=request_field("per_person", bool, False),
        add=request_field("add", bool, False),
        sheet=request_field("sheet", str, "") or None,
        dates=request_field("dates", str, "") or None,
        decimal=request_field("decimal", str, "") or None,
        encoding=request_field("encoding", str, "") or None,
        people=[str(title) for title in request_field("people", list, [])],
        visit=request_field("visit", str, "") or None,
        texts=[str(title) for title in request_field("texts", list, [])],
        cohort=request_field("cohort", str, "") or None,
    )


def _as_flags(options: SheetOptions) -> list[str]:
    """The options as `catalog import-participants` takes them."""
    words = []
    for flag, titles in (
        ("--key", options.keys),
        ("--person", options.people),
        ("--text", options.texts),
    ):
        for title in titles:
            words += [flag, title]
    if options.per_person:
        words.append("--per-person")
    if options.add:
        words.append("--add")
    for flag, value in (
        ("--visit", options.visit),
        ("--cohort", options.cohort),
        ("--sheet", options.sheet),
        ("--dates", options.dates),
        ("--decimal", options.decimal),
        ("--encoding", options.encoding),
    ):
        if value:
            words += [flag, value]
    return words


def _notes_of_import(imported: ImportedSheet) -> list[Note]:
    notes = list(imported.notes)
    if imported.without_study:
        keys = listed(imported.without_study, _MOST_NAMES_IN_A_NOTE)
        notes.append(Note("Rows with no study", keys, "warning", "sheet_row_unused"))
    if imported.without_row:
        names = listed(imported.without_row, _MOST_NAMES_IN_A_NOTE)
        notes.append(Note("Studies with no row", names, "warning", "sheet_no_row"))
    return notes


@routes.post("/table")
def download_table() -> Json:
    """Return the workbook of the selected studies, in base64.

    A copy is kept in the project, so that the file which the history names can be found.
    """
    project = current_project()
    selection = requested_selection()
    by = request_field("by", str, "") or None
    out = Path("tables", f"cohort-{dt.datetime.now():%Y%m%d-%H%M%S}.xlsx")
    words = ["table", *selection.names, "--out", str(out)]
    if by:
        words += ["--by", by]
    command = project.command(*words)
    with project.opened() as database:
        make_table(database, selection, TableOptions(out, by, command=command))
    return {
        "command": command,
        "name": out.name,
        "content": base64.b64encode(out.read_bytes()).decode(),
        "notes": notes_as_json(database.notes),
        "summary": f"A copy is kept as {out}.",
    }
