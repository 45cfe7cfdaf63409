"""The command `catalog export`."""

from pathlib import Path

from typer import Context

from catalog.cli.options import (
    Cohort,
    ConfigFile,
    Db,
    DryRun,
    Force,
    Format,
    Jobs,
    Names,
    OutFolder,
    OutputFormat,
    Scheduler,
    Where,
)


def export(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    out: OutFolder = Path("converted"),
    config: ConfigFile = None,
    force: Force = False,
    dry_run: DryRun = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Write input folders for RBDtector.

    Example: catalog export --where "rem_min >= 20 AND ahi < 15" --out converted
    """
    from catalog.cli.batch_output import print_batch, workers_with_progress
    from catalog.cli.opening import open_catalog
    from catalog.export import batch
    from catalog.settings.config import load_config
    from catalog.store.selection import Selection

    selection = Selection(names or (), cohort, where)
    options = batch.ExportOptions(out, force, dry_run, context.obj.command)
    with (
        open_catalog(db, for_numbers=True) as database,
        workers_with_progress("Exporting", jobs, scheduler) as workers,
    ):
        settings = load_config(config, near=database.home)
        result = batch.export(database, selection, settings, options, workers)
    print_batch(context, result, form, dry_run=dry_run)
