"""The declaration of `analyze waveforms`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from catalog.analysis.definition import Definition, Setup
from catalog.analysis.waveforms.measures import MEASURES
from catalog.results.method import Inputs, Parameters, times_of
from catalog.sleep.references import Citations

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.settings.config import Config
    from catalog.sleep.study import Scoring


def _events(scoring: "Scoring", config: "Config", parameters: Parameters) -> object:
    """The scored K-complexes, which are learnt from and compared with if there are templates."""
    return times_of(scoring, ["k_complex"]) if parameters.get("templates") else None


def _make(
    setup: Setup, templates: str | Sequence[str] | None = None, flip: bool = False
) -> "Analysis":
    """Learn from the template studies, if there are any."""
    from catalog.analysis.waveforms.across_studies import learn_templates
    from catalog.analysis.waveforms.study import Waveforms

    if not templates:
        return Waveforms(flip)
    names = [templates] if isinstance(templates, str) else templates
    learnt = learn_templates(setup.database, names, setup.channel, setup.workers, flip=flip)
    return Waveforms(flip, learnt)


def _described(citations: Citations) -> str:
    return (
        "Slow waves and K-complexes were detected in the EEG, and described after Ramele, Villar "
        "and Santos (2019)"
    )


WAVEFORMS = Definition(
    name="waveforms",
    title="Slow waves and K-complexes",
    revision=1,
    options=("templates", "flip"),
    inputs=Inputs(events=_events),
    make=_make,
    described=_described,
    measures=MEASURES,
    headline=("slow_wave_per_min", "k_complex_per_min"),
)
