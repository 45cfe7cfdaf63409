"""The command `catalog analyze sbii`."""

from typing import Annotated, Literal

from typer import Option

from catalog.cli.analyze.shared import Call, analysis, finite

_COLUMNS = ("channel", "sbii", "pred_3p", "hypoxic_burden", "sbii_x_tst", "repaired_pct")


@analysis(place=2)
def sbii(
    call: Call,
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
) -> None:
    """Compute the Sleep Breathing Impairment Index (SBII), pRED_3p and hypoxic burden.

    Example: catalog analyze sbii --source scored --format csv
    """
    from catalog.analysis.sbii.study import Sbii

    method = Sbii(source=source, sharing=sharing, lowest_valid=lowest_valid, events=events)
    call.analyze(method, _COLUMNS)
