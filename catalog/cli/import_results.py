"""The command `catalog import-results`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from catalog.cli.options import Db, Format, OutputFormat


def import_results(
    context: Context,
    folder: Annotated[
        Path, Argument(metavar="DIR", help="A folder of exports that RBDtector has scored.")
    ],
    ignore_times: Annotated[
        bool, Option("--ignore-times", help="Accept results that seem older than their export.")
    ] = False,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Store RBDtector's results, tied to the exports that they came from.

    Example: catalog import-results converted
    """
    from catalog.cli.batch_output import print_batch
    from catalog.cli.opening import open_catalog
    from catalog.cohort import rbdtector_import

    with open_catalog(db) as database:
        batch = rbdtector_import.import_results(database, folder, ignore_times=ignore_times)
    print_batch(context, batch, form, dry_run=False)
