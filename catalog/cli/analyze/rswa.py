"""The command `catalog analyze rswa`."""

from typing import Annotated

from typer import Option

from catalog.cli.analyze.shared import Call, analysis
from catalog.cli.options import ConfigFile

_COLUMNS = ("sinbar_pct", "chin_any_pct", "chin_tonic_pct", "atonia_index")


@analysis(place=0, has_channel=False)
def rswa(
    call: Call,
    config: ConfigFile = None,
    exclude: Annotated[
        str,
        Option(
            metavar="LIST",
            help="What to leave out of REM: any of arousals, breathing, artifacts and "
            "marks, with commas between them, or none.",
        ),
    ] = "arousals,marks",
    all_combinations: Annotated[
        bool,
        Option("--all-combinations", help="Store the scores of all 511 combinations of muscles."),
    ] = False,
) -> None:
    """Score REM sleep without atonia (RSWA) as RBDtector does.

    Example: catalog analyze rswa --exclude arousals,breathing
    """
    from catalog.analysis.rswa.study import Rswa

    call.analyze(Rswa.from_options(config, exclude, all_combinations), _COLUMNS)
