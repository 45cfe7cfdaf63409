"""The declaration of `analyze sbii`."""

from typing import TYPE_CHECKING, Any

from catalog.analysis.definition import Definition, Setup
from catalog.analysis.sbii.measures import MEASURES
from catalog.results.method import Inputs, Parameters, times_of
from catalog.sleep.event_kinds import APNEAS_AND_HYPOPNEAS, is_count_known
from catalog.sleep.references import HYPOXIC_BURDEN, Citations

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.settings.config import Config
    from catalog.sleep.study import Scoring


def _events(scoring: "Scoring", config: "Config", parameters: Parameters) -> object:
    """The scored apneas and hypopneas, and with `--source scored` the desaturations too."""
    read: list[object] = [
        times_of(scoring, APNEAS_AND_HYPOPNEAS),
        is_count_known(scoring, "breathing"),
        "breathing" in scoring.doubted,
    ]
    if parameters["source"] == "scored":
        falls = [event for event in scoring.events if event.kind == "desaturation"]
        read.append([(fall.span, fall.details) for fall in falls])
        read.append(is_count_known(scoring, "desaturations"))
        read.append("desaturations" in scoring.doubted)
    return read


def _make(setup: Setup, **options: Any) -> "Analysis":
    from catalog.analysis.sbii.study import Sbii

    return Sbii(**options)


def _described(citations: Citations) -> str:
    return (
        "The Sleep Breathing Impairment Index was computed by the program's reading of the user "
        "guide of Peking Union Medical College Hospital, and the hypoxic burden after Azarbarzin "
        f"and colleagues {citations.cite(HYPOXIC_BURDEN)}"
    )


SBII = Definition(
    name="sbii",
    title="SBII and hypoxic burden",
    revision=1,
    options=("source", "sharing", "lowest_valid", "events"),
    inputs=Inputs(events=_events),
    builds_on=("breathing",),
    make=_make,
    described=_described,
    measures=MEASURES,
    headline=("sbii", "pred_3p", "hypoxic_burden"),
)
