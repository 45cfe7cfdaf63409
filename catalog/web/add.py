"""Choosing things on this computer, and adding nights."""

import os
from pathlib import Path
from typing import Any

import psutil
from flask import Blueprint, request

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import absolute
from catalog.base.outcomes import Batch, Note
from catalog.base.workers.runner import Workers
from catalog.ingest import batch
from catalog.ingest.convert import Target, convert
from catalog.web.project import project, request_field

routes = Blueprint("nights", __name__)
_MOST_ENTRIES = 2000


@routes.get("/folder")
def folder() -> dict[str, Any]:
    """Names only. No route gives a file's content."""
    with errors_about(typed := request.args.get("path") or "."):
        path = absolute(Path(typed))
        path = path.parent if path.is_file() else path
        with os.scandir(path) as found:
            entries = sorted(
                (not e.is_dir(), e.name.casefold(), e.name) for e in found if e.name[0] != "."
            )
    drives = (
        [part.mountpoint for part in psutil.disk_partitions(all=True)] if os.name == "nt" else []
    )
    return {
        "path": str(path),
        "places": {"Up": str(path.parent), "Project": str(Path.cwd()), "Home": str(Path.home())}
        | {d: d for d in drives},
        "entries": [
            {"name": name, "path": str(path / name), "is_file": is_file}
            for is_file, _, name in entries[:_MOST_ENTRIES]
        ],
    }


@routes.post("/ingest")
def ingest() -> dict[str, Any]:
    path, cohort, is_dry = (
        request_field("path", str).strip().strip('"'),
        request_field("cohort", str, "").strip(),
        request_field("dry_run", bool, False),
    )
    if not path:
        raise CatalogError("choose the folder that holds your nights.")
    lab, options = project(), batch.IngestOptions(cohort=cohort or None, dry_run=is_dry)

    def work(workers: Workers) -> tuple[Batch, list[Note]]:
        config, found = lab.config(), batch.find([Path(path)], options)
        with lab.opened(create=bool(found.studies) and not is_dry) as database:
            if converts:
                done = convert(database, found, config, options, Target(command=command), workers)
                return done, database.notes
            return batch.ingest(database, found, config, options, workers), database.notes

    converts = request_field("export", bool, False)
    words = [
        "convert" if converts else "ingest",
        path,
        *(["--cohort", cohort] if cohort else []),
        *["--dry-run"] * is_dry,
    ]
    command = lab.command(*words, with_config=True)
    title = "Looking at the folder" if is_dry else "Adding nights"
    return lab.jobs.start(title, command, work, is_dry=is_dry)
