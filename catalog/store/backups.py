"""Finding the copy of a catalog that an earlier version can still open."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.base.paths import stored_path
from catalog.store import locations, sqlite
from catalog.store.models import BackupRow, RunRow
from catalog.store.revisions import REVISION_OF_RELEASE


def backup_with_run(session: Session, home: Path | None, run: RunRow) -> Path | None:
    """Return a backup that has this run, and that the run's own version can open.

    The one that the upgrade saved is preferred to those that a user made before it.
    """
    for path in _places_of_backups(session, home):
        if _suits(path, run):
            return path
    return None


def _places_of_backups(session: Session, home: Path | None) -> Iterator[Path]:
    """Yield where each backup may be today, the newest first. It may have moved with `home`."""
    moves = locations.moves(session)
    for path in session.scalars(select(BackupRow.path).order_by(BackupRow.id.desc())).all():
        if home:
            yield home.with_name(stored_path(path).name)
        for place in (*locations.other_paths_of(path, moves), path):
            yield Path(place)


def _suits(path: Path, run: RunRow) -> bool:
    query = "SELECT version_num FROM alembic_version, runs WHERE id = ? AND started_at = ?"
    started_at = run.started_at.isoformat(" ", "microseconds")
    try:
        with closing(sqlite.connect(path, "ro")) as connection:
            row = connection.execute(query, (run.id, started_at)).fetchone()
    except sqlite3.Error:  # it is gone, or is no catalog
        return False
    return row is not None and row[0] == REVISION_OF_RELEASE.get(run.version)
