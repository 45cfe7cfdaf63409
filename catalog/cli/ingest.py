"""`catalog ingest`: find studies and store them."""

from typer import Context

from catalog.cli.options import (
    ConfigFile,
    Db,
    DryRun,
    Format,
    Jobs,
    NewCohort,
    NewName,
    OutputFormat,
    Paths,
    Replace,
    Scheduler,
    ScoringFiles,
)


def ingest(
    context: Context,
    paths: Paths,
    scoring: ScoringFiles = None,
    name: NewName = None,
    cohort: NewCohort = None,
    config: ConfigFile = None,
    replace: Replace = False,
    dry_run: DryRun = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Find studies in files and folders, and store them.

    Example: catalog ingest nights --cohort montreal
    """
    from catalog.cli.batch_output import print_batch, workers_with_progress
    from catalog.cli.opening import open_for_ingest
    from catalog.ingest import batch
    from catalog.settings.config import load_config
    from catalog.store.database import catalog_file

    settings = load_config(config, near=catalog_file(db))
    options = batch.IngestOptions(
        scorings=scoring or (), name=name, cohort=cohort, replace=replace, dry_run=dry_run
    )
    with workers_with_progress("Ingesting", jobs, scheduler) as workers:
        discovered = batch.find(paths, settings, options)
        with open_for_ingest(db, writes=bool(discovered.studies) and not dry_run) as database:
            result = batch.ingest(database, discovered, settings, options, workers)
    print_batch(context, result, form, dry_run=dry_run)
