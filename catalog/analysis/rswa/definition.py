"""The declaration of `analyze rswa`."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from catalog.analysis.definition import BySite, Definition, Setup
from catalog.analysis.rswa.measures import MEASURES
from catalog.results.method import Inputs, Parameters
from catalog.sleep import references
from catalog.sleep.event_kinds import is_count_known

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.settings.config import Config
    from catalog.sleep.study import Scoring

DEFAULT_EXCLUDE = "arousals,marks"


def _events(scoring: "Scoring", config: "Config", parameters: Parameters) -> object:
    """The events that are left out, and whether the scoring can be trusted to have them all."""
    from catalog.analysis.rswa.exclusions import excluded_times, families_read

    exclude = parameters["exclude"]
    families = families_read(exclude)
    trust = [(is_count_known(scoring, family), family in scoring.doubted) for family in families]
    return set(excluded_times(scoring.events, (), exclude, config)), trust


def _make(
    setup: Setup,
    config: str | PathLike[str] | None = None,
    exclude: str | Sequence[str] = DEFAULT_EXCLUDE,
    all_combinations: bool = False,
) -> "Analysis":
    from catalog.analysis.rswa.exclusions import parse_exclude
    from catalog.analysis.rswa.study import Rswa
    from catalog.settings.config import load_config

    choices = parse_exclude(exclude)
    settings = load_config(Path(config) if config else None, near=setup.database.home)
    return Rswa(settings, choices, all_combinations)


def _described(citations: references.Citations) -> str:
    return (
        "REM sleep without atonia was scored automatically by the SINBAR rules "
        f"{citations.cite(references.SINBAR_RULES)}, with the program's own implementation of the "
        f"algorithm of RBDtector {citations.cite(references.RBDTECTOR)}, in epochs of 30 s and "
        "mini-epochs of 3 s"
    )


RSWA = Definition(
    name="rswa",
    title="REM sleep without atonia",
    doing="Scoring RSWA",
    revision=1,
    options=("config", "exclude", "all_combinations"),
    not_settings=("channels", "marks", "all_combinations"),
    inputs=Inputs(events=_events, time_in_bed=False, muscles=True),
    by_site=BySite(
        label="RSWA",
        metrics=("tonic_%", "phasic_%", "any_%", "baseline_uv"),
        overall=("sinbar_pct", "atonia_index", "atonia_index_2008"),
        further=("sinbar_30s_pct", "chin_any_30s_pct", "atonia_index_somas"),
        equals_rbdtector=True,
    ),
    make=_make,
    described=_described,
    measures=MEASURES,
    headline=("sinbar_pct", "chin_any_pct", "chin_tonic_pct", "chin_phasic_pct", "atonia_index"),
)
