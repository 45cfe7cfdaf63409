"""Making a past run's files again, from the config and the scoring that the catalog kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.files import SourceFile, absolute, sha256_of
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.paths import moved_path
from catalog.base.text import command_line
from catalog.base.workers.runner import Workers
from catalog.export.batch import ExportOptions, ExportWriter
from catalog.export.corrections import corrections_to_the_edf, corrections_to_the_texts
from catalog.export.destination import FOLDER_NOTE_CODES
from catalog.export.write_study import ExportJob, StagedExport
from catalog.formats.edf.recording import read_recording
from catalog.formats.rbdtector.inputs import EDF, PROVENANCE
from catalog.formats.scoring import load_scoring_files, parse_scoring
from catalog.settings.config import Config, parse_config
from catalog.sleep.reading_rules import READER, stored_rules
from catalog.sleep.study import Recording, StudyEntry
from catalog.store import exports, locations, runs, scorings, studies
from catalog.store.backups import backup_with_run
from catalog.store.database import Database
from catalog.store.exports import PastExport
from catalog.store.models import RunRow
from catalog.store.revisions import is_too_new_for
from catalog.store.selection import Selection
from catalog.version import __version__

_FIRST_VERSION = "0.1.0"  # it stored no rules of reading with an export


class Comparison(NamedTuple):
    """One exported file of a study, as a run wrote it and as it was made again.

    `status` is match or differs. A hash is None where that side has no such file.
    """

    name: str
    file: str
    status: str
    recorded_sha256: str | None
    reproduced_sha256: str | None


@dataclass(frozen=True)
class ReproduceOptions:
    """The options of `catalog reproduce`.

    `names` narrow the run down to some studies. `sources` are recordings that the catalog does not
    point to. `command` is the command line, for the history.
    """

    out: Path
    names: Sequence[str] = ()
    sources: Sequence[Path] = ()
    command: str = ""


def reproduce(
    database: Database, run_id: int, options: ReproduceOptions, workers: Workers
) -> tuple[Batch, list[Comparison]]:
    """Export a run's studies again. Return each study's outcome, and each file's comparison."""
    with database.reading() as session:
        run = runs.get_run(session, run_id)
        past_exports = _exports_with_files(session, run_id)
    config = _config_of(database, run)
    if not past_exports:
        raise CatalogError(f"run {run_id} wrote no files; see 'catalog history --run {run_id}'.")
    if unknown := [name for name in options.names if name not in past_exports]:
        raise CatalogError(
            f"run {run_id} did not export {listed(unknown)}; "
            f"it has {listed(past_exports, most=20)}."
        )
    names = sorted(set(options.names or past_exports))
    writer = _Reproducer(database, options, {name: past_exports[name] for name in names})
    batch = writer.run("reproduce", Selection(options.names), names, config, writer.job, workers)
    return batch, writer.comparisons


def _exports_with_files(session: Session, run_id: int) -> dict[str, PastExport]:
    """Return by study the exports that a run wrote, or left as they were."""
    past_exports = [
        exports.export_with_files(session, past) for past in exports.of_run(session, run_id)
    ]
    return {past.row.name: past for past in past_exports if past.files}


def _config_of(database: Database, run: RunRow) -> Config:
    with database.reading() as session:
        stored = runs.config_of(session, run)
    with errors_about(f"the config of run {run.id}"):
        return replace(parse_config(stored.settings), file_text=stored.file_text)


