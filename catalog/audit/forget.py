"""Forgetting exports and workbooks that were deleted on purpose."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.audit.move_detection import is_under
from catalog.base.errors import CatalogError
from catalog.base.paths import stored_path
from catalog.store import exports, rbdtector_results
from catalog.store.database import Database
from catalog.store.models import ExportRow, utc_now


class Forgotten(NamedTuple):
    """An export or an imported workbook that is no longer verified.

    `name` is its study's, and `what` is export or results.
    """

    name: str
    what: str
    path: str


def forget(database: Database, folders: Sequence[str]) -> list[Forgotten]:
    """Forget each export and workbook that has a file missing under one of these folders.

    Their history and their imported results stay.
    """
    forgotten: list[Forgotten] = []
    with database.writing() as session:
        for folder in folders:
            in_folder = _forget_under(session, folder)
            if not in_folder:
                raise CatalogError(
                    "no export or imported workbook is missing there, so nothing was forgotten; "
                    "'catalog verify' lists those that are missing.",
                    folder,
                )
            forgotten += in_folder
    return forgotten


def _forget_under(session: Session, folder: str) -> list[Forgotten]:
    spellings = [str(Path(folder).expanduser().resolve())]
    if stored_path(folder).is_absolute():  # it may be a path of another system
        spellings.append(folder)

    forgotten = []
    for past in exports.latest_at_each_path(session):
        if _any_is_missing([past.folder / file.file_name for file in past.files], spellings):
            past.row.forgotten_at = utc_now()
            forgotten.append(Forgotten(past.row.name, "export", str(past.folder)))
    for imported in rbdtector_results.imports(session):
        if _any_is_missing(rbdtector_results.workbook_hashes(imported), spellings):
            imported.forgotten_at = utc_now()
            name = session.get_one(ExportRow, imported.export_id).name
            forgotten.append(Forgotten(name, "results", imported.path_now or imported.path))
    return forgotten


def _any_is_missing(files: Iterable[Path], folders: Sequence[str]) -> bool:
    """Return whether a file is missing, among those that belong under one of the folders."""
    for file in files:
        if any(is_under(str(file), folder) for folder in folders) and not file.exists():
            return True
    return False
