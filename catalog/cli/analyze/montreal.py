"""The command `catalog analyze montreal`."""

from typer import Context

from catalog.analysis.rswa.definition import DEFAULT_EXCLUDE
from catalog.cli.analyze.shared import Call, Exclude
from catalog.cli.options import (
    Cohort,
    ConfigFile,
    Db,
    Format,
    Jobs,
    Names,
    OutputFormat,
    Scheduler,
    Where,
)

_COLUMNS = ("montreal_tonic_pct", "montreal_phasic_pct", "montreal_rem_min")


def command(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    config: ConfigFile = None,
    exclude: Exclude = DEFAULT_EXCLUDE,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Score the chin's tonic and phasic density, by the Montréal rule.

    That rule was written for the eye, and this is our reading of it. 'catalog agreement' compares
    it with your own raters. It gives no cut-off and no diagnosis.

    Example: catalog analyze montreal
    """
    call = Call(context, names, cohort, where, None, jobs, scheduler, db, form)
    call.analyze("montreal", {"config": config, "exclude": exclude}, _COLUMNS)
