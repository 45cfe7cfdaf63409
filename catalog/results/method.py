"""What the catalog must know of a method to tell whether its results still hold."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from catalog.settings.config import Config
    from catalog.sleep.study import Scoring

# A result's options, with what its method recorded of the study: `analyses.parameters`.
Parameters = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """What a method reads of a study, beside the recording and the stages, which all read.

    Attributes
    ----------
    events
        A function that returns all that the method uses of a scoring's events, in any form that
        can be compared. The result is stale when that differs.
    time_in_bed
        Whether it counts only the sleep between lights off and lights on.
    muscles
        Whether it takes the muscles and REM as an export would, by the config's channels, filters
        and stage maps.
    only_sites
        The muscles that it reads, if not all.
    sections
        Further sections of the config that it follows.
    """

    events: Callable[["Scoring", "Config", Parameters], object]
    time_in_bed: bool = True
    muscles: bool = False
    only_sites: Collection[str] = ()
    sections: Collection[str] = ()


@dataclass(frozen=True, kw_only=True)
class Method:
    """A method of analysis, as far as staleness goes. `analysis.definition` has the rest.

    Attributes
    ----------
    name
        The name of its command and of its folder.
    revision
        Raise it with each correction that can change a number. Earlier results are then stale.
    inputs
        What it reads.
    not_settings
        The parameters that may differ between the studies of a cohort without a warning.
    """

    name: str
    revision: int
    inputs: Inputs
    not_settings: Collection[str] = ()


Methods = Mapping[str, Method]  # by name


def times_of(scoring: "Scoring", kinds: Collection[str]) -> list[tuple[float, float]]:
    """Return the start and stop of each scored event of these kinds, in order."""
    return sorted(event.span for event in scoring.events if event.kind in kinds)
