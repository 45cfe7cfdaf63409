"""What the catalog knows of studies' files and configs, read quickly for a whole cohort."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import bindparam, column, select, table, text, update
from sqlalchemy.orm import Session

from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.store.models import AnalysisRow, LatestAnalysisRow, RecordingRow, RunRow, SourceNoteRow


class StudyFiles(NamedTuple):
    """The columns of `recordings` that tell whether a study is still as it was ingested."""

    id: int
    name: str
    path: str
    size_bytes: int
    mtime_ns: int
    scoring_path: str | None
    scoring_sha256: str | None
    scoring_files: list[list[str]] | None
    scoring_stamp: str | None
    rules: str | None
    config_path: str | None
    files_beside: list[str] | None

    @property
    def scoring_hashes(self) -> dict[str, str]:
        """The hash of each of its scoring files, by path."""
        if self.scoring_files:
            return {file[0]: file[1] for file in self.scoring_files}
        if self.scoring_path and self.scoring_sha256:
            return {self.scoring_path: self.scoring_sha256}
        return {}


class ExportConfig(NamedTuple):
    """The config of an export's run: its id, and where its file is today if it had one."""

    config_id: int
    path_now: str | None


def of_studies(session: Session, names: Sequence[str]) -> list[StudyFiles]:
    """Return the files of these studies."""
    columns = [getattr(RecordingRow, name) for name in StudyFiles._fields]
    rows = session.connection().execute(select(*columns).where(RecordingRow.name.in_(names)))
    return [StudyFiles._make(row) for row in rows]


def config_paths_of_results(session: Session, study_ids: Sequence[int]) -> dict[int, set[str]]:
    """Return the paths of the config files that each study's latest results rest on."""
    query = (
        select(LatestAnalysisRow.recording_id, RunRow.config_path_now)
        .select_from(LatestAnalysisRow)
        .join(AnalysisRow)
        .join(RunRow)
        .where(LatestAnalysisRow.recording_id.in_(study_ids))
    )
    paths = defaultdict(set)
    for study_id, path in session.connection().execute(query):
        if path:
            paths[study_id].add(path)
    return paths


def configs_of_exports(session: Session, study_ids: Sequence[int]) -> dict[int, ExportConfig]:
    """Return the config of each study's latest export, unless that is known to be stale."""
    return _configs_in(session, "latest_exports", study_ids)


def configs_of_scored_exports(
    session: Session, study_ids: Sequence[int]
) -> dict[int, ExportConfig]:
    """Return the config of the export behind each study's current results of RBDtector."""
    return _configs_in(session, "rbdtector_states", study_ids)


def _configs_in(session: Session, view: str, study_ids: Sequence[int]) -> dict[int, ExportConfig]:
    query = text(
        "SELECT e.recording_id, runs.config_id, runs.config_path_now "
        f"FROM {view} AS e JOIN runs ON runs.id = e.run_id "
        "WHERE e.recording_id IN :ids AND e.stale_reason IS NULL"
    ).bindparams(bindparam("ids", list(study_ids), expanding=True))
    rows = session.connection().execute(query)
    return {study_id: ExportConfig(config_id, path) for study_id, config_id, path in rows}


def lacking_a_row(session: Session, names: Sequence[str]) -> set[str] | None:
    """Return those of the studies that the clinical sheet has no row for, if there is a sheet.

    Return None if this role may not read the sheet.
    """
    connection = session.connection()
    may_read = text("SELECT has_column_privilege('participants', 'name', 'SELECT')")
    if connection.dialect.name == "postgresql" and not connection.scalar(may_read):
        return None
    if connection.exec_driver_sql("SELECT 1 FROM participants LIMIT 1").first() is None:
        return set()
    query = text("SELECT name FROM participants WHERE name IN :names")
    query = query.bindparams(bindparam("names", list(names), expanding=True))
    return set(names) - set(connection.scalars(query))


def of_another_cohort(
    session: Session, names: Sequence[str], names_cohorts: Callable[[str], bool]
) -> dict[str, str] | None:
    """Return the studies whose clinical row names another of the catalog's cohorts, with that one.

    `names_cohorts` tells by its title whether a column may hold cohorts. Return None if this role
    may not read the sheet.
    """
    connection = session.connection()
    may_read = text("SELECT has_table_privilege('participants', 'SELECT')")
    if connection.dialect.name == "postgresql" and not connection.scalar(may_read):
        return None
    with connection.exec_driver_sql("SELECT * FROM participants LIMIT 0") as result:
        titles = list(filter(names_cohorts, result.keys()))
    if not titles:
        return {}
    cohorts = {
        fold(each) for each in session.scalars(select(RecordingRow.cohort).distinct()) if each
    }
    sheet = table("participants", column("name"), *map(column, titles))
    query = select(RecordingRow.cohort, sheet).join(sheet, sheet.c.name == RecordingRow.name)
    return {
        name: str(cell)
        for cohort, name, *cells in connection.execute(query.where(RecordingRow.name.in_(names)))
        for cell in cells
        if cohort and fold(str(cell)) in cohorts - {fold(cohort)}
    }


def renew_stamps(session: Session, stamps: Mapping[tuple[int, str | None], str]) -> None:
    """Store the stamps of scorings that were touched but not changed, by study and scoring hash."""
    for (study_id, sha256), stamp in stamps.items():
        of_study = update(RecordingRow).filter_by(id=study_id, scoring_sha256=sha256)
        session.connection().execute(of_study.values(scoring_stamp=stamp))


def studies_with(session: Session, note: Note) -> set[int]:
    """Return the ids of the studies in whose files the last look found this."""
    query = select(SourceNoteRow.recording_id).filter_by(code=note.code, detail=note.detail)
    return set(session.scalars(query))


def adopt_config(session: Session, path: str, rules: str) -> None:
    """Record this config file for the studies that have none, but were read by its very rules."""
    studies = update(RecordingRow).filter_by(config_path=None, rules=rules)
    session.connection().execute(studies.values(config_path=path))


def save_files_beside(session: Session, study_id: int, names: list[str] | None) -> None:
    """Store the names of the files that are known to lie beside a study's scoring."""
    connection = session.connection()
    if connection.scalar(select(RecordingRow.files_beside).filter_by(id=study_id)) != names:
        connection.execute(update(RecordingRow).filter_by(id=study_id).values(files_beside=names))
