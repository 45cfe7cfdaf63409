"""The job of `catalog import-results`: RBDtector's results, each tied to the export it scored.

An *export folder* holds one study's files for RBDtector. Inside it is the *output folder*, into
which RBDtector writes.
"""

import datetime as dt
from collections.abc import Mapping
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
from catalog.formats.rbdtector import inputs, outputs
from catalog.formats.rbdtector.settings import UNKNOWN
from catalog.results import doubts
from catalog.results.staleness import judge_exports
from catalog.store import exports, locations, rbdtector_results, scorings, studies
from catalog.store import notes as kept_notes
from catalog.store.database import Database
from catalog.store.exports import PastExport
from catalog.store.models import ExportFileRow
from catalog.store.rbdtector_results import RbdtectorResults

_CLOCK_STEP = dt.timedelta(seconds=1)  # a workbook's name, and some disks, keep whole seconds
_FAR_FUTURE_S = 2**33  # the year 2242, in seconds since 1970: later than any real file

_REPLACES_EARLIER_RESULTS = Note(
    "These results replace earlier ones, since without current_settings.csv it is unknown "
    "whether their settings differ",
    level="warning",
    code="rbdtector_results_replaced",
)
_OLDER_THAN_EXPORT = Note(
    "Results that are older than the folder's export are not imported; run RBDtector again, or "
    "use --ignore-times if only its clock or time zone differs",
    level="warning",
    code="rbdtector_results_older",
)


def import_results(database: Database, top: Path, *, ignore_times: bool = False) -> Batch:
    """Import the newest results of each export folder under `top`.

    With `ignore_times`, results that seem older than their export are imported too.
    """
    import_one = partial(_import_folder, database, ignore_times=ignore_times)
    batch = Batch()
    for output_folder in _output_folders(top.expanduser().resolve()):
        result = attempt(import_one, output_folder)
        if isinstance(result, Failure):
            result = result.as_outcome(output_folder.parent.name)
        _keep_any_refusal(database, output_folder, result)
        batch.outcomes.append(result)
    with database.reading() as session:
        database.notes += doubts.mixed_settings(session, studies.every_name(session), ["export"])
    return batch


def _keep_any_refusal(database: Database, output_folder: Path, outcome: Outcome) -> None:
    """Keep a warning on results that were not imported, until some are."""
    with database.writing() as session:
        kept_notes.drop_passed_files(session, [str(output_folder)])
        if outcome.status not in ("refused", "stale"):
            return
        file = kept_notes.refused_file(output_folder, outcome.name, outcome.detail, step="export")
        if outcome.status == "stale":
            file = file._replace(note=_OLDER_THAN_EXPORT)
        entry = studies.by_name(session, outcome.name)
        kept_notes.add_passed_file(session, file, None, entry.id if entry else None)


def _output_folders(top: Path) -> list[Path]:
    """Return each folder that has results, or will have them once RBDtector has scored it."""
    with errors_about(top):
        next(top.iterdir(), None)  # rglob would pass over a missing or unreadable folder in silence
    folders = {workbook.parent for workbook in top.rglob(outputs.WORKBOOKS)}
    folders |= {provenance.parent / inputs.OUTPUT for provenance in top.rglob(inputs.PROVENANCE)}
    if not folders:
        raise CatalogError("it holds no export and no RBDtector result; check the path.", top)
    return sorted(folders)


def _import_folder(database: Database, output_folder: Path, *, ignore_times: bool) -> Outcome:
    export_folder = output_folder.parent
    with errors_about(export_folder):
        workbooks = list(output_folder.glob(outputs.WORKBOOKS))
        if not workbooks:
            return Outcome(export_folder.name, "skipped", "no results yet")
        workbook = max(workbooks, key=_written_at)
        export = _export_of(database, export_folder)
        event_lists = sorted(output_folder.glob(outputs.EVENT_LISTS))
        if _any_is_older([workbook, *event_lists], export) and not ignore_times:
            detail = f"older than the export of run {export.row.run_id}"
            return Outcome(export.row.name, "stale", detail, [_OLDER_THAN_EXPORT])
        _refuse_edited_export(export_folder, export)
        notes: list[Note] = []
        results = read_results(workbook, event_lists, export_folder, notes)
        _store(database, export, export_folder, results, notes)
    detail = f"run {export.row.run_id}: {_describe_results(results)}"
    return Outcome(export.row.name, "imported", detail, notes)


