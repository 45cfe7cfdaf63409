"""The command `catalog analyze apnea`."""

from typing import Annotated

from typer import Context, Option

from catalog.cli.analyze.shared import Call, Channel, finite
from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

_COLUMNS = ("channel", "apnea_count", "apnea_index", "recall", "precision", "sensor_loss_min")


def command(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    channel: Channel = None,
    threshold: Annotated[
        float,
        Option(
            min=0.001,
            max=1,
            callback=finite,
            help="Flow under this share of the night's median is an apnea.",
        ),
    ] = 0.1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Find apneas in nasal flow by a published method. It misses many that 'breathing' finds.

    Example: catalog analyze apnea --channel "Resp nasal"
    """
    call = Call(context, names, cohort, where, channel, jobs, scheduler, db, form)
    call.analyze("apnea", {"threshold": threshold}, _COLUMNS)
