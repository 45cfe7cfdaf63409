"""Looking up the history: all runs, one run, a study's exports, or what made a file."""

import datetime as dt
import os
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from catalog.audit.history_records import (
    AnalysisRecord,
    ExportedFileRecord,
    ExportRecord,
    RunRecord,
    RunSummary,
    TableRecord,
)
from catalog.base.errors import CatalogError, listed
from catalog.base.files import sha256_of
from catalog.store import exports, runs, studies
from catalog.store.database import Database
from catalog.store.exports import PastExport
from catalog.store.models import AnalysisRow, ConfigRow, ExportRow, RunRow, TableFileRow
from catalog.store.selection import unknown_study_error

_MOST_NAMES_OF_A_RUN = 3


class History(NamedTuple):
    """The answer to a look-up.

    `run` is the run that was asked for, if one was. `is_file` says that the subject was a file.
    """

    rows: Sequence[RunRecord]
    run: RunRecord | None
    is_file: bool


def look_up_history(database: Database, subject: str | None, run_id: int | None) -> History:
    """Return the history of a study or a file (the `subject`), of a run, or else every run.

    With both a subject and a run, only what that run did with the subject is returned.
    """
    with database.reading() as session:
        run = None if run_id is None else describe_run(session, runs.get_run(session, run_id))
        file = _as_file(session, subject)
    if file is not None:
        rows = _what_made(database, file)
    else:
        with database.reading() as session:
            rows = _of_study_or_run(session, subject, run_id)
    if run_id is not None:
        rows = [row for row in rows if row["run_id"] == run_id]
    return History(rows, run, is_file=file is not None)


def exports_of_study(session: Session, name: str) -> list[ExportRecord]:
    """Return every export of a study, oldest first. The study may have been removed since."""
    if not _is_study(session, name):
        error = unknown_study_error(name, studies.every_name(session))
        raise CatalogError(f"there is no such file, and {error}")
    past_exports = exports.of_study(session, unicodedata.normalize("NFC", name))
    return [_describe_export(session, past) for past in past_exports]


def describe_run(session: Session, run: RunRow) -> RunRecord:
    """Return the record of a run."""
    config = session.get(ConfigRow, run.config_id) if run.config_id else None
    return {
        "run_id": run.id,
        "kind": run.kind,
        "started_at": utc(run.started_at),
        "outcome": runs.outcome_of(run),
        "user": run.user_name,
        "host": run.host,
        "command": run.command,
        "where": run.selection["where"],
        "version": run.version,
        "config_path": run.config_path,
        "config_sha256": config.sha256 if config else None,
    }


def utc(moment: dt.datetime) -> dt.datetime:
    """Return a stored time with its zone, which the database does not keep."""
    return moment.replace(tzinfo=dt.UTC)


def _is_study(session: Session, name: str) -> bool:
    """Whether a study has the name, or had it before it was removed."""
    name = unicodedata.normalize("NFC", name)
    return bool(studies.by_name(session, name) or exports.of_study(session, name))


def _as_file(session: Session, subject: str | None) -> Path | None:
    """The path that the subject names, if it exists. A study of the same name comes first."""
    if subject and os.path.lexists(subject) and not _is_study(session, subject):
        return Path(subject)
    return None


def _what_made(database: Database, path: Path) -> Sequence[RunRecord]:
    """Every export, or else every table, that wrote a file's bytes. There can be several."""
    if path.is_dir():
        raise CatalogError("it is a folder; give one of its files, such as provenance.json.", path)
    sha256 = sha256_of(path)  # outside a transaction, since a large file would keep writers waiting
    with database.reading() as session:
        if exported_files := _exported_files(session, sha256):
            return exported_files
        if tables := _tables(session, TableFileRow.sha256 == sha256):
            return tables
        if entry := studies.by_hash(session, sha256):
            raise CatalogError(
                "it is the recording of a study, not an exported file; "
                f"see 'catalog history {entry.name}'.",
                path,
            )
        raise CatalogError(
            "no export in this catalog wrote these bytes, nor any table; the file was edited (even "
            "only its line ends), or another catalog or program made it.",
            path,
        )


