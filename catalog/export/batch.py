"""Export: workers write the files, and this thread records each folder and puts it in place."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, listed
from catalog.base.files import WrittenFile, sha256_of
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.paths import composed, same_path
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, attempt, run_each
from catalog.export.destination import Destination, UpToDate, holds_a_source, stamps_in
from catalog.export.publish import SET_ASIDE, locked, publish, recover
from catalog.export.staleness import export_signature, export_staleness
from catalog.export.write_study import ExportJob, StagedExport, export_study
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.settings.config import Config
from catalog.sleep.study import Entry
from catalog.store import exports, runs, scorings, studies
from catalog.store.database import Database
from catalog.store.models import ExportRow
from catalog.store.selection import Selection, choose

MakeJob = Callable[[str], ExportJob]


@dataclass(frozen=True)
class ExportOptions:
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
    names = choose(database, selection)
    writer = ExportWriter(database, options)
    return writer.run(
        "export", selection, names, config, partial(writer.job_under, config), workers
    )


def _entry_of(out: Path, path: Path) -> str | None:
    """The lower-case name in `out` under which `path` lies, however its letters are cased."""
    depth = len(out.parts)
    if len(path.parts) <= depth:
        return None
    top = Path(*path.parts[:depth])
    return composed(path.parts[depth]).casefold() if same_path(top, out) else None


def _muscle_notes(job: ExportJob, muscles: Mapping[str, str] | None) -> list[Note]:
    if not (job.dry_run and muscles):
        return []
    detail = listed(f"{site} = {channel}" for site, channel in muscles.items())
    return [Note("The muscles are these channels", detail)]


class ExportWriter:
    """The single writer of one output folder and of its history."""

    def __init__(
        self, database: Database, options: ExportOptions, coming: Iterable[Path] = ()
    ) -> None:
        """`coming` are source files that the catalog does not hold yet."""
        self.database, self.options = database, options
        self.out = options.out.expanduser().resolve()
        with database.reading() as session:  # one folder keeps one spelling in the history
            known = exports.every_out(session)
        self.out = next((out for out in known if same_path(out, self.out)), self.out)
        if self.out.exists() and not self.out.is_dir():
            raise CatalogError("it is a file; give a folder for --out.", self.out)
        self.batch = Batch()
        with database.reading() as session:
            sources = [*map(Path, studies.source_paths(session)), *coming]
        if options.force:  # only --force replaces strange files, such as one that a link leads to
            sources += [path.resolve() for path in sources]
        sources += [database.path] if database.path else []
        self.sources = {name: path for path in sources if (name := _entry_of(self.out, path))}

    def job_under(self, config: Config, name: str) -> ExportJob:
        with self.database.reading() as session:
            entry = studies.require(session, name)
            scoring = scorings.load_scoring(session, entry.id)
            notes = [*studies.load_notes(session, entry.id, "recording"), *scoring.notes]
            destination = self.destination(session, entry, config)
        return ExportJob(entry, scoring, notes, config, destination, self.options.dry_run)

    def destination(self, session: Session, entry: Entry, config: Config | None) -> Destination:
        """Without a `config`, the folder is never taken as up to date."""
        folder = self.out / entry.folder
        if source := self.sources.get(composed(entry.folder).casefold()):
            raise holds_a_source(folder, source.name)
        written = [past for past in exports.of_study(session, entry.name) if past.files]
        here = [past for past in written if past.folder == folder]
        destination = Destination(
            folder,
            source=entry.recording.fingerprint,
            ours={file.sha256 for past in written for file in past.files},
            hash_by_stamp={(f.file_name, f.stamp): f.sha256 for past in here for f in past.files},
            current={},
            force=self.options.force,
        )
        # A folder that the history does not have here may be one that has gone from elsewhere.
        latest = here or [p for p in written if folder.exists() and not p.folder.exists()]
        if not latest or config is None or self.options.force or latest[-1].run.kind != "export":
            return destination
        past = latest[-1]
        reasons, edf_holds = export_staleness(
            session, replace(past, found_at=folder), entry, config
        )
        files = {file.file_name: WrittenFile(file.size_bytes, file.sha256) for file in past.files}
        if reasons:
            return replace(destination, lasting_edf=files[rbdtector.EDF] if edf_holds else None)
        current = {name: file.sha256 for name, file in files.items()}
        return replace(destination, current=current, current_id=past.row.id)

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
        """`names` may still be coming. Then `most` says how many there can be."""
        known, coming = (names, iter(())) if isinstance(names, Sequence) else ((), iter(names))
        chosen = [*known, *islice(coming, 1)]
        if not chosen:
            return self.batch

        def each_name() -> Iterator[str]:
            yield from tuple(chosen)
            for name in coming:
                chosen.append(name)
                yield name

        jobs, total = self._jobs(each_name(), make_job), most or len(chosen)
        if self.options.dry_run:
            run_each(export_study, jobs, self._finish, total=total, workers=workers)
            return self.batch
        with (
            self._tidy_folder(),
            runs.recorded_run(
                self.database,
                kind=kind,
                command=self.options.command,
                selection=selection,
                chosen=chosen,
                config=config,
                out=str(self.out),
            ) as run,
        ):
            self.batch = run
            try:
                run_each(export_study, jobs, self._finish, total=total, workers=workers)
            finally:
                with suppress(CatalogError):  # what is left now, the next run clears up
                    self._clear_up()
                    if not known:
                        runs.set_names(self.database, run, chosen)
        return self.batch

    @contextmanager
    def _tidy_folder(self) -> Iterator[None]:
        with locked(self.out):
            self._clear_up()
            with self.database.writing() as session:
                runs.record_interrupted(session, str(self.out))
            yield

    def _clear_up(self) -> None:
        recover(self.out)
        self._settle_history("interrupted before its folder was in place")

    def _settle_history(self, reason: str) -> None:
        """Let the folder tell whether an export that was cut short took its place."""
        with self.database.writing() as session:
            for past in exports.left_half_published(session, self.out):
                files = {past.folder / file.file_name: file.sha256 for file in past.files}
                if all(path.is_file() and sha256_of(path) == files[path] for path in files):
                    exports.record_published(session, past.row.id, {})
                else:
                    exports.record_not_published(session, past.row.id, reason)

    def _jobs(self, names: Iterable[str], make_job: MakeJob) -> Iterator[ExportJob]:
        for name in names:
            job = attempt(make_job, name)
            if not isinstance(job, Failure):
                yield job
                continue
            with self.database.reading() as session:
                entry = studies.by_name(session, name)
            if entry:
                self._record(entry, "refused", job.message)
            self.batch.outcomes.append(job.as_outcome(name))

    def _record(self, entry: Entry, state: str, reason: str) -> None:
        if self.batch.run_id is not None:
            with self.database.writing() as session:
                exports.add(
                    session, self.batch.run_id, entry, self.out / entry.folder, state, reason
                )

    def _finish(
        self, job: ExportJob, done: tuple[StagedExport | UpToDate, tuple[int, int]] | Failure
    ) -> None:
        entry, folder = job.entry, job.destination.folder
        result, times_ns = (done, None) if isinstance(done, Failure) else done
        failure = result if isinstance(result, Failure) else None
        known = entry.recording.fingerprint
        if times_ns and times_ns != (known.mtime_ns, known.ctime_ns) and not job.dry_run:
            with self.database.writing() as session:
                studies.renew_times(session, entry, times_ns)
        if isinstance(result, UpToDate):
            outcome = self._skip(job, result)
        elif isinstance(result, Failure):
            self._record(entry, "refused", result.message)
            outcome = result.as_outcome(entry.name)
        else:
            failure = None if job.dry_run else attempt(lambda s: self._place(job, s), result)
            if failure:
                self._settle_history(failure.message)
            outcome = failure.as_outcome(entry.name) if failure else self.outcome_of(job, result)
        if failure and os.path.lexists(folder / rbdtector.PROFILE):
            text = "The folder of a refused study is left as it was, and RBDtector would score it"
            outcome = replace(outcome, notes=[Note(text, level="warning")])
        self.batch.outcomes.append(outcome)

    def outcome_of(self, job: ExportJob, staged: StagedExport) -> Outcome:
        notes = [*staged.notes, *_muscle_notes(job, staged.muscles)]
        if aside := staged.clearance.set_aside:
            text = f"Files that would confuse RBDtector are moved into '{SET_ASIDE}'"
            notes.append(Note(text, ", ".join(aside), "warning"))
        return Outcome(job.entry.name, "exported", str(job.destination.folder), notes)

    def _skip(self, job: ExportJob, found: UpToDate) -> Outcome:
        """Tell again what stands in RBDtector's way."""
        entry, folder, export_id = job.entry, job.destination.folder, job.destination.current_id
        assert export_id is not None
        run_id = self.batch.run_id
        with self.database.reading() if run_id is None else self.database.writing() as session:
            if run_id is not None:
                exports.confirm(
                    session, export_id, folder, export_signature(entry, job.config), found.seen
                )
                exports.add(session, run_id, entry, folder, "skipped", "up to date")
            notes = [n for n in exports.notes_of(session, export_id) if n.level == "unscorable"]
            notes += _muscle_notes(job, session.get_one(ExportRow, export_id).muscles)
        return Outcome(entry.name, "skipped", "up to date", notes)

    def _place(self, job: ExportJob, staged: StagedExport) -> None:
        """The history row comes after the files are on the disk, and before the folder appears."""
        assert self.batch.run_id is not None
        folder = job.destination.folder
        with self.database.writing() as session:
            studies.require(session, job.entry.name)
            row = exports.add(session, self.batch.run_id, job.entry, folder, "placing")
            row.clock_shift_s, row.cut_s = staged.clock.shift_s, staged.clock.cut_s
            row.confirmed, row.muscles = export_signature(job.entry, job.config), staged.muscles
            exports.add_contents(session, row, job.entry.id, staged.files, staged.notes)
        publish(folder, staged.parts, staged.clearance)
        with self.database.writing() as session:
            exports.record_published(session, row.id, stamps_in(folder))