class _Reproducer(ExportWriter):
    """An export from the inputs of past exports, whose files are compared with theirs."""

    def __init__(
        self, database: Database, options: ReproduceOptions, past_exports: Mapping[str, PastExport]
    ) -> None:
        super().__init__(database, ExportOptions(options.out, command=options.command))
        self.offered_paths = options.sources
        self.past_exports = past_exports
        self.comparisons: list[Comparison] = []

    @cached_property
    def offered_by_hash(self) -> dict[str, Recording]:
        """The recordings that were given with --source."""
        recordings = [read_recording(absolute(path)).recording for path in self.offered_paths]
        return {recording.fingerprint.sha256: recording for recording in recordings}

    def job(self, name: str) -> ExportJob:
        """Return the job of exporting a study with the recording, scoring and config it had."""
        past = self.past_exports[name]
        with self.database.reading() as session:
            entry = studies.by_name(session, name)
            source = scorings.kept_source(session, past.row.scoring_sha256 or "")
            if entry is None or source is None:
                raise CatalogError("the study was removed, and its scoring erased with it.")
            notes = _notes_on_contents(session, past)
            destination = self.destination(session, entry, None)
            folders_in_use = [each.folder for each in exports.latest_at_each_path(session, name)]
            entry_with_recording = studies.by_hash(session, past.row.edf_sha256) or entry
        if destination.folder in folders_in_use and destination.folder.exists():
            raise CatalogError("it holds an export; give --out a new folder.", destination.folder)

        recording = self._recording_for(past, entry_with_recording.recording)
        past_entry = replace(
            entry, recording=recording, scoring_path=None, scoring_sha256=source.sha256
        )
        config = _config_of(self.database, past.run)
        rules = stored_rules(past.row.rules) if past.row.rules else config.rules
        is_same_scoring = entry.scoring_path and entry.scoring_sha256 == source.sha256
        if is_same_scoring and rules.columns != stored_rules(entry.rules).columns:
            # The catalog holds only the columns that are read today.
            paths = [file.path for file in entry.scoring_files]
            source = load_scoring_files(paths, rules.columns).source
        scoring = parse_scoring(source, recording, rules)
        return ExportJob(
            past_entry,
            scoring,
            notes,
            config,
            destination,
            notes_are_final=True,
            name_then=past.row.name_then,
        )

    def outcome_of(self, job: ExportJob, staged: StagedExport) -> Outcome:
        """Compare the new files with the past ones, and say why any differ."""
        name = job.entry.name
        past = self.past_exports[name]
        comparisons = _compare(name, past, staged)
        self.comparisons += comparisons
        differing = [row.file for row in comparisons if row.status == "differs"]
        causes = _changed_circumstances(past, job.entry.recording)

        if differing_inputs := [file for file in differing if file != PROVENANCE]:
            way = ""
            if job.entry.recording.fingerprint.sha256 == past.row.edf_sha256:
                causes += self._corrections(past, job, differing_inputs)
                way = self._way_to_the_old_files(past, job.entry.recording, differing_inputs)
            why = "; ".join(causes) or "the libraries or the processor here compute differently"
            detail = f"{listed(differing_inputs)} came out different: {why}. {way}"
            return Outcome(name, "differs", detail.rstrip())
        notes = []
        if differing:
            text = "RBDtector's files match; only provenance.json differs"
            notes.append(Note(text, " and ".join(causes), code="provenance_differs"))
        return Outcome(name, "reproduced", str(job.destination.folder), notes)

    def _corrections(self, past: PastExport, job: ExportJob, differing: Sequence[str]) -> list[str]:
        """Say what this version does otherwise, and which version makes the old bytes."""
        corrections = []
        if EDF in differing:
            corrections += corrections_to_the_edf(past, job.entry.recording, job.config)
        old_files = f"version {_version_to_use(past, differing)} makes the old files"
        if _reader_is_the_cause(past, differing):
            with self.database.reading() as session:
                corrections += corrections_to_the_texts(session, past)
            corrections.append(f"the reader of scorings was corrected since, and {old_files}")
        elif past.run.version != __version__:
            corrections.append(old_files)
        return corrections

    def _way_to_the_old_files(
        self, past: PastExport, recording: Recording, differing: Sequence[str]
    ) -> str:
        """Say how to run the version that makes the old files, if it cannot open this catalog."""
        version = _version_to_use(past, differing)
        if version == __version__ or not is_too_new_for(version):
            return ""
        old = _OldExport(past, recording, self.out)
        with self.database.reading() as session:
            backup = backup_with_run(session, self.database.home, past.run)
            entry = studies.by_name(session, past.row.name)

        if backup and version == past.run.version:
            way = old.from_backup(backup)
        elif entry and (scoring_paths := _scoring_still_there(past, entry)) is not None:
            way = old.from_sources(version, scoring_paths, self.database)
        else:
            way = (
                "restore a backup or dump from before the upgrade, and give that copy to its --db; "
                "the scoring of that run is no longer in its files"
            )
        return f"That version cannot open the upgraded catalog, so {way}."

    def _recording_for(self, past: PastExport, stored: Recording) -> Recording:
        """Return the recording that an export used, or failing that the nearest thing to it."""
        sha256 = past.row.edf_sha256
        if sha256 in self.offered_by_hash:
            return self.offered_by_hash[sha256]
        substitutes: list[Recording] = []
        if len(self.past_exports) == 1:  # then any --source is meant for this study
            substitutes += self.offered_by_hash.values()

        paths = list(dict.fromkeys([stored.path, self._recording_path_today(past)]))
        for path in paths:
            if path.is_file():
                recording = _recording_at(path, stored)
                if recording.fingerprint.sha256 == sha256:
                    return recording
                substitutes.append(recording)
        if not substitutes:
            raise CatalogError(
                f"the recording is gone from {listed(paths)}; ingest it from where it is now, "
                "or pass it with --source."
            )
        return substitutes[0]

    def _recording_path_today(self, past: PastExport) -> Path:
        """Return the path from which an export read its recording, after all later moves."""
        path = past.row.edf_path
        with self.database.reading() as session:
            for move in locations.moves(session):
                if move.moved_at > past.row.exported_at:
                    path = moved_path(path, move.old_folder, move.new_folder)
        return Path(path)


