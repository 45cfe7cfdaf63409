from typing import Annotated, Literal

from typer import Option

from catalog.cli.analyze.shared import Call, analysis, finite

_SHOWN = ("channel", "sbii", "pred_3p", "hypoxic_burden", "sbii_x_tst", "repaired_pct")


@analysis(place=2)
def sbii(
    call: Call,
    source: Annotated[
        Literal["signal", "scored"], Option(help="Where desaturations come from.")
    ] = "signal",
    sharing: Annotated[
        Literal["all", "once"],
        Option(help="Whether a desaturation counts for all its events, or the latest."),
    ] = "all",
    lowest_valid: Annotated[
        float, Option(min=0, max=100, callback=finite, help="SpO2 under this is an artifact.")
    ] = 20,
    events: Annotated[
        Literal["auto", "scored", "detected"],
        Option(help="With auto, those of 'analyze breathing' serve where none are scored."),
    ] = "auto",
) -> None:
    """The Sleep Breathing Impairment Index, pRED_3p and hypoxic burden.

    Example: catalog analyze sbii --source scored --format csv
    """
    from catalog.analysis.sbii.study import Sbii

    call.analyze(Sbii(source, sharing, lowest_valid, events), _SHOWN)
