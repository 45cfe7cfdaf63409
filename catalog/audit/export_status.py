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
from catalog.sleep.study import Entry
from catalog.store import exports
from catalog.store.exports import PastExport
from catalog.store.models import ExportFileRow

_LOOK_UP_SINGLY = 100
_UNREADABLE = "the config differs, and cannot be read"


class ExportStatus(NamedTuple):
    """`export` is none, current or stale."""

    export: str
    reason: str = ""


def export_statuses(
    session: Session, entries: Sequence[Entry], config: Config | None
) -> list[ExportStatus]:
    """Without a `config`, each export is held against today's text of the file that it used."""
    names = [entry.name for entry in entries] if len(entries) < _LOOK_UP_SINGLY else [None]
    latest = {p.row.name: p for name in names for p in exports.latest_at_each_path(session, name)}
    todays_text = cache(_config_today)
    statuses = []
    for entry in entries:
        past = latest.get(entry.name)
        if past is None:
            statuses.append(ExportStatus("none"))
            continue
        settings = config or todays_text(past.run.config_path_now)
        reasons = (
            export_staleness(session, past, entry, settings).reasons if settings else [_UNREADABLE]
        )
        reasons += _changes_on_disk(entry, past)
        statuses.append(ExportStatus("stale" if reasons else "current", "; ".join(reasons)))
    return statuses


def _config_today(used: str | None) -> Config | None:
    try:
        return load_config(Path(used) if used and Path(used).is_file() else None)
    except (CatalogError, OSError):
        return None


def _changes_on_disk(entry: Entry, past: PastExport) -> Iterator[str]:
    """A quick look at sizes and times; `verify` is the one that hashes everything."""
    try:
        recording = entry.recording
        path = recording.path
        if path.is_file() and not same_size_and_time(path.stat(), recording.fingerprint):
            yield "the recording's file was written to since it was ingested"
        for scoring, sha256 in (file for file in entry.scoring_files if file.path.is_file()):
            now = scoring.stat()
            touched = max(now.st_mtime, now.st_ctime) > utc(past.row.exported_at).timestamp() - 2
            if touched and sha256_of(scoring) != sha256:
                yield "the scoring file has changed and is not ingested yet"
                break
        if not past.folder.is_dir():
            yield "its folder is missing"
        else:
            yield from filter(None, (_change_of(past.folder, file) for file in past.files))
    except (CatalogError, OSError):
        yield "its files cannot be read"


def _change_of(folder: Path, file: ExportFileRow) -> str | None:
    path = folder / file.file_name
    if not path.is_file():
        return f"{file.file_name} is missing"
    as_left = file_stamp(path.stat()).split(":")[:2] == (file.stamp or "").split(":")[:2]
    return None if as_left or sha256_of(path) == file.sha256 else f"{file.file_name} was changed"
