"""The command `catalog analyze sbii`."""

from typing import Annotated, Literal

from typer import Context, Option

from catalog.cli.analyze.shared import Call, Channel, finite
from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

_COLUMNS = ("channel", "sbii", "pred_3p", "hypoxic_burden", "sbii_x_tst", "repaired_pct")


def command(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    channel: Channel = None,
    source: Annotated[
        Literal["signal", "scored"],
        Option(help="signal: find the desaturations in the SpO2. scored: use the scored ones."),
    ] = "signal",
    sharing: Annotated[
        Literal["all", "once"],
        Option(
            help="all: a desaturation counts for every apnea or hypopnea that began in the 100 s "
            "before it. once: it counts only for the latest."
        ),
    ] = "all",
    lowest_valid: Annotated[
        float,
        Option(min=0, max=100, callback=finite, help="SpO2 under this percentage is an artifact."),
    ] = 20,
    events: Annotated[
        Literal["auto", "scored", "detected"],
        Option(
            help="Which apneas and hypopneas to use: the scored ones, or those that 'catalog "
            "analyze breathing' has detected. auto: use the scored events, or the detected ones if "
            "the night has none."
        ),
    ] = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Compute the Sleep Breathing Impairment Index (SBII), pRED_3p and hypoxic burden.

    Example: catalog analyze sbii --source scored --format csv
    """
    call = Call(context, names, cohort, where, channel, jobs, scheduler, db, form)
    options = {"source": source, "sharing": sharing, "lowest_valid": lowest_valid, "events": events}
    call.analyze("sbii", options, _COLUMNS)
