"""The command `catalog analyze apnea`."""

from typing import Annotated

from typer import Option

from catalog.cli.analyze.shared import Call, analysis, finite

_COLUMNS = ("channel", "apnea_count", "apnea_index", "recall", "precision", "sensor_loss_min")


@analysis(place=3)
def apnea(
    call: Call,
    threshold: Annotated[
        float,
        Option(
            min=0.001,
            max=1,
            callback=finite,
            help="Flow under this share of the night's median is an apnea.",
        ),
    ] = 0.1,
) -> None:
    """Find apneas in nasal flow by a published method. It misses many that 'breathing' finds.

    Example: catalog analyze apnea --channel "Resp nasal"
    """
    from catalog.analysis.apnea.study import Apnea

    call.analyze(Apnea(threshold), _COLUMNS)
