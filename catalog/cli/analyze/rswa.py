from typing import Annotated

from typer import Option

from catalog.cli.analyze.shared import Call, analysis
from catalog.cli.options import ConfigFile

_CHIN = ("sinbar_pct", "chin_any_pct", "chin_tonic_pct", "atonia_index")


@analysis(place=0, has_channel=False)
def rswa(
    call: Call,
    config: ConfigFile = None,
    exclude: Annotated[
        str,
        Option(metavar="LIST", help="none, or any of arousals, breathing, artifacts and marks."),
    ] = "arousals,marks",
    all_combinations: Annotated[
        bool, Option("--all-combinations", help="Store all 511 unions of muscles.")
    ] = False,
) -> None:
    """Score REM sleep without atonia, with RBDtector's numbers.

    Example: catalog analyze rswa --exclude arousals,breathing
    """
    from catalog.analysis.rswa.study import Rswa

    call.analyze(Rswa.from_options(config, exclude, all_combinations), _CHIN)
