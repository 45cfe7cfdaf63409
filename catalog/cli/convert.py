"""`catalog convert`: ingest and export in one go."""

from pathlib import Path

from typer import Context

from catalog.cli.options import (
    ConfigFile,
    Db,
    DryRun,
    Force,
    Format,
    Jobs,
    NewCohort,
    NewName,
    OutFolder,
    OutputFormat,
    Paths,
    Replace,
    Scheduler,
    ScoringFiles,
)


def convert(
    context: Context,
    paths: Paths,
    out: OutFolder = Path("converted"),
    scoring: ScoringFiles = None,
    name: NewName = None,
    cohort: NewCohort = None,
    config: ConfigFile = None,
    replace: Replace = False,
    force: Force = False,
    dry_run: DryRun = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Ingest studies and export them for RBDtector, in one go.

    Example: catalog convert nights --out converted
    """
    from catalog.cli.batch_output import print_batch, workers_with_progress
    from catalog.cli.opening import open_for_ingest
    from catalog.ingest import batch
    from catalog.ingest import convert as converting
    from catalog.settings.config import load_config
    from catalog.store.database import catalog_file

    settings = load_config(config, near=catalog_file(db))
    options = batch.IngestOptions(
        scorings=scoring or (), name=name, cohort=cohort, replace=replace, dry_run=dry_run
    )
    target = converting.ExportTarget(out, force, context.obj.command)
    with workers_with_progress("Converting", jobs, scheduler) as workers:
        discovered = batch.find(paths, settings, options)
        with open_for_ingest(db, writes=bool(discovered.studies) and not dry_run) as database:
            result = converting.convert(database, discovered, settings, options, target, workers)
    print_batch(context, result, form, dry_run=dry_run)
