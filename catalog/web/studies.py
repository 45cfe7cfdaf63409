"""The list of studies, and what can be done with a selection of them."""

import base64
import datetime as dt
from pathlib import Path
from typing import Any

from flask import Blueprint

from catalog.analysis import batch as analyzing
from catalog.analysis import methods
from catalog.analysis.by_name import analysis_named
from catalog.base.errors import listed
from catalog.base.outcomes import Batch, Note
from catalog.base.text import count
from catalog.base.workers.runner import Workers
from catalog.cohort.app_list import list_cohort
from catalog.cohort.participants import SheetOptions, import_participants
from catalog.cohort.table_file import TableOptions, make_table
from catalog.export import batch as exporting
from catalog.store import runs, scorings
from catalog.store.selection import Selection
from catalog.web.jobs import notes_as_json
from catalog.web.project import project, request_field, requested_selection

routes = Blueprint("studies", __name__)


@routes.get("/studies")
def studies() -> dict[str, Any]:
    with project().opened() as database, database.reading() as session:
        notes = notes_as_json([*database.notes, *scorings.ingest_due(session)])
        return list_cohort(session) | {"notes": notes, "methods": methods()}


@routes.post("/analyze")
def analyze() -> dict[str, Any]:
    lab, method, selection = project(), request_field("method", str), requested_selection()
    channel, exclude = (
        request_field("channel", str, "").strip(),
        request_field("exclude", str, "arousals,marks"),
    )
    is_rswa = method == "rswa"
    options = {"config": lab.config_file, "exclude": exclude} if is_rswa else {}
    words = ["--exclude", exclude] if is_rswa else ["--channel", channel] * bool(channel)
    command = lab.command("analyze", method, *selection.names, *words, with_config=is_rswa)

    def work(workers: Workers) -> tuple[Batch, list[Note]]:
        request = analyzing.Request(selection, channel or None, command)
        with lab.opened() as database:
            analysis = analysis_named(method, options, database, request.channel, workers)
            return analyzing.analyze(database, analysis, request, workers)[0], database.notes

    return lab.jobs.start("Scoring RSWA" if is_rswa else f"Analyzing: {method}", command, work)


@routes.post("/export")
def export() -> dict[str, Any]:
    lab, selection, out = (
        project(),
        requested_selection(),
        request_field("out", str, "").strip() or "converted",
    )
    command = lab.command("export", *selection.names, "--out", out, with_config=True)

    def work(workers: Workers) -> tuple[Batch, list[Note]]:
        options = exporting.ExportOptions(Path(out), command=command)
        with lab.opened() as database:
            return exporting.export(
                database, selection, lab.config(), options, workers
            ), database.notes

    return lab.jobs.start("Exporting for RBDtector", command, work)


@routes.post("/sheet")
def sheet() -> dict[str, Any]:
    path, keys = (
        request_field("path", str).strip().strip('"'),
        [str(key) for key in request_field("keys", list, [])],
    )
    flags = {name: request_field(name, bool, False) for name in ("per_person", "add")}
    texts = {
        name: request_field(name, str, "") or None
        for name in ("sheet", "dates", "decimal", "encoding")
    }
    words = [word for key in keys for word in ("--key", key)]
    words += [f"--{name.replace('_', '-')}" for name, is_on in flags.items() if is_on]
    words += [word for name, value in texts.items() if value for word in (f"--{name}", value)]
    command, options = (
        project().command("import-participants", path, *words),
        dict[str, Any](flags, **texts),
    )
    with (
        project().opened() as database,
        runs.recorded_run(
            database, kind="import", command=command, selection=Selection(), chosen=[]
        ),
    ):
        done = import_participants(database, Path(path), SheetOptions(keys, **options))
    notes = list(done.notes)
    for text, names in (
        ("Rows with no study", done.without_study),
        ("Studies with no row", done.without_row),
    ):
        notes += [Note(text, listed(names, 20), "warning")] * bool(names)
    summary = f"{count(len(done.matched), 'study has', 'studies have')} a row, by {done.key!r}."
    return {"command": command, "summary": summary, "notes": notes_as_json(notes)}


@routes.post("/table")
def table() -> dict[str, Any]:
    """The workbook is kept in the project too, so that the history's file can be found."""
    selection, by = requested_selection(), request_field("by", str, "")
    out = Path("tables", f"cohort-{dt.datetime.now():%Y%m%d-%H%M%S}.xlsx")
    command = project().command(
        "table", *selection.names, "--out", str(out), *["--by", by] * bool(by)
    )
    with project().opened() as database:
        make_table(database, selection, TableOptions(out, by or None, command=command))
    content = base64.b64encode(out.read_bytes()).decode()
    return {
        "command": command,
        "name": out.name,
        "content": content,
        "notes": notes_as_json(database.notes),
        "summary": f"A copy is kept as {out}.",
    }
