from typing import Annotated

from typer import Context, Option

from catalog.cli.analyze.shared import Channel, finite, print_results
from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

_SHOWN = ("channel", "apnea_count", "apnea_index", "recall", "precision", "sensor_loss_min")


def apnea(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    channel: Channel = None,
    threshold: Annotated[
        float,
        Option(min=0.001, max=1, callback=finite, help="The share of usual flow that is an apnea."),
    ] = 0.1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Find apneas in nasal flow, and compare them with the scored ones.

    Example: catalog analyze apnea --channel "Resp nasal"
    """
    from catalog.analysis.batch import Request, analyze
    from catalog.analysis.methods.flow import Apnea
    from catalog.cli.batches import working
    from catalog.store.database import open_database
    from catalog.store.selection import Selection

    request = Request(Selection(names or (), cohort, where), channel, context.obj.command)
    with open_database(db) as database, working("Analyzing", jobs, scheduler) as workers:
        results = analyze(database, Apnea(threshold), request, workers)
    print_results(context, results, form, _SHOWN)
