from typing import Annotated

from typer import Option

from catalog.cli.analyze.shared import Call, analysis

_SHOWN = ("channel", "ahi", "apnea_index", "odi3", "t90_min", "spo2_nadir")
_AGREEMENT = ("apnea_f1", "event_f1", "event_precision", "event_recall")


@analysis(place=1)
def breathing(
    call: Call,
    spo2: Annotated[
        str | None,
        Option("--spo2", metavar="LABEL", help="The oximeter, if its usual labels do not find it."),
    ] = None,
) -> None:
    """Find apneas, hypopneas and desaturations; give an AHI and an ODI.

    Example: catalog analyze breathing --channel "Resp nasal"
    """
    from catalog.analysis.breathing.study import Breathing

    call.analyze(Breathing(spo2), _SHOWN, _AGREEMENT)
