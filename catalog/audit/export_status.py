"""Whether a study's latest export is still the one that an export would make now."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.audit.history import utc
from catalog.base.errors import CatalogError
from catalog.base.files import file_stamp, same_size_and_time, sha256_of
from catalog.export.staleness import export_staleness
from catalog.settings.config import Config, load_config
from catalog.sleep.study import StudyEntry
from catalog.store import exports
from catalog.store.exports import PastExport
from catalog.store.models import ExportFileRow

# From this many studies on, one query for the whole catalog is quicker than one for each study.
_MANY_STUDIES = 100
# Some file systems keep a file's times only to this precision.
_FILE_TIME_PRECISION_S = 2


class ExportStatus(NamedTuple):
    """The state of a study's export: none, current or stale, and if it is stale the reason."""

    export: str
    reason: str = ""


def export_statuses(
    session: Session, entries: Sequence[StudyEntry], config: Config | None, home: Path | None
) -> list[ExportStatus]:
    """Return the status of each study's latest export, in the order of `entries`.

    Without a `config`, each export is compared with today's text of the config file that it used.
    `home` is the catalog's file, beside which a config may lie.
    """
    latest = _latest_exports(session, entries)
    read_config_once = cache(_read_config)
    statuses = []
    for entry in entries:
        past = latest.get(entry.name)
        if past is None:
            statuses.append(ExportStatus("none"))
        else:
            config_today = config or read_config_once(past.run.config_path_now, home)
            statuses.append(_status(session, entry, past, config_today))
    return statuses


def _latest_exports(session: Session, entries: Sequence[StudyEntry]) -> dict[str, PastExport]:
    """By the study's name. Where a study was exported to several folders, the newest counts."""
    if len(entries) >= _MANY_STUDIES:
        oldest_first = exports.latest_at_each_path(session, None)
    else:
        oldest_first = []
        for entry in entries:
            oldest_first += exports.latest_at_each_path(session, entry.name)
    return {past.row.name: past for past in oldest_first}


def _read_config(path: str | None, home: Path | None) -> Config | None:
    """The config at `path`, or the default one if no file is there; None if it is unreadable."""
    try:
        if path and Path(path).is_file():
            return load_config(Path(path))
        return load_config(near=home)
    except (CatalogError, OSError):
        return None


def _status(
    session: Session, entry: StudyEntry, past: PastExport, config: Config | None
) -> ExportStatus:
    if config is None:
        reasons = ["the config differs, and cannot be read"]
    else:
        reasons = list(export_staleness(session, past, entry, config).reasons)
    reasons += _changes_on_disk(entry, past)
    if reasons:
        return ExportStatus("stale", "; ".join(reasons))
    return ExportStatus("current")


def _changes_on_disk(entry: StudyEntry, past: PastExport) -> Iterator[str]:
    """Take a quick look at sizes and times. `verify` is the command that hashes everything."""
    try:
        if _recording_has_changed(entry):
            yield "the recording's file was written to since it was ingested"
        if _scoring_has_changed(entry, past):
            yield "the scoring file has changed and is not ingested yet"
        yield from _changes_in_folder(past)
    except (CatalogError, OSError):
        yield "its files cannot be read"


def _recording_has_changed(entry: StudyEntry) -> bool:
    path = entry.recording.path
    return path.is_file() and not same_size_and_time(path.stat(), entry.recording.fingerprint)


def _scoring_has_changed(entry: StudyEntry, past: PastExport) -> bool:
    """Only a file that was touched since the export is hashed."""
    exported_s = utc(past.row.exported_at).timestamp()
    for file in entry.scoring_files:
        if not file.path.is_file():
            continue
        status = file.path.stat()
        touched_s = max(status.st_mtime, status.st_ctime)
        if touched_s > exported_s - _FILE_TIME_PRECISION_S and sha256_of(file.path) != file.sha256:
            return True
    return False


def _changes_in_folder(past: PastExport) -> Iterator[str]:
    if not past.folder.is_dir():
        yield "its folder is missing"
        return
    for file in past.files:
        path = past.folder / file.file_name
        if not path.is_file():
            yield f"{file.file_name} is missing"
        elif not _looks_untouched(path, file) and sha256_of(path) != file.sha256:
            yield f"{file.file_name} was changed"


def _looks_untouched(path: Path, file: ExportFileRow) -> bool:
    """Whether it has its recorded size and time of writing: the first two parts of a stamp."""
    stamp_now = file_stamp(path.stat())
    stamp_then = file.stamp or ""
    return stamp_now.split(":")[:2] == stamp_then.split(":")[:2]
