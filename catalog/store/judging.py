"""The rows from which `results/staleness.py` judges results, and in which it keeps its verdicts."""

import zlib
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, bindparam, delete, func, select, update
from sqlalchemy.orm import Session

from catalog.sleep.study import Scoring, StudyEntry
from catalog.store import scorings
from catalog.store.models import (
    AnalysisRow,
    ConfigFileRow,
    EarlierReadingRow,
    LatestAnalysisRow,
    RunRow,
    TemplateRow,
)


class Sources(NamedTuple):
    """A study's recording and scoring at one time, by their hashes."""

    edf_sha256: str
    scoring_sha256: str | None
    reading_sha256: str | None
    kinds_sha256: str

    @property
    def reading(self) -> str:
        """A text that tells one set of epochs and events from any other."""
        # Version 0.1.0 kept no hash of its rows, which followed from the file and the kinds.
        return f"{self.scoring_sha256} {self.reading_sha256 or self.kinds_sha256}"


class StoredResult(NamedTuple):
    """A study's latest result by one method: what it was made from, and the last verdict on it."""

    study_id: int
    method: str
    stale_reason: str | None
    settings: str
    analysis_id: int
    name: str
    revision: int
    parameters: Mapping[str, Any]
    rests_on: str | None
    version: str
    config_id: int | None
    config_path: str | None
    config_path_now: str | None
    config_changed: int
    sources: Sources


class Verdict(NamedTuple):
    """Why a result is stale, or None; and the settings that its cohort should share."""

    stale_reason: str | None
    settings: str


def sources_of(entry: StudyEntry) -> Sources:
    """Return the hashes of a study as it is."""
    edf_sha256 = entry.recording.fingerprint.sha256
    return Sources(edf_sha256, entry.scoring_sha256, entry.reading_sha256, entry.kinds_sha256)


def _of_latest(*columns: Any) -> Select[Any]:
    return select(*columns).select_from(LatestAnalysisRow).join(AnalysisRow).join(RunRow)


def stored_results(session: Session, study_ids: Sequence[int]) -> list[StoredResult]:
    """Return the latest results of these studies, in the order in which they were made."""
    latest, analysis, run = LatestAnalysisRow, AnalysisRow, RunRow
    query = _of_latest(
        *(latest.recording_id, latest.method, latest.stale_reason, latest.settings),
        *(analysis.id, analysis.name, analysis.revision, analysis.parameters, analysis.rests_on),
        *(run.version, run.config_id, run.config_path, run.config_path_now, run.config_changed),
        *(getattr(analysis, name) for name in Sources._fields),
    )
    hashes = len(Sources._fields)
    rows = session.execute(query.where(latest.recording_id.in_(study_ids)).order_by(analysis.id))
    return [StoredResult._make([*row[:-hashes], Sources(*row[-hashes:])]) for row in rows]


def last_attempts(session: Session, names: Sequence[str]) -> dict[tuple[str, str], int]:
    """Return the id of the last analysis, refused or not, by the study's name and the method."""
    key = (AnalysisRow.name, AnalysisRow.method)
    query = select(*key, func.max(AnalysisRow.id)).where(AnalysisRow.name.in_(names))
    return {(name, method): last for name, method, last in session.execute(query.group_by(*key))}


def templates(session: Session, names: Sequence[str]) -> dict[int, list[TemplateRow]]:
    """Return the template studies of these studies' analyses, by the analysis's id."""
    by_analysis = defaultdict(list)
    query = select(TemplateRow).join(AnalysisRow).where(AnalysisRow.name.in_(names))
    for row in session.scalars(query):
        by_analysis[row.analysis_id].append(row)
    return by_analysis


def save_verdicts(session: Session, verdicts: Sequence[tuple[StoredResult, Verdict]]) -> None:
    """Store those of the verdicts that differ from the last."""
    rows = [
        {"study": result.study_id, "of": result.method, **verdict._asdict()}
        for result, verdict in verdicts
        if verdict != (result.stale_reason, result.settings)
    ]
    if rows:
        key: dict[str, Any] = {"recording_id": bindparam("study"), "method": bindparam("of")}
        session.connection().execute(update(LatestAnalysisRow).filter_by(**key), rows)


