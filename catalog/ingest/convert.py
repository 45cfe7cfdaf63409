"""Ingest and export in one go. A study's export follows while its file is still in memory."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import errors_about
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.workers.runner import Workers
from catalog.ingest.batch import Discovery, IngestOptions, ingesting
from catalog.settings.config import Config
from catalog.store.database import Database
from catalog.store.selection import Selection

_NOT_YET = Note("A dry run tells of the export only for studies that are stored as they are")


class Target(NamedTuple):
    out: Path = Path("converted")
    force: bool = False
    command: str = ""


def convert(
    database: Database,
    discovered: Discovery,
    config: Config,
    options: IngestOptions,
    target: Target,
    workers: Workers,
) -> Batch:
    """An outcome for each study: its export's, or else its ingest's."""
    found, others = discovered
    ingested: list[Outcome] = []
    exported_for: dict[str, int] = {}  # the place in `ingested` of each study that is exported

    def names(outcomes: Iterator[Outcome]) -> Iterator[str]:
        for outcome in outcomes:
            is_stored = outcome.status == "unchanged" or not options.dry_run
            if not (outcome.failed or is_stored):
                outcome = replace(outcome, notes=[*outcome.notes, _NOT_YET])
            ingested.append(outcome)
            if is_stored and not outcome.failed and outcome.name not in exported_for:
                exported_for[outcome.name] = len(ingested) - 1
                yield outcome.name

    workers = replace(workers, keeps_close=True)
    with ingesting(database, found, config, options, workers) as outcomes:
        from catalog.export.batch import (  # it loads while the first is hashed
            ExportOptions,
            ExportWriter,
        )

        sources = (path for study in found for path in (study.recording, *study.scorings))
        writer = ExportWriter(
            database,
            ExportOptions(target.out, target.force, options.dry_run, target.command),
            sources,
        )
        if found and not options.dry_run:
            with errors_about(writer.out):  # before anything is stored
                writer.out.mkdir(parents=True, exist_ok=True)
        make_job = partial(writer.job_under, config)
        batch = writer.run(
            "export", Selection(), names(outcomes), config, make_job, workers, most=len(found)
        )
    for export in batch.outcomes:
        first = ingested[place := exported_for[export.name]]
        told = [Note(f"Ingest: {first.status}", first.detail)] * (first.status != "unchanged")
        notes = list(dict.fromkeys([*told, *first.notes, *export.notes]))
        ingested[place] = replace(export, notes=notes, unplaced=first.unplaced)
    return Batch(ingested + others, batch.run_id)