def _notes_on_contents(session: Session, past: PastExport) -> list[Note]:
    """Return an export's notes, without those about the folder that it went to."""
    notes = exports.notes_of(session, past.row.id)
    return [note for note in notes if note.code not in FOLDER_NOTE_CODES]


def _recording_at(path: Path, stored: Recording) -> Recording:
    """Read the recording at a path, unless it is the stored one and untouched."""
    with SourceFile(path) as file:
        is_as_stored = path == stored.path and file.is_untouched_since(stored.fingerprint)
    return stored if is_as_stored else read_recording(path).recording


def _compare(name: str, past: PastExport, staged: StagedExport) -> list[Comparison]:
    """Compare file by file. Both hashes are of bytes that were written, not taken on trust."""
    recorded = {file.file_name: file.sha256 for file in past.files}
    reproduced = {file_name: written.sha256 for file_name, written in staged.files.items()}
    comparisons = []
    for file_name in sorted(recorded | reproduced):
        recorded_sha256 = recorded.get(file_name)
        reproduced_sha256 = reproduced.get(file_name)
        status = "match" if recorded_sha256 == reproduced_sha256 else "differs"
        comparisons.append(Comparison(name, file_name, status, recorded_sha256, reproduced_sha256))
    return comparisons


def _changed_circumstances(past: PastExport, recording: Recording) -> list[str]:
    """Say whether the recording or the version is another than that of a past export."""
    causes = []
    if recording.fingerprint.sha256 != past.row.edf_sha256:
        causes.append(f"{recording.path} is not the recording of that run")
    if past.run.version != __version__:
        causes.append(f"this is version {__version__} and the run used {past.run.version}")
    return causes


def _reader_is_the_cause(past: PastExport, differing: Sequence[str]) -> bool:
    """Return whether text files differ, and an earlier reader had read the scoring for them."""
    return stored_rules(past.row.rules).reader != READER and set(differing) != {EDF}


def _version_to_use(past: PastExport, differing: Sequence[str]) -> str:
    """Return the version that makes the old files."""
    if _reader_is_the_cause(past, differing) and not past.row.rules:
        # Even a later version exported the first one's rows, until the study was ingested again.
        return _FIRST_VERSION
    return past.run.version


def _scoring_still_there(past: PastExport, entry: StudyEntry) -> list[Path] | None:
    """Return the files of an export's scoring, or None if they are gone or changed.

    A scoring that is inside the recording has no files.
    """
    if past.row.scoring_path is None:
        return []
    if entry.scoring_sha256 != past.row.scoring_sha256:
        return None
    try:
        is_unchanged = all(sha256_of(file.path) == file.sha256 for file in entry.scoring_files)
    except (CatalogError, OSError):
        return None
    return [file.path for file in entry.scoring_files] if is_unchanged else None


@dataclass(frozen=True)
class _OldExport:
    """The commands by which an earlier version makes a past export again.

    All that they write is named after `out`, the folder of this reproduction.
    """

    past: PastExport
    recording: Recording
    out: Path

    def from_backup(self, backup: Path) -> str:
        """Use a copy of the backup, since `reproduce` adds a run to its catalog."""
        run = self.past.run
        copy = self._path("old.db")
        words = ["reproduce", str(run.id), self.past.row.name, "--out", self._path("old")]
        if str(self.recording.path) != self.past.row.edf_path:  # the backup may not know of a move
            words += ["--source", str(self.recording.path)]
        return f"copy `{backup}` to `{copy}`, and {_run_with(run.version, *words, '--db', copy)}"

    def from_sources(
        self, reader_version: str, scoring_paths: Sequence[Path], database: Database
    ) -> str:
        """Use a new catalog of this study alone, and the config of the run."""
        run = self.past.run
        name = self.past.row.name
        config = self._path(f"old-{self.past.row.id}.ini")
        new_catalog = self._path(f"old-{self.past.row.id}.db")

        save_config = ["config", "--run", str(run.id), "--out", config]
        if database.home:  # a server's URL may need its password, which is never printed
            save_config += ["--db", str(database.home)]
        ingest = ["ingest", str(self.recording.path), "--name", name, "--db", new_catalog]
        for path in scoring_paths:
            ingest += ["--scoring", str(path)]
        if reader_version == run.version:  # an earlier one may refuse the run's config
            ingest += ["--config", config]
        export = ["export", "--config", config, "--out", self._path("old"), "--db", new_catalog]

        on_this_catalog = "" if database.home else " on this catalog"
        return (
            f"export the study from a new one: run `{command_line(save_config)}`{on_this_catalog}, "
            f"then {_run_with(reader_version, *ingest)}, and {_run_with(run.version, *export)}"
        )

    def _path(self, ending: str) -> str:
        return f"{self.out}-{ending}"


def _run_with(version: str, *words: str) -> str:
    return f"with version {version} run `{command_line(words)}`"
