"""RBDtector's results, each tied to the export that it was computed from."""

import datetime as dt
from functools import partial
from pathlib import Path

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.files import sha256_of
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.paths import same_path
from catalog.base.text import count
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import attempt
from catalog.cohort.rbdtector_output import read_results
from catalog.export.destination import stamps_in, strays
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.formats.rbdtector import outputs as output
from catalog.formats.rbdtector.settings import UNKNOWN
from catalog.store import exports, locations, rbdtector_results, scorings, studies
from catalog.store.database import Database
from catalog.store.exports import PastExport

_COARSE_CLOCK = dt.timedelta(seconds=1)  # a workbook's name, and some disks, keep whole seconds
_REPLACED = Note(
    "These results take the place of earlier ones; without current_settings.csv the two cannot "
    "be told apart",
    level="warning",
)
_OLDER = Note(
    "Results that are older than the folder's export are not imported; run RBDtector again, or "
    "use --ignore-times if only its clock or time zone differs",
    level="warning",
)


def import_results(database: Database, top: Path, *, ignore_times: bool = False) -> Batch:
    """Import the newest workbook of each exported folder under `top`."""
    top = top.expanduser().resolve()
    with errors_about(top):
        next(top.iterdir(), None)
    outputs = {path.parent for path in top.rglob(output.WORKBOOKS)}
    outputs |= {path.with_name(rbdtector.OUTPUT) for path in top.rglob(rbdtector.PROVENANCE)}
    if not outputs:
        raise CatalogError("no export and no RBDtector result is in it; check the path.", top)
    batch = Batch()
    for folder in sorted(outputs):
        result = attempt(partial(_import, database, ignore_times=ignore_times), folder)
        batch.outcomes.append(
            result.as_outcome(folder.parent.name) if isinstance(result, Failure) else result
        )
    with database.reading() as session:
        database.notes += rbdtector_results.mixed_settings(session)
    return batch


def _written_at(path: Path) -> dt.datetime:
    """Copying makes a file look new, so the time in its name counts too."""
    seconds, named = path.stat().st_mtime, output.named_time(path)
    # A file that has lost its time, to the year 1601 or 1970, is not known to be old.
    modified = dt.datetime.fromtimestamp(seconds if 0 < seconds < 2**33 else 2**33, dt.UTC)
    return min(modified, named + _COARSE_CLOCK) if named else modified


def _import(database: Database, folder: Path, *, ignore_times: bool) -> Outcome:
    study = folder.parent
    with errors_about(study):
        workbook = max(folder.glob(output.WORKBOOKS), key=_written_at, default=None)
        if workbook is None:
            return Outcome(study.name, "skipped", "no results yet")
        past = _export_of(database, study)
        lists = sorted(folder.glob(output.EVENT_LISTS))
        written_at = (
            min(map(_written_at, [workbook, *lists])).astimezone(dt.UTC).replace(tzinfo=None)
        )
        if written_at < past.row.exported_at and not ignore_times:
            detail = f"older than the export of run {past.row.run_id}"
            return Outcome(past.row.name, "stale", detail, [_OLDER])
        _check_inputs(study, past)
        notes: list[Note] = []
        found = read_results(workbook, lists, study, notes)
        with database.writing() as session:
            entry = studies.by_name(session, past.row.name)
            if entry is None or not scorings.has_source(session, past.row.scoring_sha256 or ""):
                raise CatalogError("its study was removed from the catalog; delete the folder.")
            if (
                rbdtector_results.save(session, past.row, entry.id, found)
                and found.short_settings == UNKNOWN
            ):
                notes.append(_REPLACED)
            if not same_path(past.folder, study):
                locations.remember(session, "scored copy", study, [entry.name])
    parts = [count(len(found.values), "value"), count(len(found.events), "event")]
    parts += [] if found.combinations else ["no combinations"]
    parts += ["settings unknown"] if found.short_settings == UNKNOWN else []
    return Outcome(past.row.name, "imported", f"run {past.row.run_id}: {listed(parts)}", notes)


def _export_of(database: Database, study: Path) -> PastExport:
    """The export that made this folder; if it was moved, the last that made the same files."""
    record = study / rbdtector.PROVENANCE
    sha256 = sha256_of(record) if record.is_file() else ""
    with database.reading() as session:
        alike = exports.with_file(session, sha256)
    if not alike:
        raise CatalogError(
            "this catalog did not export it, so its results belong to no known export; "
            "export the study, and run RBDtector on that."
        )
    here = [past for past in alike if same_path(past.folder, study)]
    return (here or [past for past in alike if past.run.kind == "export"] or alike)[-1]


def _check_inputs(study: Path, past: PastExport) -> None:
    """The recording may have been deleted to save room, but nothing may have been edited."""
    present = stamps_in(study)
    changed = [
        file.file_name
        for file in past.files
        if (file.file_name in present or file.file_name != rbdtector.EDF)
        and present.get(file.file_name, "") != file.stamp
        and (file.file_name not in present or sha256_of(study / file.file_name) != file.sha256)
    ]
    changed += strays(present, {file.file_name for file in past.files})
    if changed:
        raise CatalogError(
            f"{listed(changed)} is not as it was exported, so the results belong to no known "
            "export; export with --force, and run RBDtector again."
        )
