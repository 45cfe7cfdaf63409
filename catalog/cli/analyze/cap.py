from typing import Annotated

from typer import Context, Option

from catalog.cli.analyze.shared import Channel, finite, print_results
from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

_SHOWN = ("channel", "a_phase_count", "a_phase_duration_mean_s", "cap_sequence_count", "cap_rate")
_LINK = [
    f"link_{name}" for name in ("tp", "fn", "fp", "tn", "sensitivity", "specificity", "ppv", "npv")
]


def cap(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    channel: Channel = None,
    raw: Annotated[bool, Option("--raw", help="Keep every phase, unmerged, in any stage.")] = False,
    notch: Annotated[
        float | None,
        Option(metavar="HZ", min=1, callback=finite, help="The mains frequency to remove."),
    ] = None,
    flag_duration: Annotated[
        float, Option(min=0, callback=finite, help="Flag phases shorter than this, in seconds...")
    ] = 0.9,
    flag_change: Annotated[
        float, Option(callback=finite, help="...whose gap changed by less than this.")
    ] = -200,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Find A-phases and CAP sequences in the EEG, and test their link to apneas.

    Example: catalog analyze cap --channel C3-M2
    """
    from catalog.analysis.batch import Request, analyze
    from catalog.analysis.methods.phases import Cap
    from catalog.cli.batches import working
    from catalog.store.database import open_database
    from catalog.store.selection import Selection

    request = Request(Selection(names or (), cohort, where), channel, context.obj.command)
    with open_database(db) as database, working("Analyzing", jobs, scheduler) as workers:
        results = analyze(database, Cap(raw, notch, flag_duration, flag_change), request, workers)
    print_results(context, results, form, _SHOWN, _LINK)
