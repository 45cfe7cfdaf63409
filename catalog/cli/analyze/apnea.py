from typing import Annotated

from typer import Option

from catalog.cli.analyze.shared import Call, analysis, finite

_SHOWN = ("channel", "apnea_count", "apnea_index", "recall", "precision", "sensor_loss_min")


@analysis(place=3)
def apnea(
    call: Call,
    threshold: Annotated[
        float,
        Option(min=0.001, max=1, callback=finite, help="The share of usual flow that is an apnea."),
    ] = 0.1,
) -> None:
    """Find apneas by one published method; breathing finds more.

    Example: catalog analyze apnea --channel "Resp nasal"
    """
    from catalog.analysis.apnea.study import Apnea

    call.analyze(Apnea(threshold), _SHOWN)
