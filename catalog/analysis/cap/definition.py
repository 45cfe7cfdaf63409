"""The declaration of `analyze cap`."""

from typing import TYPE_CHECKING, Any

from catalog.analysis.cap.measures import MEASURES
from catalog.analysis.definition import Definition, Setup
from catalog.results.method import Inputs, Parameters, times_of
from catalog.sleep.event_kinds import APNEAS
from catalog.sleep.references import Citations

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.settings.config import Config
    from catalog.sleep.study import Scoring

# Python takes an option by its flag's name, or by its field's, which has a unit.
_FIELD_OF_FLAG = {
    "notch": "notch_hz",
    "flag_duration": "flag_duration_s",
    "flag_change": "flag_change_s",
}


def _events(scoring: "Scoring", config: "Config", parameters: Parameters) -> object:
    """The scored apneas, which the A-phases are linked to."""
    return times_of(scoring, APNEAS)


def _make(setup: Setup, **options: Any) -> "Analysis":
    from catalog.analysis.cap.study import Cap

    return Cap(**{_FIELD_OF_FLAG.get(name, name): value for name, value in options.items()})


def _described(citations: Citations) -> str:
    return (
        "A-phases of the cyclic alternating pattern were detected in the EEG after Polanco Saiz "
        "and Ramírez Márquez, who follow Barcaro (1998)"
    )


CAP = Definition(
    name="cap",
    title="A-phases (CAP)",
    revision=1,
    options=("raw", *_FIELD_OF_FLAG, *_FIELD_OF_FLAG.values()),
    not_settings=("apneas",),  # where the apneas came from may differ from study to study
    inputs=Inputs(events=_events),
    builds_on=("apnea",),
    make=_make,
    described=_described,
    measures=MEASURES,
    headline=("cap_rate",),
)
