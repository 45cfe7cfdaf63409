"""Noticing that the config file behind some scores was edited. SQL alone cannot see a file."""

from pathlib import Path

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.settings.config import Config, load_config, packaged_config, parse_config
from catalog.store import rswa, runs
from catalog.store.database import Database
from catalog.store.models import RunRow


def notice_edited_configs(database: Database) -> None:
    """Record for each run of RSWA scoring whether its config file would score otherwise today."""
    new_flags: dict[int, bool] = {}
    with database.reading() as session:
        for run in rswa.runs_with_a_config(session):
            has_changed = _has_changed(session, run)
            if has_changed != bool(run.config_changed):
                new_flags[run.id] = has_changed
    if not new_flags:
        return
    with database.housekeeping() as session:
        for run_id, has_changed in new_flags.items():
            session.get_one(RunRow, run_id).config_changed = int(has_changed)


def _has_changed(session: Session, run: RunRow) -> bool:
    stored = runs.config_of(session, run)
    today = _config_today(run)
    if today is None:
        return bool(run.config_changed)  # what was last seen of it still stands
    both_are_packaged = not run.config_path and not today.path
    if both_are_packaged or today.file_text == stored.file_text:
        return False
    return today.rswa_sha256 != parse_config(stored.settings).rswa_sha256


def _config_today(run: RunRow) -> Config | None:
    """Return the config that the run would use today, or None if that cannot be told."""
    path = Path(run.config_path_now or "")
    try:
        if not path.is_absolute() or not path.parent.is_dir():  # it is on another computer or drive
            return None
        return load_config(path) if path.is_file() else packaged_config()
    except (CatalogError, OSError):
        return None
