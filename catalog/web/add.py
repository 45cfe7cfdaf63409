"""The page "Add nights": choosing a folder or file on this computer, and ingesting it."""

import os
from pathlib import Path
from typing import NamedTuple

import psutil
from flask import Blueprint, request

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import absolute
from catalog.base.outcomes import Batch, Note
from catalog.base.workers.runner import Workers
from catalog.ingest import batch as ingesting
from catalog.ingest.convert import ExportTarget, convert
from catalog.web.jobs import Json
from catalog.web.project import current_project, request_field, requested_path

routes = Blueprint("add", __name__)
_MOST_FOLDER_ITEMS = 2000


class _FolderItem(NamedTuple):
    """A file or a folder inside a folder."""

    name: str
    is_file: bool


@routes.get("/folder")
def list_folder() -> Json:
    """List the names in a folder, or in that of a file. No route gives a file's content."""
    typed_path = request.args.get("path") or "."
    with errors_about(typed_path):
        path = absolute(Path(typed_path))
        folder = path.parent if path.is_file() else path
        items = _visible_items(folder)
    return {
        "path": str(folder),
        "places": _shortcuts(folder),
        "entries": [
            {"name": item.name, "path": str(folder / item.name), "is_file": item.is_file}
            for item in items[:_MOST_FOLDER_ITEMS]
        ],
    }


def _visible_items(folder: Path) -> list[_FolderItem]:
    """Folders come first, and then files, each in alphabetical order."""
    with os.scandir(folder) as contents:
        items = [
            _FolderItem(item.name, is_file=not item.is_dir())
            for item in contents
            if not item.name.startswith(".")
        ]
    return sorted(items, key=lambda item: (item.is_file, item.name.casefold(), item.name))


def _shortcuts(folder: Path) -> dict[str, str]:
    """The folders that one click goes to, by the text of their buttons."""
    shortcuts = {"Up": str(folder.parent), "Project": str(Path.cwd()), "Home": str(Path.home())}
    if os.name == "nt":
        for drive in psutil.disk_partitions(all=True):
            shortcuts[drive.mountpoint] = drive.mountpoint
    return shortcuts


@routes.post("/ingest")
def ingest() -> Json:
    """Start the job that adds the studies under a path, and with `export` exports them too."""
    project = current_project()
    path = requested_path()
    cohort = request_field("cohort", str, "").strip()
    is_dry_run = request_field("dry_run", bool, False)
    if not path:
        raise CatalogError("choose the folder that holds your nights.")
    options = ingesting.IngestOptions(cohort=cohort or None, dry_run=is_dry_run)
    exports_too = request_field("export", bool, False)

    words = ["convert" if exports_too else "ingest", path]
    if cohort:
        words += ["--cohort", cohort]
    if is_dry_run:
        words.append("--dry-run")
    command = project.command(*words, with_config=True)

    def work(workers: Workers) -> tuple[Batch, list[Note]]:
        config = project.config()
        found = ingesting.find([Path(path)], config, options)
        will_store = bool(found.studies) and not is_dry_run
        with project.opened(create=will_store) as database:
            if exports_too:
                batch = convert(
                    database, found, config, options, ExportTarget(command=command), workers
                )
            else:
                batch = ingesting.ingest(database, found, config, options, workers)
            return batch, database.notes

    title = "Looking at the folder" if is_dry_run else "Adding nights"
    return project.jobs.start(title, command, work, is_dry_run=is_dry_run)
