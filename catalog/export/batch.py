"""The export of many studies: workers write the files, and one thread records and moves them."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, attempt, run_each
from catalog.export import folder_history
from catalog.export.destination import Destination, UpToDate, stamps_in
from catalog.export.publish import SET_ASIDE, locked, publish, recover
from catalog.export.source_guard import SourceGuard
from catalog.export.staleness import export_signature
from catalog.export.write_study import ExportJob, ExportResult, StagedExport, export_study
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.results.sources import select_studies
from catalog.results.staleness import judge_exports
from catalog.settings.config import Config
from catalog.sleep.study import StudyEntry
from catalog.store import exports, runs, scorings, studies
from catalog.store.database import Database
from catalog.store.models import ExportRow
from catalog.store.selection import Selection

MakeJob = Callable[[str], ExportJob]


@dataclass(frozen=True)
class ExportOptions:
    """The options of `catalog export`. `command` is the command line, for the history."""

    out: Path = Path("converted")
    force: bool = False
    dry_run: bool = False
    command: str = ""


def export(
    database: Database,
    selection: Selection,
    config: Config,
    options: ExportOptions,
    workers: Workers,
) -> Batch:
    """Write a folder for each selected study, and return what became of each."""
    names = select_studies(database, selection, config)
    writer = ExportWriter(database, options)
    make_job = partial(writer.job_for, config)
    return writer.run("export", selection, names, config, make_job, workers)


class _StudyNames:
    """The names of a run's studies: a whole list, or a stream from an ingest that is under way."""

    def __init__(self, names: Iterable[str]) -> None:
        self.is_stream = not isinstance(names, Sequence)
        self._coming = iter(names)
        # A stream's first name is drawn at once, to learn whether there is anything to export.
        self.so_far = list(islice(self._coming, 1) if self.is_stream else self._coming)

    def __iter__(self) -> Iterator[str]:
        yield from tuple(self.so_far)
        for name in self._coming:
            self.so_far.append(name)
            yield name


