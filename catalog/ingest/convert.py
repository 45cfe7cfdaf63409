"""Ingest and export in one go. A study's export follows while its file is still in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import errors_about
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.workers.runner import Workers
from catalog.ingest.batch import IngestOptions, ingesting
from catalog.ingest.found_study import FoundStudy
from catalog.ingest.pairing import Discovery
from catalog.settings.config import Config
from catalog.store.database import Database
from catalog.store.selection import Selection

_EXPORT_NOT_TRIED = Note(
    "A dry run tells of the export only for studies that are stored as they are",
    code="export_not_tried",
)


class ExportTarget(NamedTuple):
    """The export's options: --out, --force, and the command line for the history."""

    out: Path = Path("converted")
    force: bool = False
    command: str = ""


def convert(
    database: Database,
    discovered: Discovery,
    config: Config,
    options: IngestOptions,
    target: ExportTarget,
    workers: Workers,
) -> Batch:
    """Ingest and export each study, and return its export's outcome, or else its ingest's."""
    found_studies = discovered.studies
    log = _OutcomeLog(dry_run=options.dry_run)
    workers = replace(workers, no_queue=True)
    with ingesting(database, discovered, config, options, workers) as ingested:
        # Imported here, so that it loads while the first recording is hashed.
        from catalog.export.batch import ExportOptions, ExportWriter

        export_options = ExportOptions(target.out, target.force, options.dry_run, target.command)
        writer = ExportWriter(database, export_options, _source_paths(found_studies))
        if found_studies and not options.dry_run:
            with errors_about(writer.out):  # so that it fails before anything is stored
                writer.out.mkdir(parents=True, exist_ok=True)
        names = log.names_to_export(ingested)
        make_job = partial(writer.job_for, config)
        batch = writer.run(
            "export", Selection(), names, config, make_job, workers, most=len(found_studies)
        )
    for exported in batch.outcomes:
        log.add_export(exported)
    return Batch(log.outcomes + discovered.others, batch.run_id)


class _OutcomeLog:
    """One outcome for each study: at first its ingest's, which its export's then replaces."""

    def __init__(self, *, dry_run: bool) -> None:
        self.dry_run = dry_run
        self.outcomes: list[Outcome] = []
        self.index_of_exported: dict[str, int] = {}  # in `outcomes`, by the study's name

    def names_to_export(self, ingested: Iterable[Outcome]) -> Iterator[str]:
        """Log each ingest as it ends, and yield the name of each stored study once."""
        for outcome in ingested:
            is_stored = outcome.status == "unchanged" or not self.dry_run
            if not outcome.failed and not is_stored:
                outcome = replace(outcome, notes=[*outcome.notes, _EXPORT_NOT_TRIED])
            self.outcomes.append(outcome)
            if not outcome.failed and is_stored and outcome.name not in self.index_of_exported:
                self.index_of_exported[outcome.name] = len(self.outcomes) - 1
                yield outcome.name

    def add_export(self, exported: Outcome) -> None:
        """Replace a study's outcome by its export's, keeping what its ingest had to say."""
        index = self.index_of_exported[exported.name]
        ingested = self.outcomes[index]
        notes = [*ingested.notes, *exported.notes]
        if ingested.status != "unchanged":
            text = f"Ingest: {ingested.status}"
            notes.insert(0, Note(text, ingested.detail, code="ingest_status"))
        distinct_notes = list(dict.fromkeys(notes))
        self.outcomes[index] = replace(exported, notes=distinct_notes, unplaced=ingested.unplaced)


def _source_paths(found_studies: Iterable[FoundStudy]) -> Iterator[Path]:
    for found in found_studies:
        yield found.recording_path
        yield from found.scoring_paths
