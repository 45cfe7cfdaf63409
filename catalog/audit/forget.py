"""Letting go of exports and workbooks that were deleted on purpose."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.paths import parts_below, stored_path
from catalog.store import exports, rbdtector_results
from catalog.store.database import Database
from catalog.store.models import ExportRow, utc_now


class Forgotten(NamedTuple):
    name: str
    what: str
    path: str


def forget(database: Database, folders: Sequence[str]) -> list[Forgotten]:
    """Under these folders, let go of all that has a file missing. Its history and results stay."""
    rows: list[Forgotten] = []
    with database.writing() as session:
        for given in folders:
            tops = [
                str(Path(given).expanduser().resolve()),
                *[given] * stored_path(given).is_absolute(),
            ]
            before = len(rows)
            for past in exports.latest_at_each_path(session):
                if _is_gone([past.folder / file.file_name for file in past.files], tops):
                    past.row.forgotten_at = utc_now()
                    rows.append(Forgotten(past.row.name, "export", str(past.folder)))
            for row in rbdtector_results.imports(session):
                if _is_gone(list(rbdtector_results.workbooks(row)), tops):
                    row.forgotten_at = utc_now()
                    name = session.get_one(ExportRow, row.export_id).name
                    rows.append(Forgotten(name, "results", row.path_now or row.path))
            if len(rows) == before:
                raise CatalogError(
                    "no export or imported workbook is missing there, so nothing was let go; "
                    "'catalog verify' lists those that are.",
                    given,
                )
    return rows


def _is_gone(files: Sequence[Path], tops: Sequence[str]) -> bool:
    asked = (file for file in files if any(parts_below(str(file), top) is not None for top in tops))
    return not all(file.exists() for file in asked)
