"""The command `catalog analyze cap`."""

from typing import Annotated

from typer import Context, Option

from catalog.cli.analyze.shared import Call, Channel, finite
from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

_COLUMNS = ("channel", "a_phase_count", "a_phase_duration_mean_s", "cap_sequence_count", "cap_rate")
_LINK_COLUMNS = [
    f"link_{name}" for name in ("tp", "fn", "fp", "tn", "sensitivity", "specificity", "ppv", "npv")
]


def command(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    channel: Channel = None,
    raw: Annotated[
        bool,
        Option("--raw", help="Keep every A-phase, of any length and stage, and merge none."),
    ] = False,
    notch: Annotated[
        float | None,
        Option(metavar="HZ", min=1, callback=finite, help="The mains frequency to remove."),
    ] = None,
    flag_duration: Annotated[
        float,
        Option(
            metavar="SECONDS",
            min=0,
            callback=finite,
            help="To be flagged as a sign of apnea, an A-phase must be shorter than this.",
        ),
    ] = 0.9,
    flag_change: Annotated[
        float,
        Option(
            metavar="SECONDS",
            callback=finite,
            help="With -200, an A-phase is flagged only if the gap before it is over 200 s "
            "shorter than the previous gap.",
        ),
    ] = -200,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Find A-phases of the cyclic alternating pattern (CAP) in the EEG.

    It gives the CAP rate, and tests the A-phases as a sign of apnea.

    Example: catalog analyze cap --channel C3-M2
    """
    call = Call(context, names, cohort, where, channel, jobs, scheduler, db, form)
    options = {
        "raw": raw,
        "notch": notch,
        "flag_duration": flag_duration,
        "flag_change": flag_change,
    }
    call.analyze("cap", options, _COLUMNS, _LINK_COLUMNS)
