"""The config files that studies and results rest on, as they are today."""

import os
from pathlib import Path

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.settings.config import Config, config_beside, load_config, parse_config
from catalog.store import judging, locations, source_files
from catalog.store.models import ConfigFileRow, ConfigRow, RunRow
from catalog.store.studies import replace_rows


def config_today(path: str, catalog_file: Path | None) -> Config | None:
    """Return the config that stands in the place of this file, or None if that cannot be told.

    Where there is no file, a command would take the config beside the catalog, or the packaged one.
    """
    file = Path(path)
    try:
        if not file.is_absolute() or not file.parent.is_dir():  # on another computer or drive
            return None
        return load_config(file) if file.is_file() else config_beside(catalog_file)
    except (CatalogError, OSError):
        return None


def config_beside_today(catalog_file: Path | None) -> Config | None:
    """Return the config beside the catalog, or the packaged one; None if it cannot be read."""
    try:
        return config_beside(catalog_file)
    except (CatalogError, OSError):
        return None


def fault_in_config(path: str) -> str | None:
    """Return what is wrong with a config file. One that cannot be seen from here has no fault."""
    if not (Path(path).is_absolute() and os.access(path, os.R_OK)):
        return None
    try:
        load_config(Path(path))
    except CatalogError as error:
        return str(error)
    return None


def default_config(catalog_file: Path | None) -> Config | None:
    """Return the config of a command that names none, or None if that cannot be read."""
    try:
        return load_config(near=catalog_file)
    except (CatalogError, OSError):
        return None


def text_of(config: Config) -> str:
    """Return the text of the user's file, which is empty for the packaged config."""
    return config.file_text if config.path else ""


def adopt_ingest_configs(session: Session, catalog_file: Path | None) -> None:
    """Find the config of each study that version 0.2.0 ingested, which kept only its rules."""
    used = [config_today(path, catalog_file) for path in sorted(locations.config_paths(session))]
    for config in (default_config(catalog_file), *used):
        if config and config.path:
            source_files.adopt_config(session, str(config.path), config.rules.as_text())


def see_config_file(session: Session, path: str, file_text: str) -> list[str]:
    """Record a config file's text. If that is news, return the names of the studies to judge."""
    if judging.config_texts(session).get(path) == file_text:
        return []
    replace_rows(session, ConfigFileRow, [{"file_text": file_text}], path=path)
    _flag_runs(session, path, file_text)
    return judging.analyzed_with(session, path)


def _flag_runs(session: Session, path: str, file_text: str) -> None:
    """Set runs.config_changed, which says that an edit could bear on some study's muscles."""
    sha256_now = parse_config(file_text).rswa_sha256
    of_file = (RunRow.kind == "analyze") & (RunRow.config_path_now == path)
    used = select(RunRow.config_id, RunRow.config_path).where(of_file).distinct()
    for config_id, config_path in session.execute(used).all():
        stored = session.get_one(ConfigRow, config_id)
        is_edited = file_text != (stored.file_text if config_path else "")
        has_changed = is_edited and parse_config(stored.settings).rswa_sha256 != sha256_now
        runs = update(RunRow).where(of_file).filter_by(config_id=config_id, config_path=config_path)
        session.connection().execute(runs.values(config_changed=int(has_changed)))
