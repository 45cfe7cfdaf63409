"""RBDtector's results, kept apart by export and by RBDtector's own settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from catalog.base.errors import listed
from catalog.base.files import sha256_of
from catalog.base.outcomes import Note
from catalog.base.paths import stored_path
from catalog.sleep.study import Activity
from catalog.store.models import ExportRow, ResultEventRow, ResultImportRow, ResultRow, utc_now
from catalog.store.studies import replace_rows

Values = dict[tuple[str, str], float | None]  # by site and metric


@dataclass(frozen=True)
class RbdtectorResults:
    """`events` count in seconds from the export's start."""

    workbook: Path
    combinations: Path | None
    values: Values
    events: Sequence[Activity]
    settings: str
    short_settings: str


def save(session: Session, export: ExportRow, study_id: int, results: RbdtectorResults) -> bool:
    """Return whether they took the place of another workbook's."""
    key = {"recording_id": study_id, "run_id": export.run_id, "settings": results.short_settings}
    values = (
        {"name": export.name, "site": site, "metric": metric, "value": value}
        for (site, metric), value in results.values.items()
    )
    # The clock's shift cancels out in seconds from the start; what was cut must be added back.
    events = (
        {"name": export.name, "position": i, "site": site, "kind": kind}
        | {"start_s": start_s + (export.cut_s or 0), "duration_s": duration_s}
        for i, (site, kind, start_s, duration_s) in enumerate(results.events)
    )
    replace_rows(session, ResultRow, values, **key)
    replace_rows(session, ResultEventRow, events, **key)
    sha256 = sha256_of(results.workbook)
    earlier = session.get(ResultImportRow, (export.id, results.short_settings))
    replaces = earlier is not None and earlier.sha256 != sha256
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
        combinations_path=results.combinations and str(results.combinations),
        combinations_sha256=results.combinations and sha256_of(results.combinations),
    )
    session.merge(record)
    return replaces


def imports(session: Session, study_id: int | None = None) -> list[ResultImportRow]:
    """Of one study or of all, less those that were let go."""
    query = select(ResultImportRow).filter_by(forgotten_at=None).order_by(ResultImportRow.export_id)
    return list(session.scalars(query.filter_by(recording_id=study_id) if study_id else query))


def workbooks(row: ResultImportRow) -> dict[Path, str]:
    """Where the imported files are today, with their hashes."""
    path = Path(row.path_now or row.path)
    found = {path: row.sha256}
    if row.combinations_path and row.combinations_sha256:
        found[path.parent / stored_path(row.combinations_path).name] = row.combinations_sha256
    return found


def mixed_settings(session: Session, names: Sequence[str] | None = None) -> list[Note]:
    """A warning if the latest results of these studies, or of all, cannot be compared."""
    query = "SELECT DISTINCT settings, name FROM rbdtector_latest WHERE stale = 0 ORDER BY 1, 2"
    wanted = None if names is None else set(names)
    studies: dict[str, list[str]] = {}
    for settings, name in session.execute(text(query)):
        if wanted is None or name in wanted:
            studies.setdefault(settings, []).append(name)
    if len(studies) < 2:
        return []
    groups = " | ".join(f"{listed(found, most=3)}: {key}" for key, found in studies.items())
    words = "The cohort mixes RBDtector's settings, which change its numbers; score all alike"
    return [Note(words, groups, "warning")]
