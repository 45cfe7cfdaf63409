"""RBDtector's results, kept apart by export and by RBDtector's own settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.base.files import sha256_of
from catalog.base.outcomes import Note
from catalog.base.paths import stored_path
from catalog.sleep.study import Activity
from catalog.store.models import (
    ExportRow,
    ImportNoteRow,
    ResultEventRow,
    ResultImportRow,
    ResultRow,
    utc_now,
)
from catalog.store.studies import note_rows, replace_rows

Values = dict[tuple[str, str], float | None]  # by site and metric


@dataclass(frozen=True)
class RbdtectorResults:
    """What one run of RBDtector gave for one study.

    `events` count in seconds from the export's start. `settings` is the text of RBDtector's file
    of settings, and `short_settings` the one line under which the results are stored.
    """

    workbook: Path
    combinations: Path | None
    values: Values
    events: Sequence[Activity]
    settings: str
    short_settings: str


def save(session: Session, export: ExportRow, study_id: int, results: RbdtectorResults) -> bool:
    """Store results, and return whether they replace those of another workbook.

    They replace only results of the same export and the same settings.
    """
    _replace_values_and_events(session, export, study_id, results)
    sha256 = sha256_of(results.workbook)
    earlier = session.get(ResultImportRow, (export.id, results.short_settings))
    replaces_another = earlier is not None and earlier.sha256 != sha256
    combinations = results.combinations
    record = ResultImportRow(
        export_id=export.id,
        recording_id=study_id,
        path=str(results.workbook),
        path_now=str(results.workbook),
        forgotten_at=None,
        sha256=sha256,
        imported_at=utc_now(),
        settings=results.settings,
        short_settings=results.short_settings,
        combinations_path=str(combinations) if combinations else None,
        combinations_sha256=sha256_of(combinations) if combinations else None,
    )
    session.merge(record)
    return replaces_another


def _replace_values_and_events(
    session: Session, export: ExportRow, study_id: int, results: RbdtectorResults
) -> None:
    value_rows = (
        {"name": export.name, "site": site, "metric": metric, "value": value}
        for (site, metric), value in results.values.items()
    )
    # Events are stored in seconds from the recording's start, so what the export cut off there is
    # added back. That the export also shifts the clock makes no difference to seconds.
    cut_s = export.cut_s or 0
    event_rows = (
        {
            "name": export.name,
            "position": position,
            "site": event.site,
            "kind": event.kind,
            "start_s": event.start_s + cut_s,
            "duration_s": event.duration_s,
        }
        for position, event in enumerate(results.events)
    )
    key = {"recording_id": study_id, "run_id": export.run_id, "settings": results.short_settings}
    replace_rows(session, ResultRow, value_rows, **key)
    replace_rows(session, ResultEventRow, event_rows, **key)


def imports(session: Session, study_id: int | None = None) -> list[ResultImportRow]:
    """Return the imports of one study or of all, without those whose files were forgotten."""
    query = select(ResultImportRow).filter_by(forgotten_at=None).order_by(ResultImportRow.export_id)
    if study_id:
        query = query.filter_by(recording_id=study_id)
    return list(session.scalars(query))


def workbook_hashes(row: ResultImportRow) -> dict[Path, str]:
    """Return the hash of each workbook of an import, by the path that it has today."""
    results_path = Path(row.path_now or row.path)
    hashes = {results_path: row.sha256}
    if row.combinations_path and row.combinations_sha256:
        combinations_path = results_path.parent / stored_path(row.combinations_path).name
        hashes[combinations_path] = row.combinations_sha256
    return hashes


def save_notes(
    session: Session, export: ExportRow, study_id: int, short_settings: str, notes: Sequence[Note]
) -> None:
    """Replace the notes on one import."""
    key = {"recording_id": study_id, "export_id": export.id, "short_settings": short_settings}
    replace_rows(session, ImportNoteRow, note_rows(notes), **key)
