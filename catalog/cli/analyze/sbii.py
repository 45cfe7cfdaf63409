from typing import Annotated, Literal

from typer import Context, Option

from catalog.cli.analyze.shared import Channel, finite, print_results
from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

_SHOWN = ("channel", "sbii", "pred_3p", "hypoxic_burden", "sbii_x_tst", "repaired_pct")


def sbii(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    channel: Channel = None,
    source: Annotated[
        Literal["signal", "scored"], Option(help="Where desaturations come from.")
    ] = "signal",
    sharing: Annotated[
        Literal["all", "once"],
        Option(help="Whether a desaturation counts for all its events, or the latest."),
    ] = "all",
    lowest_valid: Annotated[
        float, Option(min=0, max=100, callback=finite, help="SpO2 under this is an artifact.")
    ] = 20,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """The Sleep Breathing Impairment Index, pRED_3p and hypoxic burden.

    Example: catalog analyze sbii --source scored --format csv
    """
    from catalog.analysis.batch import Request, analyze
    from catalog.analysis.methods.oximetry import Sbii
    from catalog.cli.batches import working
    from catalog.store.database import open_database
    from catalog.store.selection import Selection

    request = Request(Selection(names or (), cohort, where), channel, context.obj.command)
    with open_database(db) as database, working("Analyzing", jobs, scheduler) as workers:
        results = analyze(database, Sbii(source, sharing, lowest_valid), request, workers)
    print_results(context, results, form, _SHOWN)