# Which studies a change can bear on


def _names_where(session: Session, condition: ColumnElement[bool]) -> list[str]:
    return list(session.scalars(_of_latest(AnalysisRow.name).where(condition).distinct()))


def analyzed_by(session: Session, method: str) -> list[str]:
    """Return the names of the studies that have a result of this method."""
    return _names_where(session, LatestAnalysisRow.method == method)


def analyzed_with(session: Session, config_path: str) -> list[str]:
    """Return the names of the studies that have a result whose config file is at this path."""
    return _names_where(session, RunRow.config_path_now == config_path)


def taught_by(session: Session, name: str) -> list[str]:
    """Return the names of the studies that have a result for which this one was a template."""
    query = (
        select(AnalysisRow.name)
        .join(TemplateRow)
        .join(LatestAnalysisRow, LatestAnalysisRow.analysis_id == AnalysisRow.id)
        .where(TemplateRow.name == name)
    )
    return list(session.scalars(query))


def config_paths_in_use(session: Session) -> set[str]:
    """Return the paths of the config files that the latest results rest on."""
    paths = session.scalars(_of_latest(RunRow.config_path_now).distinct())
    return {path for path in paths if path}


def ever_had_a_file(session: Session, config_path: str) -> bool:
    """Return whether any run found a config file at this path, and not just looked for one."""
    with_file = select(RunRow.id).where(RunRow.config_path.is_not(None))
    return session.scalar(with_file.filter_by(config_path_now=config_path).limit(1)) is not None


def watch_config_files(session: Session, paths: Collection[str]) -> None:
    """Make these the config files that are looked at for edits."""
    session.execute(delete(ConfigFileRow).where(ConfigFileRow.path.not_in(paths)))
    for path in sorted(set(paths) - config_texts(session).keys()):
        session.add(ConfigFileRow(path=path))


def config_texts(session: Session) -> dict[str, str | None]:
    """Return what was last seen of each of those files, by path."""
    rows = session.execute(select(ConfigFileRow.path, ConfigFileRow.file_text))
    return {row.path: row.file_text for row in rows}


# A study's epochs and events as its results read them


def template_sources(template: TemplateRow, kinds_sha256: str) -> Sources:
    """Return the hashes of a template study as it was learnt from. Its row lacks the kinds'."""
    hashes = (template.edf_sha256, template.scoring_sha256, template.reading_sha256)
    return Sources(*hashes, kinds_sha256)


def readings_in_use(session: Session, entry: StudyEntry) -> set[str]:
    """Return the readings of a study that results rest on: its own, or any that learnt from it."""
    readings = {result.sources.reading for result in stored_results(session, [entry.id])}
    for template in session.scalars(select(TemplateRow).filter_by(name=entry.name)):
        readings.add(template_sources(template, entry.kinds_sha256).reading)
    return readings


def keep_reading(session: Session, entry: StudyEntry, in_use: Collection[str]) -> None:
    """Keep a copy of the study's epochs and events if they are in use, and drop unused copies."""
    of_study = delete(EarlierReadingRow).filter_by(recording_id=entry.id)
    session.execute(of_study.where(EarlierReadingRow.reading.not_in(in_use)))
    reading = sources_of(entry).reading
    if reading in in_use:
        content = zlib.compress(scorings.as_json(scorings.load_scoring(session, entry.id)))
        session.merge(EarlierReadingRow(recording_id=entry.id, reading=reading, content=content))


def earlier_reading(session: Session, study_id: int, reading: str) -> Scoring | None:
    """Return the copy that `keep_reading` made, if there is one."""
    row = session.get(EarlierReadingRow, (study_id, reading))
    return scorings.from_json(zlib.decompress(row.content)) if row else None
