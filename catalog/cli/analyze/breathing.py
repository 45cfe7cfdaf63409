"""The command `catalog analyze breathing`."""

from typing import Annotated

from typer import Option

from catalog.cli.analyze.shared import Call, analysis

_COLUMNS = ("channel", "ahi", "apnea_index", "odi3", "t90_min", "spo2_nadir")
_AGREEMENT_COLUMNS = ("apnea_f1", "event_f1", "event_precision", "event_recall")


@analysis(place=1)
def breathing(
    call: Call,
    spo2: Annotated[
        str | None,
        Option(
            "--spo2", metavar="LABEL", help="The SpO2 channel. Default: one with a usual label."
        ),
    ] = None,
) -> None:
    """Find apneas, hypopneas and desaturations in the flow and SpO2.

    It gives the apnea-hypopnea index (AHI) and the oxygen desaturation index (ODI). --channel
    chooses the flow.

    Example: catalog analyze breathing --channel "Resp nasal"
    """
    from catalog.analysis.breathing.study import Breathing

    call.analyze(Breathing(spo2), _COLUMNS, _AGREEMENT_COLUMNS)
