"""The command `catalog analyze rswa`."""

from typing import Annotated

from typer import Context, Option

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

_COLUMNS = ("sinbar_pct", "chin_any_pct", "chin_tonic_pct", "atonia_index")


def command(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    config: ConfigFile = None,
    exclude: Exclude = DEFAULT_EXCLUDE,
    all_combinations: Annotated[
        bool,
        Option("--all-combinations", help="Store the scores of all 511 combinations of muscles."),
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Score REM sleep without atonia (RSWA) as RBDtector does.

    Example: catalog analyze rswa --exclude arousals,breathing,recovery
    """
    call = Call(context, names, cohort, where, None, jobs, scheduler, db, form)
    options = {"config": config, "exclude": exclude, "all_combinations": all_combinations}
    call.analyze("rswa", options, _COLUMNS)
