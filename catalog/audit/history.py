"""The history, as rows to show."""

import datetime as dt
import os
import unicodedata
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, listed
from catalog.base.files import sha256_of
from catalog.store import exports, runs, studies
from catalog.store.database import Database
from catalog.store.exports import PastExport
from catalog.store.models import AnalysisRow, ConfigRow, ExportRow, RunRow, TableFileRow
from catalog.store.selection import unknown_study

Row = dict[str, Any]


def utc(moment: dt.datetime) -> dt.datetime:
    return moment.replace(tzinfo=dt.UTC)


def describe_run(session: Session, run: RunRow) -> Row:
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
        "config_sha256": config and config.sha256,
    }


def every_run(session: Session) -> list[Row]:
    states: dict[int, Counter[str]] = defaultdict(Counter)
    for keys in ((ExportRow.run_id, ExportRow.state), (AnalysisRow.run_id, AnalysisRow.state)):
        for run_id, state, number in session.execute(select(*keys, func.count()).group_by(*keys)):
            states[run_id][state] = number
    return [
        describe_run(session, run)
        | {
            "studies": listed(run.selection["chosen"], most=3),
            "result": ", ".join(f"{n} {state}" for state, n in sorted(states[run.id].items())),
        }
        for run in session.scalars(select(RunRow).order_by(RunRow.id))
    ]


def describe_export(session: Session, past: PastExport) -> Row:
    row = past.row
    return {
        "name": row.name,
        **describe_run(session, past.run),
        "exported_at": utc(row.exported_at),
        "state": row.state,
        "reason": row.reason,
        "folder": row.folder,
        "folder_now": None if row.folder_now == row.folder else row.folder_now,
        "forgotten_at": row.forgotten_at and utc(row.forgotten_at),
        "edf_path": row.edf_path,
        "edf_sha256": row.edf_sha256,
        "scoring_path": row.scoring_path,
        "scoring_sha256": row.scoring_sha256,
        "scoring_files": {file[0]: file[1] for file in row.scoring_files or ()},
        "muscles": row.muscles or {},
        "clock_shift_s": row.clock_shift_s,
        "cut_s": row.cut_s,
        "notes": [str(note) for note in exports.notes_of(session, row.id)],
        "files": {file.file_name: file.sha256 for file in past.files},
    }


def _tables(session: Session, condition: ColumnElement[bool]) -> list[Row]:
    query = select(TableFileRow, RunRow).join(RunRow).where(condition).order_by(RunRow.id)
    return [
        {"path": file.path, "sha256": file.sha256, **describe_run(session, run)}
        | {"studies": len(run.selection["chosen"]), "made_from": file.made_from}
        for file, run in session.execute(query)
    ]


def of_run(session: Session, run_id: int) -> list[Row]:
    run = runs.get_run(session, run_id)
    if run.kind == "table":
        return _tables(session, TableFileRow.run_id == run_id)
    if run.kind != "analyze":
        return [describe_export(session, past) for past in exports.of_run(session, run_id)]
    header = describe_run(session, run)
    columns = ("method", "state", "reason", "channel", "parameters", "edf_sha256", "scoring_sha256")
    rows = session.scalars(select(AnalysisRow).filter_by(run_id=run_id).order_by(AnalysisRow.id))
    return [{"name": r.name, **header, **{key: getattr(r, key) for key in columns}} for r in rows]


def is_study(session: Session, name: str) -> bool:
    """Whether a study has the name, or had it before it was removed."""
    name = unicodedata.normalize("NFC", name)
    return bool(studies.by_name(session, name) or exports.of_study(session, name))


def of_study(session: Session, name: str) -> list[Row]:
    if not is_study(session, name):
        error = unknown_study(name, studies.every_name(session))
        raise CatalogError(f"there is no such file, and {error}")
    found = exports.of_study(session, unicodedata.normalize("NFC", name))
    return [describe_export(session, past) for past in found]


def hash_to_look_up(path: Path) -> str:
    if path.is_dir():
        raise CatalogError("it is a folder; give one of its files, such as provenance.json.", path)
    return sha256_of(path)


def of_content(session: Session, sha256: str, path: Path) -> list[Row]:
    """Every export that wrote these bytes: the same content can come of several."""
    rows = [
        {"path": file.path, "sha256": sha256} | describe_export(session, past)
        for past in exports.with_file(session, sha256)
        for file in past.files
        if file.sha256 == sha256
    ]
    if rows := rows or _tables(session, TableFileRow.sha256 == sha256):
        return rows
    if source := studies.by_hash(session, sha256):
        raise CatalogError(
            f"it is no export but the recording of a study; see 'catalog history {source.name}'.",
            path,
        )
    raise CatalogError(
        "no export in this catalog wrote these bytes, nor any table; the file was edited (even "
        "only its line ends), or another catalog or program made it.",
        path,
    )


class History(NamedTuple):
    """`run` describes the run that was asked for, and `is_file` says that a file was."""

    rows: list[Row]
    run: Row | None
    is_file: bool


def look_up_history(database: Database, subject: str | None, run_id: int | None) -> History:
    """`subject` is a study's name or a file. With neither that nor a run, every run."""
    with database.reading() as session:
        run = None if run_id is None else describe_run(session, runs.get_run(session, run_id))
        is_file = bool(subject and os.path.lexists(subject) and not is_study(session, subject))
    sha256 = hash_to_look_up(Path(subject)) if subject and is_file else None
    with database.reading() as session:
        if subject and sha256:
            rows = of_content(session, sha256, Path(subject))
        elif subject and run_id is None:
            rows = of_study(session, subject)
        else:
            rows = every_run(session) if run_id is None else of_run(session, run_id)
            rows = [row for row in rows if subject is None or row.get("name") == subject]
    return History([row for row in rows if run_id in (None, row["run_id"])], run, is_file)
