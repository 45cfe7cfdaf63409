"""What the history knows of an output folder, and of the studies' folders in it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sqlalchemy.orm import Session

from catalog.base.files import WrittenFile, sha256_of
from catalog.base.paths import same_path
from catalog.export.destination import Destination
from catalog.export.staleness import Staleness, export_staleness
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.settings.config import Config
from catalog.sleep.study import StudyEntry
from catalog.store import exports
from catalog.store.database import Database
from catalog.store.exports import PastExport


def known_spelling(database: Database, out: Path) -> Path:
    """Return `out` as the history spells it, so that one folder is never recorded in two ways."""
    with database.reading() as session:
        known_outs = exports.output_folders(session)
    for known in known_outs:
        if same_path(known, out):
            return known
    return out


def look_up_destination(
    session: Session, entry: StudyEntry, folder: Path, config: Config | None, *, force: bool
) -> Destination:
    """Return a study's folder, with the files that were written for it and which are current.

    With `force`, or without a `config`, no file counts as current.
    """
    written = [past for past in exports.of_study(session, entry.name) if past.files]
    destination = _with_known_hashes(entry, folder, written, force=force)
    latest = _latest_export_in(folder, written)
    if latest is None or config is None or force or latest.run.kind != "export":
        return destination

    staleness = export_staleness(session, replace(latest, found_at=folder), entry, config)
    return _with_files_that_hold(destination, latest, staleness)


def _with_files_that_hold(
    destination: Destination, latest: PastExport, staleness: Staleness
) -> Destination:
    """Add what need not be written again: all of the latest export, its EDF alone, or nothing."""
    files = {file.file_name: WrittenFile(file.size_bytes, file.sha256) for file in latest.files}
    if not staleness.reasons:
        hashes = {name: file.sha256 for name, file in files.items()}
        return replace(destination, current_hashes=hashes, current_id=latest.row.id)
    if staleness.edf_holds:
        return replace(destination, reusable_edf=files[rbdtector.EDF])
    return destination


def _with_known_hashes(
    entry: StudyEntry, folder: Path, written: Sequence[PastExport], *, force: bool
) -> Destination:
    """Return a destination that knows the files of the `written` exports, none of them current."""
    written_hashes = set()
    hash_by_stamp = {}
    for past in written:
        was_written_here = past.folder == folder
        for file in past.files:
            written_hashes.add(file.sha256)
            if was_written_here:
                hash_by_stamp[file.file_name, file.stamp] = file.sha256
    return Destination(
        folder,
        recording=entry.recording.fingerprint,
        written_hashes=written_hashes,
        hash_by_stamp=hash_by_stamp,
        current_hashes={},
        force=force,
    )


def _latest_export_in(folder: Path, written: Sequence[PastExport]) -> PastExport | None:
    """Return the export that `folder` should hold, if any."""
    for past in reversed(written):
        if past.folder == folder:
            return past
    # A folder that the history does not have here may be one that has gone from elsewhere.
    if not written or not folder.exists():
        return None
    gone = [past for past in written if not past.folder.exists()]
    return gone[-1] if gone else None


def settle_half_published(database: Database, out: Path, reason: str) -> None:
    """Record each export that was cut short as exported if its folder is whole, else as refused.

    `reason` is the one that a refusal is recorded with.
    """
    with database.writing() as session:
        for past in exports.left_half_published(session, out):
            if _is_whole_on_disk(past):
                exports.record_published(session, past.row.id, {})
            else:
                exports.record_not_published(session, past.row.id, reason)


def _is_whole_on_disk(past: PastExport) -> bool:
    for file in past.files:
        path = past.folder / file.file_name
        if not path.is_file() or sha256_of(path) != file.sha256:
            return False
    return True
