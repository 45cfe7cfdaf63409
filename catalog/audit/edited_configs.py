"""Noticing that the config file behind some scores was edited. SQL alone cannot see a file."""

from pathlib import Path

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.settings.config import load_config, packaged_config, parse_config
from catalog.store import rswa, runs
from catalog.store.database import Database
from catalog.store.models import RunRow


def _has_changed(session: Session, run: RunRow) -> bool:
    path, stored = Path(run.config_path_now or ""), runs.config_of(session, run)
    try:
        if not path.is_absolute() or not path.parent.is_dir():  # it is on another computer or drive
            return bool(run.config_changed)
        today = load_config(path) if path.is_file() else packaged_config()
    except (CatalogError, OSError):
        return bool(run.config_changed)
    was_edited = today.file_text != stored.file_text and bool(run.config_path or today.path)
    return was_edited and today.rswa_sha256 != parse_config(stored.settings).rswa_sha256


def notice_edited_configs(database: Database) -> None:
    with database.reading() as session:
        flips = {
            run.id: int(changed)
            for run in rswa.runs_with_a_config(session)
            if (changed := _has_changed(session, run)) != bool(run.config_changed)
        }
    if flips:
        with database.housekeeping() as session:
            for run_id, flag in flips.items():
                session.get_one(RunRow, run_id).config_changed = flag
