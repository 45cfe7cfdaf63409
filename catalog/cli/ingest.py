from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from catalog.cli.options import ConfigFile, Db, DryRun, Format, Jobs, OutputFormat, Scheduler


def ingest(
    context: Context,
    paths: Annotated[list[Path], Argument(metavar="PATH", help="Recordings, or folder trees.")],
    scoring: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="The scoring of the one recording given; repeat it for a set."),
    ] = None,
    name: Annotated[str | None, Option(help="A name for the one study given.")] = None,
    cohort: Annotated[str | None, Option(help="The cohort to put these studies in.")] = None,
    config: ConfigFile = None,
    replace: Annotated[
        bool, Option("--replace", help="Accept another recording or scoring for a known study.")
    ] = False,
    dry_run: DryRun = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Find studies in files and folders, and store them.

    Example: catalog ingest nights --cohort montreal
    """
    from catalog.cli.batches import print_batch, working
    from catalog.cli.opening import telling
    from catalog.ingest import batch
    from catalog.settings.config import load_config
    from catalog.store.database import open_database, open_for_dry_run

    settings = load_config(config)
    options = batch.IngestOptions(scoring or (), name, cohort, replace, dry_run)
    with working("Ingesting", jobs, scheduler) as workers:
        found = batch.find(paths, options)
        writes = found.studies and not dry_run
        opened = open_database(db, create=True) if writes else open_for_dry_run(db)
        with telling(opened) as database:
            result = batch.ingest(database, found, settings, options, workers)
    print_batch(context, result, form, dry_run=dry_run)
