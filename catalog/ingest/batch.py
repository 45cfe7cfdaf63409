"""Ingest: workers read the studies, and this thread stores each in one transaction."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, UsageError, about
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.text import count
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, attempt, run_each
from catalog.ingest.decide import Decision, Wishes, decide
from catalog.ingest.pairing import Found, find_studies
from catalog.ingest.read import Reading, ReadJob, classified, read_study
from catalog.settings.config import Config
from catalog.store import exports, studies
from catalog.store.database import Database, scratch_database

_NO_SCORING = Note("No scoring was found, so the study cannot be exported", level="warning")


@dataclass(frozen=True)
class IngestOptions:
    scoring: Path | None = None
    name: str | None = None
    cohort: str | None = None
    replace: bool = False
    dry_run: bool = False


class Discovered(NamedTuple):
    """The studies to read, and what became of the files that are part of none."""

    studies: list[Found]
    others: list[Outcome]


def find(paths: Sequence[Path], options: IngestOptions) -> Discovered:
    """Apart from `ingest`, so that a mistyped path leaves no empty catalog behind."""
    if options.name is not None and not options.name.strip():
        raise UsageError("--name is empty; give a name, or leave the option out.")
    found, others = find_studies(paths, options.scoring)
    if options.name and len(found) > 1:
        raise UsageError(f"--name needs one study, and {len(found)} were found; name its path.")
    return Discovered(found, others)


def ingest(
    database: Database,
    discovered: Discovered,
    config: Config,
    options: IngestOptions,
    workers: Workers,
) -> Batch:
    found, others = discovered
    name = options.name and unicodedata.normalize("NFC", options.name.strip())
    with database.reading() as session:
        retired = exports.of_removed_studies(session)
    paths = {study.recording for study in found}
    wishes = Wishes(name, options.cohort, options.replace, config.kinds_sha256, paths, retired)
    if not options.dry_run:
        return Batch(_Writer(database, config, wishes, dry_run=False).run(found, workers) + others)
    # A dry run makes the same decisions, on a copy of the catalog's list of studies.
    with scratch_database() as scratch:
        with database.reading() as real, scratch.writing() as session:
            for entry in studies.every_entry(real):
                studies.save_entry(session, entry)
        return Batch(_Writer(scratch, config, wishes, dry_run=True).run(found, workers) + others)


class _Writer:
    def __init__(
        self, database: Database, config: Config, wishes: Wishes, *, dry_run: bool
    ) -> None:
        self.database, self.wishes, self.dry_run = database, wishes, dry_run
        self.kinds = config.folded("event_kind_map")
        self.outcomes: list[Outcome] = []

    def run(self, found: Sequence[Found], workers: Workers) -> list[Outcome]:
        run_each(read_study, self.jobs(found), self.finish, total=len(found), workers=workers)
        return self.outcomes

    def jobs(self, found: Sequence[Found]) -> Iterator[ReadJob]:
        for study in found:
            try:
                f"{study.recording}{study.scoring}".encode()
            except UnicodeEncodeError:
                doubt = "its path is not valid Unicode; rename it."
                yield ReadJob(Found(study.name, study.recording, doubt=doubt), [], {}, False)
                continue
            with self.database.reading() as session:
                known = studies.at_path(session, study.recording)
            yield ReadJob(study, known, self.kinds, self.wishes.replace)

    def finish(self, job: ReadJob, result: Reading | Failure) -> None:
        if isinstance(result, Failure):
            outcome: Outcome | Failure = result
        else:
            outcome = attempt(lambda reading: self.store(job.found, reading), result)
        if isinstance(outcome, Failure):
            known_name = job.known[-1].name if job.known else None
            outcome = outcome.as_outcome(known_name or self.wishes.name or job.found.name)
        self.outcomes.append(outcome)

    def store(self, found: Found, reading: Reading) -> Outcome:
        with about(found.recording), self.database.writing() as session:
            decision = decide(session, found, reading, self.wishes)
            notes = list(decision.notes)
            forced = self.wishes.replace and decision.status != "duplicate"
            rewrite = forced or decision.status in ("added", "rescored")
            study_id = decision.after.id
            if decision.after != decision.before:
                study_id = studies.save_entry(session, decision.after)
            if rewrite:
                notes += _notes_of(reading)
            if not self.dry_run and rewrite:
                _save_contents(session, study_id, decision, reading)
            elif not self.dry_run:
                notes += self.apply_kinds(session, decision)
        return Outcome(
            decision.after.name, decision.status, decision.detail or _size(reading, rewrite), notes
        )

    def apply_kinds(self, session: Session, decision: Decision) -> list[Note]:
        before, after = decision.before, decision.after
        if not before or not after.scoring_sha256 or before.kinds_sha256 == after.kinds_sha256:
            return []
        stored = studies.load_scoring(session, after.id)
        scoring = classified(stored, self.kinds)
        studies.save_scoring(session, after.id, scoring)
        studies.save_notes(session, after.id, "scoring", scoring.notes)
        return [note for note in scoring.notes if note not in stored.notes]


def _scoring_notes(reading: Reading) -> Sequence[Note]:
    return reading.scoring.notes if reading.scoring else [_NO_SCORING]


def _notes_of(reading: Reading) -> list[Note]:
    return [*(reading.file.notes if reading.file else ()), *_scoring_notes(reading)]


def _size(reading: Reading, stored: bool) -> str:
    if not stored or reading.scoring is None:
        return ""
    epochs, events = len(reading.scoring.epochs), len(reading.scoring.events)
    return f"{count(epochs, 'epoch')}, {count(events, 'event')}"


def _save_contents(session: Session, study_id: int, decision: Decision, reading: Reading) -> None:
    skipped_scoring = reading.scoring_sha256 and reading.scoring is None
    if skipped_scoring or (decision.before is None and reading.file is None):
        raise CatalogError("another command has just changed this study; ingest it again.")
    if reading.file:
        studies.save_channels(session, study_id, reading.file.channels)
        studies.save_notes(session, study_id, "recording", reading.file.notes)
    if decision.before is None:
        studies.save_notes(session, study_id, "name", decision.notes)
    if reading.source:
        studies.keep_source(session, study_id, reading.source)
    studies.save_scoring(session, study_id, reading.scoring)
    studies.save_notes(session, study_id, "scoring", _scoring_notes(reading))
