"""Making a past run's files again, from the config and the scoring that the catalog kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.files import SourceFile, absolute
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.paths import moved_path
from catalog.base.workers.runner import Workers
from catalog.export.batch import ExportOptions, ExportWriter
from catalog.export.destination import ABOUT_THE_PLACE
from catalog.export.write_study import ExportJob, StagedExport
from catalog.formats.edf.recording import read_recording
from catalog.formats.rbdtector.inputs import EDF, PROVENANCE
from catalog.formats.scoring import parse_scoring
from catalog.settings.config import Config, parse_config
from catalog.sleep.reading_rules import READER, stored_rules
from catalog.sleep.study import Entry, Recording
from catalog.store import exports, locations, runs, scorings, studies
from catalog.store.database import Database
from catalog.store.exports import PastExport
from catalog.store.models import RunRow
from catalog.store.selection import Selection
from catalog.version import __version__


class Comparison(NamedTuple):
    """`status` is match or differs; a hash is None where only one side has the file."""

    name: str
    file: str
    status: str
    recorded_sha256: str | None
    reproduced_sha256: str | None


@dataclass(frozen=True)
class ReproduceOptions:
    """`names` narrow the run down; `sources` are recordings that the catalog does not point to."""

    out: Path
    names: Sequence[str] = ()
    sources: Sequence[Path] = ()
    command: str = ""


def reproduce(
    database: Database, run_id: int, options: ReproduceOptions, workers: Workers
) -> tuple[Batch, list[Comparison]]:
    with database.reading() as session:
        run = runs.get_run(session, run_id)
        made = [exports.files_behind(session, past) for past in exports.of_run(session, run_id)]
    config = _config(database, run)
    by_name = {past.row.name: past for past in made if past.files}
    if not by_name:
        raise CatalogError(f"run {run_id} wrote no files; see 'catalog history --run {run_id}'.")
    if unknown := [name for name in options.names if name not in by_name]:
        raise CatalogError(
            f"run {run_id} did not export {listed(unknown)}; it has {listed(by_name, most=20)}."
        )
    names = sorted(set(options.names or by_name))
    writer = _Reproducer(database, options, {name: by_name[name] for name in names})
    batch = writer.run("reproduce", Selection(options.names), names, config, writer.job, workers)
    return batch, writer.comparisons


def _config(database: Database, run: RunRow) -> Config:
    with database.reading() as session:
        stored = runs.config_of(session, run)
    with errors_about(f"the config of run {run.id}"):
        return replace(parse_config(stored.settings), file_text=stored.file_text)


class _Reproducer(ExportWriter):
    def __init__(
        self, database: Database, options: ReproduceOptions, wanted: Mapping[str, PastExport]
    ) -> None:
        super().__init__(database, ExportOptions(options.out, command=options.command))
        self.offered, self.wanted = options.sources, wanted
        self.comparisons: list[Comparison] = []

    @cached_property
    def offered_by_hash(self) -> dict[str, Recording]:
        recordings = [read_recording(absolute(path)).recording for path in self.offered]
        return {recording.fingerprint.sha256: recording for recording in recordings}

    def job(self, name: str) -> ExportJob:
        past = self.wanted[name]
        with self.database.reading() as session:
            entry = studies.by_name(session, name)
            source = scorings.kept_source(session, past.row.scoring_sha256 or "")
            if entry is None or source is None:
                raise CatalogError("the study was removed, and its scoring erased with it.")
            notes = [
                n for n in exports.notes_of(session, past.row.id) if n.text not in ABOUT_THE_PLACE
            ]
            destination = self.destination(session, entry, None)
            in_use = [p.folder for p in exports.latest_at_each_path(session, name)]
            same = studies.by_hash(session, past.row.edf_sha256)
        if destination.folder in in_use and destination.folder.exists():
            raise CatalogError("it holds an export; give --out a new folder.", destination.folder)
        recording = self._recording(past, same or entry)
        then = replace(entry, recording=recording, scoring_path=None, scoring_sha256=source.sha256)
        config = _config(self.database, past.run)
        rules = stored_rules(past.row.rules) if past.row.rules else config.rules
        scoring = parse_scoring(source, recording, rules)
        return ExportJob(then, scoring, notes, config, destination, notes_are_final=True)

    def _recording(self, past: PastExport, entry: Entry) -> Recording:
        """The recording of that time, or failing that the nearest thing to it."""
        sha256, known = past.row.edf_sha256, entry.recording
        if sha256 in self.offered_by_hash:
            return self.offered_by_hash[sha256]
        found = list(self.offered_by_hash.values()) if len(self.wanted) == 1 else []
        then = past.row.edf_path
        with self.database.reading() as session:
            for move in locations.moves(session):
                if move.moved_at > past.row.exported_at:
                    then = moved_path(then, move.old_folder, move.new_folder)
        paths = list(dict.fromkeys([known.path, Path(then)]))
        for path in filter(Path.is_file, paths):
            with SourceFile(path) as file:
                as_stored = path == known.path and file.is_untouched_since(known.fingerprint)
            found.append(known if as_stored else read_recording(path).recording)
            if found[-1].fingerprint.sha256 == sha256:
                return found[-1]
        if not found:
            raise CatalogError(
                f"the recording is gone from {listed(paths)}; ingest it from where it is now, "
                "or pass it with --source."
            )
        return found[0]

    def outcome_of(self, job: ExportJob, staged: StagedExport) -> Outcome:
        """Both sides are hashes of bytes that were written: nothing is taken on trust."""
        name = job.entry.name
        past = self.wanted[name]
        then = {file.file_name: file.sha256 for file in past.files}
        now = {file: written.sha256 for file, written in staged.files.items()}
        files = sorted(then | now)
        differing = [file for file in files if then.get(file) != now.get(file)]
        self.comparisons += [
            Comparison(name, f, "differs" if f in differing else "match", then.get(f), now.get(f))
            for f in files
        ]
        other_recording = job.entry.recording.fingerprint.sha256 != past.row.edf_sha256
        causes = [f"{job.entry.recording.path} is not the recording of that run"] * other_recording
        if past.run.version != __version__:
            causes.append(f"this is version {__version__} and the run used {past.run.version}")
        if inputs := [file for file in differing if file != PROVENANCE]:
            causes += [] if other_recording else _corrections(past, inputs)
            why = "; ".join(causes) or "the libraries or the processor here compute differently"
            return Outcome(name, "differs", f"{listed(inputs)} came out different: {why}.")
        text = "RBDtector's files match; only provenance.json differs"
        notes = [Note(text, " and ".join(causes))] if differing else []
        return Outcome(name, "reproduced", str(job.destination.folder), notes)


def _corrections(past: PastExport, differing: Sequence[str]) -> list[str]:
    """What this version does otherwise, and which one to use for the old bytes."""
    version = past.run.version
    if stored_rules(past.row.rules).reader != READER and list(differing) != [EDF]:
        # A study that was not ingested again kept the rows of the first version.
        version = "0.1.0" if version == __version__ and not past.row.rules else version
        return [
            f"the reader of scorings was corrected since, and version {version} makes the old files"
        ]
    return [f"version {version} makes the old files"] if version != __version__ else []