def _written_at(path: Path) -> dt.datetime:
    """Return when a file was written: the earlier of its modification time and that in its name.

    The name counts because copying makes a file look new.
    """
    modified_s = path.stat().st_mtime
    if not 0 < modified_s < _FAR_FUTURE_S:
        # A lost time reads as the year 1601 or 1970. Such a file must not be taken for an old one.
        modified_s = _FAR_FUTURE_S
    modified = dt.datetime.fromtimestamp(modified_s, dt.UTC)
    time_in_name = outputs.time_in_name(path)
    if time_in_name is None:
        return modified
    return min(modified, time_in_name + _CLOCK_STEP)


def _any_is_older(paths: list[Path], export: PastExport) -> bool:
    """Return whether any of these files was written before the export."""
    exported_at = export.row.exported_at.replace(tzinfo=dt.UTC)
    return min(_written_at(path) for path in paths) < exported_at


def _export_of(database: Database, export_folder: Path) -> PastExport:
    """Return the export that made a folder, which is known by the hash of its provenance.json.

    Several exports may have made the same files. The last one into this very folder is taken. If
    the folder was moved, the last run of `export` is taken, and else the last run of any kind.
    """
    provenance = export_folder / inputs.PROVENANCE
    sha256 = sha256_of(provenance) if provenance.is_file() else ""
    with database.reading() as session:
        candidates = exports.with_file(session, sha256)
    if not candidates:
        raise CatalogError(
            "this catalog did not export it, so its results belong to no known export; "
            "export the study, and run RBDtector on that."
        )
    into_this_folder = [export for export in candidates if same_path(export.folder, export_folder)]
    if into_this_folder:
        return into_this_folder[-1]
    made_by_export_command = [export for export in candidates if export.run.kind == "export"]
    if made_by_export_command:
        return made_by_export_command[-1]
    return candidates[-1]


def _refuse_edited_export(export_folder: Path, export: PastExport) -> None:
    """Refuse a folder in which an input of RBDtector was edited, deleted or added."""
    stamps = stamps_in(export_folder)
    changed = [file.file_name for file in export.files if _has_changed(file, export_folder, stamps)]
    added = strays(stamps, {file.file_name for file in export.files})
    if changed or added:
        raise CatalogError(
            f"{listed(changed + added)} is not as it was exported, so the results belong to no "
            "known export; export with --force, and run RBDtector again."
        )


def _has_changed(file: ExportFileRow, export_folder: Path, stamps: Mapping[str, str]) -> bool:
    """Return whether an exported file was edited or deleted.

    A stamp is a file's size and times, which are quicker to compare than its hash. `stamps` are
    those that the folder's files have today, by name.
    """
    if stamps.get(file.file_name, "") == file.stamp:
        return False
    if file.file_name not in stamps:
        return file.file_name != inputs.EDF  # the recording may be deleted to save room
    # A copy has another stamp, but the same content.
    return sha256_of(export_folder / file.file_name) != file.sha256


def _store(
    database: Database,
    export: PastExport,
    export_folder: Path,
    results: RbdtectorResults,
    notes: list[Note],
) -> None:
    with database.writing() as session:
        entry = studies.by_name(session, export.row.name)
        if entry is None or not scorings.has_source(session, export.row.scoring_sha256 or ""):
            raise CatalogError("its study was removed from the catalog; delete the folder.")
        has_replaced_others = rbdtector_results.save(session, export.row, entry.id, results)
        rbdtector_results.save_notes(session, export.row, entry.id, results.short_settings, notes)
        judge_exports(session, [entry])
        if has_replaced_others and results.short_settings == UNKNOWN:
            notes.append(_REPLACES_EARLIER_RESULTS)
        if not same_path(export.folder, export_folder):
            locations.remember(session, "scored copy", export_folder, [entry.name])


def _describe_results(results: RbdtectorResults) -> str:
    """Return what was imported, as in "120 values, 35 events, settings unknown"."""
    parts = [count(len(results.values), "value"), count(len(results.events), "event")]
    if not results.combinations:
        parts.append("no combinations")
    if results.short_settings == UNKNOWN:
        parts.append("settings unknown")
    return listed(parts)
