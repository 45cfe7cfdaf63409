"""Ingest: workers read the studies, and this thread stores each in one transaction."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import starmap
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import UsageError, errors_about, listed
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.text import count
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, attempt, running_jobs
from catalog.ingest.decide import UserChoices, decide
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.pairing import STAYS, find_studies, with_stored_scoring
from catalog.ingest.read import ReadJob, StudyReading, read_study
from catalog.ingest.save import notes_on, remember_copies, save_contents
from catalog.settings.config import Config
from catalog.sleep.event_kinds import not_scored
from catalog.sleep.reading_rules import Rules
from catalog.store import exports, scorings, studies
from catalog.store.database import Database, scratch_database


@dataclass(frozen=True)
class IngestOptions:
    scorings: Sequence[Path] = ()
    name: str | None = None
    cohort: str | None = None
    replace: bool = False
    dry_run: bool = False


class Discovery(NamedTuple):
    """The studies to read, and what became of the files that are part of none."""

    studies: list[FoundStudy]
    others: list[Outcome]


def find(paths: Sequence[Path], options: IngestOptions) -> Discovery:
    """Apart from `ingest`, so that a mistyped path leaves no empty catalog behind."""
    if options.name is not None and not options.name.strip():
        raise UsageError("--name is empty; give a name, or leave the option out.")
    found, others = find_studies(paths, options.scorings)
    if options.name and len(found) > 1:
        raise UsageError(f"--name needs one study, and {len(found)} were found; name its path.")
    return Discovery(found, others)


@contextmanager
def _writer(
    database: Database, found: Sequence[FoundStudy], config: Config, options: IngestOptions
) -> Iterator["_Writer"]:
    name = options.name and unicodedata.normalize("NFC", options.name.strip())
    with database.reading() as session:
        retired = exports.of_removed_studies(session)
        inside = studies.staged_by_their_recording(session)
    paths = {study.recording for study in found}
    rules = config.rules
    hashes = (config.kinds_sha256, rules.as_text())
    wishes = UserChoices(name, options.cohort, options.replace, *hashes, paths, retired, inside)
    if not options.dry_run:
        yield _Writer(database, database, rules, wishes)
        return
    # A dry run makes the same decisions, on a copy of the catalog's list of studies.
    with scratch_database() as scratch:
        with database.reading() as real, scratch.writing() as session:
            for entry in studies.every_entry(real):
                studies.save_entry(session, entry)
        yield _Writer(database, scratch, rules, wishes)


@contextmanager
def ingesting(
    database: Database,
    found: Sequence[FoundStudy],
    config: Config,
    options: IngestOptions,
    workers: Workers,
) -> Iterator[Iterator[Outcome]]:
    """Each study is stored as its outcome is drawn."""
    with (
        _writer(database, found, config, options) as writer,
        running_jobs(read_study, map(writer.job, found), workers) as results,
    ):
        yield starmap(writer.finish, results)


def ingest(
    database: Database,
    discovered: Discovery,
    config: Config,
    options: IngestOptions,
    workers: Workers,
) -> Batch:
    found, others = discovered
    report, outcomes = workers.progress or (lambda done, total: None), []
    report(0, len(found))
    with ingesting(database, found, config, options, workers) as stored:
        for outcome in stored:
            outcomes.append(outcome)
            report(len(outcomes), len(found))
    return Batch(outcomes + others)


class _Writer:
    """`database` is the real catalog, and `target` the one that is written."""

    def __init__(
        self, database: Database, target: Database, rules: Rules, wishes: UserChoices
    ) -> None:
        self.database, self.target, self.rules, self.wishes = database, target, rules, wishes

    def job(self, study: FoundStudy) -> ReadJob:
        try:
            f"{study.recording}{listed(study.scorings)}".encode()
        except UnicodeEncodeError:
            doubt = "its path is not valid Unicode; rename it."
            return ReadJob(
                FoundStudy(study.name, study.recording, doubt=doubt), [], self.rules, False
            )
        with self.target.reading() as session:
            known = studies.at_path(session, study.recording)
        kept = None
        if len(known) == 1 and not self.wishes.replace:
            [entry] = known
            study = with_stored_scoring(study, [file.path for file in entry.scoring_files])
            if study.in_rows and entry.name in self.wishes.staged_inside:
                study = replace(study, gives_way=True)
            is_needed = study.gives_way or entry.rules != self.wishes.rules
            if entry.scoring_sha256 and not entry.scoring_path and is_needed:
                with self.database.reading() as session:
                    kept = scorings.kept_source(session, entry.scoring_sha256)
        return ReadJob(study, known, self.rules, self.wishes.replace, kept)

    def finish(self, job: ReadJob, result: StudyReading | Failure) -> Outcome:
        if isinstance(result, Failure):
            outcome: Outcome | Failure = result
        else:
            outcome = attempt(self.store, result)
        if isinstance(outcome, Failure):
            known_name = job.known[-1].name if job.known else None
            outcome = outcome.as_outcome(known_name or self.wishes.name or job.found.name)
        return outcome

    def store(self, reading: StudyReading) -> Outcome:
        found = reading.found
        with errors_about(found.recording), self.target.writing() as session:
            decision = decide(session, found, reading, self.wishes)
            before, after = decision.before, decision.after
            outcome = Outcome(after.name, decision.status, decision.detail, list(decision.notes))
            if after != before:
                after = replace(after, id=studies.save_entry(session, after))
            remember_copies(session, found, decision)
            forced = self.wishes.replace and decision.status != "duplicate"
            is_new = forced or decision.status in ("added", "rescored")
            if not is_new and before and before.rules == after.rules:
                return replace(
                    outcome, notes=[*outcome.notes, *(n for n in found.notes if n.text == STAYS)]
                )
            notes = [*(reading.file.notes if reading.file and is_new else ()), *notes_on(reading)]
            if self.target is self.database:
                changed = save_contents(session, after, decision, reading, is_new=is_new)
                notes += [Note("Statistics have changed", listed(changed))] if changed else []
        return replace(
            outcome,
            detail=outcome.detail or _size(reading),
            notes=[*outcome.notes, *notes],
            unplaced=reading.unplaced,
        )


def _size(reading: StudyReading) -> str:
    if reading.scoring is None:
        return ""
    epochs, events = len(reading.scoring.epochs), len(reading.scoring.events)
    size = f"{count(epochs, 'epoch')}, {count(events, 'event')}"
    absent = not_scored(reading.scoring) if epochs else []
    return f"{size}; not scored: {listed(absent)}" if absent else size
