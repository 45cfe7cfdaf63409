"""The command `catalog analyze breathing`."""

from typing import Annotated

from typer import Context, Option

from catalog.cli.analyze.shared import Call, Channel
from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

_COLUMNS = ("channel", "ahi", "apnea_index", "odi3", "t90_min", "spo2_nadir")
_AGREEMENT_COLUMNS = ("apnea_f1", "event_f1", "event_precision", "event_recall")


def command(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    channel: Channel = None,
    spo2: Annotated[
        str | None,
        Option(
            "--spo2", metavar="LABEL", help="The SpO2 channel. Default: one with a usual label."
        ),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Find apneas, hypopneas and desaturations in the flow and SpO2.

    It gives the apnea-hypopnea index (AHI) and the oxygen desaturation index (ODI). --channel
    chooses the flow.

    Example: catalog analyze breathing --channel "Resp nasal"
    """
    call = Call(context, names, cohort, where, channel, jobs, scheduler, db, form)
    call.analyze("breathing", {"spo2": spo2}, _COLUMNS, _AGREEMENT_COLUMNS)
