"""`catalog reproduce`: make a past run's files again."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from catalog.cli.options import Db, Format, Jobs, Names, OutputFormat


def reproduce(
    context: Context,
    run: Annotated[int, Argument(metavar="RUN", help="The run's number in the history.")],
    out: Annotated[Path, Option(metavar="DIR", help="A new folder for the files. Required.")],
    names: Names = None,
    source: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE", help="The recording that the run used, if it has since been replaced."
        ),
    ] = None,
    jobs: Jobs = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Make a past run's files again, and compare their hashes.

    Example: catalog reproduce 1 --out proof
    """
    from catalog.audit import reproduce as audit
    from catalog.cli.batch_output import close_batch, workers_with_progress
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_dicts

    options = audit.ReproduceOptions(
        out, names=names or (), sources=source or (), command=context.obj.command
    )
    with open_catalog(db) as database, workers_with_progress("Reproducing", jobs) as workers:
        batch, comparisons = audit.reproduce(database, run, options, workers)
    print_dicts([row._asdict() for row in comparisons], form, audit.Comparison._fields)
    close_batch(context, batch, form)
