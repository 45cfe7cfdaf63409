"""The declaration of `analyze breathing`."""

from typing import TYPE_CHECKING, Any

from catalog.analysis.breathing.measures import MEASURES
from catalog.analysis.definition import Definition, Setup
from catalog.results.method import Inputs, Parameters, times_of
from catalog.sleep.event_kinds import APNEAS, is_count_known
from catalog.sleep.references import Citations

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.settings.config import Config
    from catalog.sleep.study import Scoring


def _events(scoring: "Scoring", config: "Config", parameters: Parameters) -> object:
    """The scored apneas and hypopneas, which those that it finds are compared with."""
    is_scored = is_count_known(scoring, "breathing")
    return times_of(scoring, APNEAS), times_of(scoring, ["hypopnea"]), is_scored


def _make(setup: Setup, **options: Any) -> "Analysis":
    from catalog.analysis.breathing.study import Breathing

    return Breathing(**options)


def _described(citations: Citations) -> str:
    return (
        "Apneas, hypopneas and desaturations were detected by the program's own method, after the "
        "rules of the AASM"
    )


BREATHING = Definition(
    name="breathing",
    title="Apneas, hypopneas and desaturations",
    revision=2,
    options=("spo2",),
    not_settings=("spo2",),  # the oximeter's label may differ from study to study
    inputs=Inputs(events=_events),
    make=_make,
    described=_described,
    measures=MEASURES,
    headline=("ahi", "odi3", "t90_min"),
)
