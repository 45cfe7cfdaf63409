"""RBDtector's results, each tied to the export that it was computed from."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from catalog.base.errors import CatalogError, about, listed
from catalog.base.files import sha256_of
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.text import count
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import attempt
from catalog.export.folder import stamps_in, strays
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.formats.rbdtector import outputs as output
from catalog.store import exports, studies
from catalog.store.database import Database
from catalog.store.exports import PastExport
from catalog.store.models import ResultEventRow, ResultImportRow, ResultRow, utc_now

_COARSE_CLOCK = dt.timedelta(seconds=1)  # a workbook's name, and some disks, keep whole seconds
_OLDER = Note(
    "Results that are older than the folder's export are not imported; run RBDtector again, or "
    "use --ignore-times if only its clock or time zone differs",
    level="warning",
)


@dataclass(frozen=True)
class _Results:
    workbook: Path
    values: dict[tuple[str, str], float | None]
    events: Sequence[output.Activity]
    settings: str
    notes: Sequence[Note]


def import_results(database: Database, top: Path, *, ignore_times: bool = False) -> Batch:
    """Import the newest workbook of each exported folder under `top`."""
    top = top.expanduser().resolve()
    with about(top):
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
    return batch


def _written_at(path: Path) -> dt.datetime:
    """Copying makes a file look new, so the time in its name counts too."""
    modified = dt.datetime.fromtimestamp(path.stat().st_mtime, dt.UTC)
    named = output.named_time(path)
    return min(modified, named + _COARSE_CLOCK) if named else modified


def _import(database: Database, folder: Path, *, ignore_times: bool) -> Outcome:
    study = folder.parent
    with about(study):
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
        results = _read(workbook, lists, study)
        _store(database, past, results)
    values, events = count(len(results.values), "value"), count(len(results.events), "event")
    detail = f"run {past.row.run_id}: {values}, {events}"
    return Outcome(past.row.name, "imported", detail, results.notes)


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
    here = [past for past in alike if past.row.folder == str(study)]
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


def _read(workbook: Path, lists: Sequence[Path], study: Path) -> _Results:
    settings = output.read_settings(workbook.parent)
    subject, values = output.read_workbook(workbook)
    start, rem_s = output.read_profile(study / rbdtector.PROFILE)
    if len(lists) > 1:
        raise CatalogError(
            f"it has several event lists ({listed(p.name for p in lists)}); keep one."
        )
    notes = [] if lists else [Note("There is no event list beside the workbook", level="warning")]
    if subject != study.name:
        notes.append(Note("The workbook names another folder", subject, "warning"))
    found = values.get(("Global", "REM_MacroEpochs"))
    if found is not None and abs(found - rem_s / rbdtector.EPOCH_S) >= 1:
        text = (
            "RBDtector's count of REM epochs is not the export's; check that they belong together"
        )
        notes.append(Note(text, f"{found:g}, not {rem_s / rbdtector.EPOCH_S:g}", "warning"))
    if empty := [site for (site, metric), v in values.items() if metric == "any_%" and v is None]:
        notes.append(Note("RBDtector gave no result for some muscles", listed(empty), "warning"))
    events = output.read_activity(lists[0], start) if lists else []
    return _Results(workbook, values, events, settings, notes)


def _store(database: Database, past: PastExport, results: _Results) -> None:
    row = past.row
    sha256 = sha256_of(results.workbook)
    values = [
        {"name": row.name, "site": site, "metric": metric, "value": value}
        for (site, metric), value in results.values.items()
    ]
    # The clock's shift cancels out in seconds from the start; what was cut must be added back.
    events = [
        event._asdict()
        | {"name": row.name, "position": i, "start_s": event.start_s + (row.cut_s or 0)}
        for i, event in enumerate(results.events)
    ]
    with database.writing() as session:
        entry = studies.by_name(session, row.name)
        if entry is None or not studies.has_source(session, row.scoring_sha256 or ""):
            raise CatalogError("its study was removed from the catalog; delete the folder.")
        studies.replace_rows(session, ResultRow, values, recording_id=entry.id, run_id=row.run_id)
        studies.replace_rows(
            session, ResultEventRow, events, recording_id=entry.id, run_id=row.run_id
        )
        record = ResultImportRow(
            export_id=row.id,
            recording_id=entry.id,
            path=str(results.workbook),
            sha256=sha256,
            imported_at=utc_now(),
            settings=results.settings,
        )
        session.merge(record)
