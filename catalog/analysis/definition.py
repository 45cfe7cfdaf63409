"""The declaration of an analysis: all that commands, tables and the app need to know of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from catalog.results.method import Method
from catalog.sleep.measures import Measure
from catalog.sleep.references import Citations

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.base.workers.runner import Workers
    from catalog.settings.config import Config
    from catalog.store.database import Database


class Setup(NamedTuple):
    """What making an analysis may need beside its options, as for learning from other studies."""

    database: "Database"
    channel: str | None
    workers: "Workers"


@dataclass(frozen=True, kw_only=True)
class BySite:
    """How a rule that scores each muscle is shown.

    Such a rule gives `Findings.site_values`, and the channel of each site as `inputs["channels"]`.
    With `Findings.units`, `catalog agreement` can compare it with a lab's ratings.

    Attributes
    ----------
    label
        A short name for its column in the app, and for its lanes.
    metrics
        The metrics that `show` lists for each site.
    overall, further
        The measures that `show` lists below those. JSON has the `further` ones last.
    thresholds
        Returns a clause for a paper's methods on the thresholds in a config, if it has any there.
    equals_rbdtector
        Whether it should give RBDtector's numbers, which are then shown beside it and compared.
    """

    label: str
    metrics: Sequence[str]
    overall: Sequence[str] = ()
    further: Sequence[str] = ()
    equals_rbdtector: bool = False
    thresholds: Callable[["Config"], str] | None = None


@dataclass(frozen=True, kw_only=True)
class Definition(Method):
    """An analysis. `Method` has its name, revision and inputs.

    Attributes
    ----------
    title
        Its name in words.
    doing
        What the app says while it runs, if not "Analyzing" and its name.
    options
        The names of its options, which `make` takes by keyword after a `Setup`.
    make
        Returns the `Analysis` that examines each study.
    described
        Returns a sentence on it for a paper's methods, with no full stop, and cites its sources.
    measures
        What each of its metrics means, in the order of the table.
    headline
        The metrics that lists of studies show.
    builds_on
        The analyses whose results it may use.
    by_site
        For a rule that scores each muscle. Any other analysis reads one channel, --channel.
    """

    title: str
    doing: str = ""
    options: Sequence[str] = ()
    make: Callable[..., "Analysis"]
    described: Callable[[Citations], str] | None = None
    measures: Mapping[str, Measure]
    headline: Sequence[str] = ()
    builds_on: Sequence[str] = ()
    by_site: BySite | None = None
