"""Making a past run's files again, from the config and the scoring that the catalog kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.files import SourceFile, absolute
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.paths import moved_path
from catalog.base.workers.runner import Workers
from catalog.export.batch import ExportOptions, ExportWriter
from catalog.export.destination import FOLDER_NOTE_TEXTS
from catalog.export.write_study import ExportJob, StagedExport
from catalog.formats.edf.recording import read_recording
from catalog.formats.rbdtector.inputs import EDF, PROVENANCE
from catalog.formats.scoring import parse_scoring
from catalog.settings.config import Config, parse_config
from catalog.sleep.reading_rules import READER, stored_rules
from catalog.sleep.study import Recording
from catalog.store import exports, locations, runs, scorings, studies
from catalog.store.database import Database
from catalog.store.exports import PastExport
from catalog.store.models import RunRow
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
        scoring = parse_scoring(source, recording, rules)
        return ExportJob(past_entry, scoring, notes, config, destination, notes_are_final=True)

    def outcome_of(self, job: ExportJob, staged: StagedExport) -> Outcome:
        """Compare the new files with the past ones, and say why any differ."""
        name = job.entry.name
        past = self.past_exports[name]
        comparisons = _compare(name, past, staged)
        self.comparisons += comparisons
        differing = [row.file for row in comparisons if row.status == "differs"]
        causes = _causes(past, job.entry.recording, differing)

        if differing_inputs := [file for file in differing if file != PROVENANCE]:
            why = "; ".join(causes) or "the libraries or the processor here compute differently"
            detail = f"{listed(differing_inputs)} came out different: {why}."
            return Outcome(name, "differs", detail)
        notes = []
        if differing:
            text = "RBDtector's files match; only provenance.json differs"
            notes.append(Note(text, " and ".join(causes)))
        return Outcome(name, "reproduced", str(job.destination.folder), notes)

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
    return [note for note in notes if note.text not in FOLDER_NOTE_TEXTS]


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


def _causes(past: PastExport, recording: Recording, differing: Sequence[str]) -> list[str]:
    """Return the known reasons why these files differ from those of a past export."""
    causes = []
    is_same_recording = recording.fingerprint.sha256 == past.row.edf_sha256
    if not is_same_recording:
        causes.append(f"{recording.path} is not the recording of that run")
    if past.run.version != __version__:
        causes.append(f"this is version {__version__} and the run used {past.run.version}")
    differing_inputs = set(differing) - {PROVENANCE}
    if is_same_recording and differing_inputs:
        causes += _version_advice(past, only_edf_differs=differing_inputs == {EDF})
    return causes


def _version_advice(past: PastExport, *, only_edf_differs: bool) -> list[str]:
    """Say what this version does otherwise, and which version to use for the old bytes."""
    version = past.run.version
    if stored_rules(past.row.rules).reader != READER and not only_edf_differs:
        if version == __version__ and not past.row.rules:
            # The study was not ingested again, so it kept the rows of the first version.
            version = _FIRST_VERSION
        return [
            f"the reader of scorings was corrected since, and version {version} makes the old files"
        ]
    if version != __version__:
        return [f"version {version} makes the old files"]
    return []