def _of_study_or_run(session: Session, name: str | None, run_id: int | None) -> Sequence[RunRecord]:
    if name and run_id is None:
        return exports_of_study(session, name)
    rows = _every_run(session) if run_id is None else _of_run(session, run_id)
    if name is None:
        return rows
    return [row for row in rows if row.get("name") == name]


def _every_run(session: Session) -> list[RunSummary]:
    counts_by_run = _count_studies_by_state(session)
    summaries: list[RunSummary] = []
    for run in session.scalars(select(RunRow).order_by(RunRow.id)):
        counts = sorted(counts_by_run[run.id].items())
        summaries.append(
            {
                **describe_run(session, run),
                "studies": listed(run.selection["chosen"], most=_MOST_NAMES_OF_A_RUN),
                "result": ", ".join(f"{number} {state}" for state, number in counts),
            }
        )
    return summaries


def _count_studies_by_state(session: Session) -> dict[int, dict[str, int]]:
    """For each run, how many studies it exported, skipped, analyzed or refused."""
    counts: dict[int, dict[str, int]] = defaultdict(dict)
    for table in (ExportRow, AnalysisRow):
        query = select(table.run_id, table.state, func.count()).group_by(table.run_id, table.state)
        for run_id, state, number in session.execute(query):
            counts[run_id][state] = number
    return counts


def _of_run(session: Session, run_id: int) -> Sequence[RunRecord]:
    """What a run did: a record for each of its studies, or for each file of a table."""
    run = runs.get_run(session, run_id)
    if run.kind == "table":
        return _tables(session, TableFileRow.run_id == run_id)
    if run.kind == "analyze":
        return _analyses(session, run)
    return [_describe_export(session, past) for past in exports.of_run(session, run_id)]


def _describe_export(session: Session, past: PastExport) -> ExportRecord:
    row = past.row
    return {
        "name": row.name,
        **describe_run(session, past.run),
        "exported_at": utc(row.exported_at),
        "state": row.state,
        "reason": row.reason,
        "folder": row.folder,
        "folder_now": None if row.folder_now == row.folder else row.folder_now,
        "forgotten_at": utc(row.forgotten_at) if row.forgotten_at else None,
        "edf_path": row.edf_path,
        "edf_sha256": row.edf_sha256,
        "scoring_path": row.scoring_path,
        "scoring_sha256": row.scoring_sha256,
        "scoring_files": dict(row.scoring_files or []),  # stored as pairs of path and hash
        "muscles": row.muscles or {},
        "clock_shift_s": row.clock_shift_s,
        "cut_s": row.cut_s,
        "notes": [str(note) for note in exports.notes_of(session, row.id)],
        "files": {file.file_name: file.sha256 for file in past.files},
    }


def _exported_files(session: Session, sha256: str) -> list[ExportedFileRecord]:
    records: list[ExportedFileRecord] = []
    for past in exports.with_file(session, sha256):
        for file in past.files:
            if file.sha256 == sha256:
                export = _describe_export(session, past)
                records.append({"path": file.path, "sha256": sha256, **export})
    return records


def _tables(session: Session, condition: ColumnElement[bool]) -> list[TableRecord]:
    query = select(TableFileRow, RunRow).join(RunRow).where(condition).order_by(RunRow.id)
    return [
        {
            "path": file.path,
            "sha256": file.sha256,
            **describe_run(session, run),
            "studies": len(run.selection["chosen"]),
            "made_from": file.made_from,
        }
        for file, run in session.execute(query)
    ]


def _analyses(session: Session, run: RunRow) -> list[AnalysisRecord]:
    run_record = describe_run(session, run)
    query = select(AnalysisRow).filter_by(run_id=run.id).order_by(AnalysisRow.id)
    return [
        {
            "name": row.name,
            **run_record,
            "method": row.method,
            "state": row.state,
            "reason": row.reason,
            "channel": row.channel,
            "parameters": row.parameters,
            "edf_sha256": row.edf_sha256,
            "scoring_sha256": row.scoring_sha256,
        }
        for row in session.scalars(query)
    ]
