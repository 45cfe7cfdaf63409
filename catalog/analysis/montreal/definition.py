"""The declaration of `analyze montreal`."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from catalog.analysis.definition import BySite, Definition, Setup
from catalog.analysis.rswa.definition import DEFAULT_EXCLUDE, RSWA
from catalog.results.method import Inputs
from catalog.sleep import references
from catalog.sleep.measures import Measure

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.settings.config import Config

_OUR_READING = "computed from the chin's EMG by our reading of the Montréal rule"


def _make(
    setup: Setup,
    config: str | PathLike[str] | None = None,
    exclude: str | Sequence[str] = DEFAULT_EXCLUDE,
) -> "Analysis":
    from catalog.analysis.montreal.study import Montreal
    from catalog.analysis.rswa.exclusions import parse_exclude
    from catalog.settings.config import load_config

    choices = parse_exclude(exclude)
    return Montreal(
        load_config(Path(config) if config else None, near=setup.database.home), choices
    )


def _described(citations: references.Citations) -> str:
    cited = citations.cite(references.MONTREAL_1992, references.MONTREAL_2010)
    return (
        "The chin's tonic and phasic density in REM sleep were computed by the program's automatic "
        f"reading of the visual Montréal rule {cited}, in the band of 10 to 100 Hz, in the "
        "scoring's own epochs and in mini-epochs of 2 s"
    )


def _thresholds(config: "Config") -> str:
    section = config.sections["montreal"]
    limit_uv = section["tonic_limit_uv"]
    or_limit = "" if limit_uv == "off" else f", or over {limit_uv} µV from peak to peak"
    return (
        f"tone was an RMS of at least {section['tonic_factor']} times the background{or_limit}, "
        f"and a burst was over {section['phasic_factor']} times the local background for 0.1 to "
        f"{section['burst_max_s']} s"
    )


MONTREAL = Definition(
    name="montreal",
    title="Chin density by our reading of the Montréal rule",
    doing="Scoring by the Montréal rule",
    revision=1,
    options=("config", "exclude"),
    not_settings=("channels", "marks", "epoch_s"),
    inputs=Inputs(
        events=RSWA.inputs.events,
        time_in_bed=False,
        muscles=True,
        only_sites=("Chin",),
        sections=("montreal",),
    ),
    by_site=BySite(
        label="Montréal", metrics=("tonic_%", "phasic_%", "background_uv"), thresholds=_thresholds
    ),
    make=_make,
    described=_described,
    measures={
        "montreal_tonic_pct": Measure(
            "Montréal tonic density",
            "%",
            f"{_OUR_READING}: clean epochs of REM with tone in more than half",
        ),
        "montreal_phasic_pct": Measure(
            "Montréal phasic density",
            "%",
            f"{_OUR_READING}: clean 2 s mini-epochs of REM with any part of a burst",
        ),
        "montreal_background_uv": Measure(
            "Montréal background", "µV", "the 5th percentile of the RMS of the clean seconds of REM"
        ),
        "montreal_rem_min": Measure(
            "Montréal clean REM", "min", "REM, less what is left out for the chin"
        ),
    },
    headline=("montreal_tonic_pct", "montreal_phasic_pct"),
)
