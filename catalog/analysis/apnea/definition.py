"""The declaration of `analyze apnea`."""

from typing import TYPE_CHECKING, Any

from catalog.analysis.apnea.measures import MEASURES
from catalog.analysis.definition import Definition, Setup
from catalog.results.method import Inputs, Parameters, times_of
from catalog.sleep.event_kinds import APNEAS
from catalog.sleep.references import Citations

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.settings.config import Config
    from catalog.sleep.study import Scoring


def _events(scoring: "Scoring", config: "Config", parameters: Parameters) -> object:
    """The scored apneas, which those that it finds are compared with."""
    return times_of(scoring, APNEAS)


def _make(setup: Setup, **options: Any) -> "Analysis":
    from catalog.analysis.apnea.study import Apnea

    return Apnea(**options)


def _described(citations: Citations) -> str:
    return "Apneas were detected in the airflow after Polanco Saiz and Ramírez Márquez"


APNEA = Definition(
    name="apnea",
    title="Apneas, by a published 10 s method",
    revision=1,
    options=("threshold",),
    inputs=Inputs(events=_events),
    make=_make,
    described=_described,
    measures=MEASURES,
    headline=("apnea_index",),
)