class ExportWriter:
    """The single writer of one output folder and of its history.

    `coming` are source files that the catalog does not hold yet, but that must be left alone too.
    """

    def __init__(
        self, database: Database, options: ExportOptions, coming: Iterable[Path] = ()
    ) -> None:
        self.database = database
        self.options = options
        self.out = folder_history.known_spelling(database, options.out.expanduser().resolve())
        if self.out.exists() and not self.out.is_dir():
            raise CatalogError("it is a file; give a folder for --out.", self.out)
        self.batch = Batch()
        self._source_guard = SourceGuard(database, self.out, coming, force=options.force)

    def job_for(self, config: Config, name: str) -> ExportJob:
        """Return all that a worker needs to export the study `name` under `config`."""
        with self.database.reading() as session:
            entry = studies.require(session, name)
            scoring = scorings.load_scoring(session, entry.id)
            notes = [*studies.load_notes(session, entry.id, "recording"), *scoring.notes]
            destination = self.destination(session, entry, config)
        return ExportJob(entry, scoring, notes, config, destination, self.options.dry_run)

    def destination(
        self, session: Session, entry: StudyEntry, config: Config | None
    ) -> Destination:
        """Return the study's folder, with what the history knows of it.

        Without a `config`, the folder is never taken as up to date.
        """
        self._source_guard.check(entry.folder)
        return folder_history.look_up_destination(
            session, entry, self.out / entry.folder, config, force=self.options.force
        )

    def run(
        self,
        kind: str,
        selection: Selection,
        names: Iterable[str],
        config: Config,
        make_job: MakeJob,
        workers: Workers,
        *,
        most: int = 0,
    ) -> Batch:
        """Export the named studies as one run of the history, and return what became of each.

        `names` may be a stream. Then `most` says how many there can be, for the progress bar.
        """
        chosen = _StudyNames(names)
        if not chosen.so_far:
            return self.batch
        jobs = self._jobs(chosen, make_job)
        total = most or len(chosen.so_far)
        if self.options.dry_run:
            run_each(export_study, jobs, self._finish, total=total, workers=workers)
            return self.batch
        with (
            self._lock_and_clear_up(),
            runs.recorded_run(
                self.database,
                kind=kind,
                command=self.options.command,
                selection=selection,
                chosen=chosen.so_far,
                config=config,
                out=str(self.out),
            ) as batch,
        ):
            self.batch = batch
            try:
                run_each(export_study, jobs, self._finish, total=total, workers=workers)
            finally:
                with suppress(CatalogError):  # the next run clears up whatever is left
                    self._clear_up()
                    if chosen.is_stream:
                        runs.set_names(self.database, batch, chosen.so_far)
        return self.batch

    def outcome_of(self, job: ExportJob, staged: StagedExport) -> Outcome:
        """Return the outcome of a study that was exported, or that would be in a dry run."""
        notes = [*staged.notes, *_muscle_notes(job, staged.muscles)]
        if staged.clearance.set_aside:
            text = f"Files that would confuse RBDtector are moved into '{SET_ASIDE}'"
            notes.append(
                Note(text, ", ".join(staged.clearance.set_aside), "warning", "files_set_aside")
            )
        return Outcome(job.entry.name, "exported", str(job.destination.folder), notes)

    @contextmanager
    def _lock_and_clear_up(self) -> Iterator[None]:
        with locked(self.out):
            self._clear_up()
            with self.database.writing() as session:
                runs.record_interrupted(session, str(self.out))
            yield

    def _clear_up(self) -> None:
        """Mend the folder, and then the history, after any export that was cut short."""
        recover(self.out)
        reason = "interrupted before its folder was in place"
        folder_history.settle_half_published(self.database, self.out, reason)

    def _jobs(self, names: Iterable[str], make_job: MakeJob) -> Iterator[ExportJob]:
        """Yield each study's job. A study whose job cannot be made is refused here."""
        for name in names:
            job = attempt(make_job, name)
            if not isinstance(job, Failure):
                yield job
                continue
            with self.database.reading() as session:
                entry = studies.by_name(session, name)
            if entry:
                self._record_refusal(entry, job.message)
            self.batch.outcomes.append(job.as_outcome(name))

    def _record_refusal(self, entry: StudyEntry, reason: str) -> None:
        if self.batch.run_id is None:  # a dry run
            return
        folder = self.out / entry.folder
        with self.database.writing() as session:
            exports.add(session, self.batch.run_id, entry, folder, "refused", reason)

    def _finish(self, job: ExportJob, result: ExportResult | Failure) -> None:
        """Act on what a worker did with one study, and add the outcome to the batch."""
        if isinstance(result, Failure):
            self._record_refusal(job.entry, result.message)
            outcome = _refusal(job, result)
        else:
            self._renew_recording_times(job, result.recording_times_ns)
            if isinstance(result.export, UpToDate):
                outcome = self._skip(job, result.export)
            else:
                outcome = self._publish_or_refuse(job, result.export)
        self.batch.outcomes.append(outcome)

    def _renew_recording_times(self, job: ExportJob, times_ns: tuple[int, int]) -> None:
        """Store the times of a file that was touched but not changed, to spare hashing it again."""
        stored = job.entry.recording.fingerprint
        if times_ns != (stored.mtime_ns, stored.ctime_ns) and not job.dry_run:
            with self.database.writing() as session:
                studies.renew_times(session, job.entry, times_ns)

    def _skip(self, job: ExportJob, up_to_date: UpToDate) -> Outcome:
        """Record that the folder is up to date, and repeat why RBDtector cannot score it, if so."""
        entry = job.entry
        folder = job.destination.folder
        export_id = job.destination.current_id
        assert export_id is not None
        run_id = self.batch.run_id
        transaction = self.database.reading if run_id is None else self.database.writing
        with transaction() as session:
            if run_id is not None:
                signature = export_signature(entry, job.config)
                exports.confirm(session, export_id, folder, signature, up_to_date.stamps)
                exports.add(session, run_id, entry, folder, "skipped", "up to date")
            stored_notes = exports.notes_of(session, export_id)
            notes = [note for note in stored_notes if note.level == "unscorable"]
            notes += _muscle_notes(job, session.get_one(ExportRow, export_id).muscles)
        return Outcome(entry.name, "skipped", "up to date", notes)

    def _publish_or_refuse(self, job: ExportJob, staged: StagedExport) -> Outcome:
        if not job.dry_run:
            failure = attempt(partial(self._record_and_publish, job), staged)
            if failure:
                folder_history.settle_half_published(self.database, self.out, failure.message)
                return _refusal(job, failure)
        return self.outcome_of(job, staged)

    def _record_and_publish(self, job: ExportJob, staged: StagedExport) -> None:
        """Write the history's row after the files are on the disk, before the folder appears."""
        assert self.batch.run_id is not None
        folder = job.destination.folder
        with self.database.writing() as session:
            entry_now = studies.require(session, job.entry.name)
            row = exports.add(session, self.batch.run_id, job.entry, folder, "placing")
            row.clock_shift_s = staged.clock.shift_s
            row.cut_s = staged.clock.cut_s
            row.confirmed = export_signature(job.entry, job.config)
            row.muscles = staged.muscles
            exports.add_contents(session, row, job.entry.id, staged.files, staged.notes, job.notes)
            judge_exports(session, [entry_now])  # an ingest may have changed it meanwhile
        publish(folder, staged.parts, staged.clearance)
        with self.database.writing() as session:
            exports.record_published(session, row.id, stamps_in(folder))


def _refusal(job: ExportJob, failure: Failure) -> Outcome:
    """Return the outcome of a refused study, with a warning if an older export is still there."""
    outcome = failure.as_outcome(job.entry.name)
    if os.path.lexists(job.destination.folder / rbdtector.PROFILE):
        text = "The folder of a refused study is left as it was, and RBDtector would score it"
        return replace(outcome, notes=[Note(text, level="warning", code="refused_folder_left")])
    return outcome


def _muscle_notes(job: ExportJob, muscles: Mapping[str, str] | None) -> list[Note]:
    """In a dry run, return a note that says which channel each site is taken from."""
    if not (job.dry_run and muscles):
        return []
    detail = listed(f"{site} = {channel}" for site, channel in muscles.items())
    return [Note("The muscles are these channels", detail, code="muscle_channels")]
