"""Ingest: workers read the studies, and this thread stores each in one transaction."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import starmap
from pathlib import Path

from sqlalchemy.orm import Session

from catalog.analysis.registry import METHODS
from catalog.base.errors import UsageError, errors_about, listed
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.text import count
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, attempt, running_jobs
from catalog.ingest.decide import Decision, IngestContext, decide
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.pairing import (
    STORED_SCORING_STAYS,
    Discovery,
    find_studies,
    with_stored_scoring,
)
from catalog.ingest.read import ReadJob, StudyReading, read_study
from catalog.ingest.save import (
    notes_on_scoring,
    remember_copies,
    renew_pairing_notes,
    save_new_contents,
    save_reread_contents,
    set_marks_aside,
)
from catalog.results.neighbours import files_beside
from catalog.results.sources import look_at, scoring_stamp
from catalog.results.staleness import changing, judge
from catalog.settings.config import Config
from catalog.sleep.event_kinds import not_scored
from catalog.sleep.study import Scoring, ScoringSource, StudyEntry
from catalog.store import exports, judging, scorings, source_files, studies
from catalog.store import notes as kept_notes
from catalog.store.database import Database, scratch_database


@dataclass(frozen=True)
class IngestOptions:
    """The options of `catalog ingest`. `scorings` are the files given with --scoring."""

    scorings: Sequence[Path] = ()
    name: str | None = None
    cohort: str | None = None
    replace: bool = False
    dry_run: bool = False


def find(paths: Sequence[Path], config: Config, options: IngestOptions) -> Discovery:
    """Find the studies under these paths.

    This needs no catalog, so that a mistyped path leaves no empty one behind.
    """
    if options.name is not None and not options.name.strip():
        raise UsageError("--name is empty; give a name, or leave the option out.")
    discovered = find_studies(paths, options.scorings, config.rules)
    if options.name and len(discovered.studies) > 1:
        raise UsageError(
            f"--name works for one recording, but {len(discovered.studies)} were found; "
            "give the path of just one."
        )
    return discovered


def ingest(
    database: Database,
    discovered: Discovery,
    config: Config,
    options: IngestOptions,
    workers: Workers,
) -> Batch:
    """Read and store the studies that `find` found, and return what became of every file."""
    report_progress = workers.progress or (lambda done, total: None)
    total = len(discovered.studies)
    outcomes = []
    report_progress(0, total)
    with ingesting(database, discovered, config, options, workers) as stored:
        for outcome in stored:
            outcomes.append(outcome)
            report_progress(len(outcomes), total)
    return Batch(outcomes + discovered.others)


@contextmanager
def ingesting(
    database: Database,
    discovered: Discovery,
    config: Config,
    options: IngestOptions,
    workers: Workers,
) -> Iterator[Iterator[Outcome]]:
    """Start reading the studies, and give an iterator that stores one for each outcome drawn."""
    found_studies = discovered.studies
    database.notes += config.notes
    context = _context_of(database, found_studies, config, options)
    with _catalog_to_write(database, dry_run=options.dry_run) as target:
        writer = _Writer(database, target, config, context)
        writer.keep_passed_files(discovered)
        with running_jobs(read_study, map(writer.job, found_studies), workers) as results:
            yield starmap(writer.finish, results)
        look_at(target, writer.stored_names)  # which ends the notes that an ingest was due


def _context_of(
    database: Database, found_studies: Sequence[FoundStudy], config: Config, options: IngestOptions
) -> IngestContext:
    name = options.name
    if name:
        name = unicodedata.normalize("NFC", name.strip())
    with database.reading() as session:
        removed_studies = exports.of_removed_studies(session)
        staged_by_own_annotations = studies.staged_by_their_recording(session)
        folders_left_behind = exports.folders_of_renamed_studies(session)
    return IngestContext(
        name=name,
        cohort=options.cohort,
        replace=options.replace,
        kinds_sha256=config.kinds_sha256,
        rules_text=config.rules.as_text(),
        recording_paths={found.recording_path for found in found_studies},
        removed_studies=removed_studies,
        staged_by_own_annotations=staged_by_own_annotations,
        folders_left_behind=folders_left_behind,
    )


@contextmanager
def _catalog_to_write(database: Database, *, dry_run: bool) -> Iterator[Database]:
    """Give the catalog, or for a dry run a copy of its list of studies to decide on."""
    if not dry_run:
        yield database
        return
    with scratch_database() as scratch:
        with database.reading() as real_session, scratch.writing() as scratch_session:
            for entry in studies.every_entry(real_session):
                studies.save_entry(scratch_session, entry)
        yield scratch


class _Writer:
    """The part of an ingest that uses the database: it makes the jobs, and stores their results.

    `database` is the real catalog, and `target` the one that is written. They differ in a dry run.
    """

    def __init__(
        self, database: Database, target: Database, config: Config, context: IngestContext
    ) -> None:
        self.database = database
        self.target = target
        self.rules = config.rules
        self.config_path = config.path
        self.context = context
        # Each scoring's stamp and the files beside it, before it was read, by its recording.
        self.before_reading: dict[Path, tuple[str, list[str] | None]] = {}
        self.stored_names: list[str] = []
        with target.reading() as session:
            self.passed_before = set(kept_notes.passed_paths(session))

    def keep_passed_files(self, discovered: Discovery) -> None:
        """Keep the notes on files that are part of no study, in place of those of earlier ingests.

        A recording's note stays until the recording has been read.
        """
        searched = {str(path) for path in discovered.searched}
        recordings = {str(found.recording_path) for found in discovered.studies}
        outdated = (self.passed_before & searched) - recordings
        if (outdated or discovered.passed) and self.target.is_writable():
            with self.target.writing() as session:
                kept_notes.drop_passed_files(session, outdated)
                # A scoring that was chosen with --scoring pairs with nothing, but is in use.
                in_use = {file.path for file in studies.scoring_files(session)}
                for file in discovered.passed:
                    if str(file.path) not in in_use:
                        kept_notes.add_passed_file(session, file, self.context.cohort)

    def job(self, found: FoundStudy) -> ReadJob:
        """Return the job of reading a study, with what the catalog knows of its path."""
        job = self._job(found)
        recording, scoring = found.recording_path, job.found.scoring_paths
        self.before_reading[recording] = scoring_stamp(scoring), files_beside(recording, scoring)
        return job

    def _job(self, found: FoundStudy) -> ReadJob:
        if not _has_unicode_paths(found):
            error = "its path is not valid Unicode; rename it."
            refused = FoundStudy(found.name, found.recording_path, pairing_error=error)
            return ReadJob(refused, [], self.rules, afresh=False)
        with self.target.reading() as session:
            stored_at_path = studies.at_path(session, found.recording_path)
        if len(stored_at_path) != 1 or self.context.replace:
            return ReadJob(found, stored_at_path, self.rules, afresh=self.context.replace)

        [stored] = stored_at_path
        found = with_stored_scoring(found, [file.path for file in stored.scoring_files])
        if found.is_text_or_workbook and stored.name in self.context.staged_by_own_annotations:
            found = replace(found, yields_to_own_stages=True)
        kept = self._kept_annotations(stored, found)
        return ReadJob(found, stored_at_path, self.rules, afresh=False, kept_annotations=kept)

    def finish(self, job: ReadJob, result: StudyReading | Failure) -> Outcome:
        """Store what a worker read, and return the outcome, also if either step failed."""
        outcome = result if isinstance(result, Failure) else attempt(self._store, result)
        if not isinstance(outcome, Failure):
            return outcome
        stored = job.stored_at_path[-1] if job.stored_at_path else None
        name = stored.name if stored else self.context.name or job.found.name
        refused = kept_notes.refused_file(job.found.recording_path, name, outcome.message)
        with self.target.writing() as session:
            study_id = stored.id if stored and studies.by_name(session, name) else None
            kept_notes.add_passed_file(session, refused, self.context.cohort, study_id)
        return outcome.as_outcome(name)

    def _kept_annotations(self, stored: StudyEntry, found: FoundStudy) -> ScoringSource | None:
        """Fetch the recording's own annotations, if they are its scoring and may be read again."""
        if not stored.scoring_sha256 or stored.scoring_path:
            return None
        if not found.yields_to_own_stages and stored.rules == self.context.rules_text:
            return None
        with self.database.reading() as session:
            return scorings.kept_source(session, stored.scoring_sha256)

    def _store(self, reading: StudyReading) -> Outcome:
        found = reading.found
        with errors_about(found.recording_path), self.target.writing() as session:
            decision = decide(session, reading, self.context)
            with self._judging_results(session, decision):
                entry = decision.after
                if entry != decision.before:
                    entry = replace(entry, id=studies.save_entry(session, entry))
                remember_copies(session, found, decision)
                outcome = self._store_contents(session, entry, decision, reading)
            self._record_that_it_was_taken(session, entry, decision, found)
        self.stored_names.append(entry.name)
        return outcome

    @contextmanager
    def _judging_results(self, session: Session, decision: Decision) -> Iterator[None]:
        """After the block has stored a study, judge the results that its changes may bear on."""
        if decision.before is None:
            yield
            # A study that was removed may be back, as a template or with its exports.
            name = decision.after.name
            if name in self.context.removed_studies or judging.taught_by(session, name):
                judge(session, METHODS, [name, *judging.taught_by(session, name)])
        elif self._has_new_contents(decision) or self._is_reread(decision):
            with changing(session, METHODS, decision.before):
                yield
        else:
            yield

    def _store_contents(
        self, session: Session, entry: StudyEntry, decision: Decision, reading: StudyReading
    ) -> Outcome:
        if self._has_new_contents(decision):
            notes = self._store_new(session, entry, decision, reading)
        elif self._is_reread(decision):
            notes = self._store_reread(session, entry, decision, reading)
        else:
            notes = [note for note in reading.found.notes if note.code == STORED_SCORING_STAYS]
            if self.target is self.database and decision.status != "duplicate":
                notes += renew_pairing_notes(session, entry, reading)
            return Outcome(entry.name, decision.status, decision.detail, [*decision.notes, *notes])
        detail = decision.detail or _summary_of(reading.scoring)
        notes = [*decision.notes, *notes]
        return Outcome(entry.name, decision.status, detail, notes, unplaced=reading.unplaced)

    def _record_that_it_was_taken(
        self, session: Session, entry: StudyEntry, decision: Decision, found: FoundStudy
    ) -> None:
        paths = {str(path) for path in (found.recording_path, *found.scoring_paths)}
        if decision.before and decision.status != "duplicate":
            paths.add(str(decision.before.recording.path))
        kept_notes.drop_passed_files(session, paths & self.passed_before)
        stamp, beside = self.before_reading.pop(found.recording_path, ("", None))
        if decision.status == "duplicate":
            return
        studies.record_ingest(session, entry.id, self.config_path, stamp)
        # Where pairing could not tell, a new file stays a warning until the user chooses.
        if not any(note.code == STORED_SCORING_STAYS for note in found.notes):
            source_files.save_files_beside(session, entry.id, beside)

    def _is_reread(self, decision: Decision) -> bool:
        return decision.before is None or decision.before.rules != decision.after.rules

    def _has_new_contents(self, decision: Decision) -> bool:
        if decision.status in ("added", "rescored"):
            return True
        return self.context.replace and decision.status != "duplicate"

    def _store_new(
        self, session: Session, entry: StudyEntry, decision: Decision, reading: StudyReading
    ) -> list[Note]:
        """Store a new recording or scoring, and return the notes for the user."""
        mark_notes = []
        if self.target is self.database:
            save_new_contents(session, entry, decision, reading)
            mark_notes = set_marks_aside(session, decision)
        recording_notes = reading.recording_file.notes if reading.recording_file else ()
        return [*recording_notes, *notes_on_scoring(reading), *mark_notes]

    def _store_reread(
        self, session: Session, entry: StudyEntry, decision: Decision, reading: StudyReading
    ) -> list[Note]:
        """Store a scoring that was read under other rules, and return the notes for the user."""
        notes = list(notes_on_scoring(reading))
        if self.target is self.database:
            changes = save_reread_contents(session, entry, decision, reading)
            if changes:
                notes.append(
                    Note("Statistics have changed", listed(changes), code="statistics_changed")
                )
        return notes


def _has_unicode_paths(found: FoundStudy) -> bool:
    """Return whether a database can hold its paths. On Linux, a file's name may be any bytes."""
    try:
        f"{found.recording_path}{listed(found.scoring_paths)}".encode()
    except UnicodeEncodeError:
        return False
    return True


def _summary_of(scoring: Scoring | None) -> str:
    """Return a text such as "960 epochs, 12 events; not scored: arousals"."""
    if scoring is None:
        return ""
    size = f"{count(len(scoring.epochs), 'epoch')}, {count(len(scoring.events), 'event')}"
    absent = not_scored(scoring) if scoring.epochs else []
    return f"{size}; not scored: {listed(absent)}" if absent else size
