"""The declaration of an analysis: all that commands, tables and the app need to know of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from catalog.results.method import Method
from catalog.sleep.measures import Measure

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.base.workers.runner import Workers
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

    Attributes
    ----------
    label
        A short name for its column in the app, and for its lanes.
    metrics
        The metrics that `show` lists for each site.
    overall
        The measures that `show` lists below those.
    equals_rbdtector
        Whether it should give RBDtector's numbers, which are then shown beside it and compared.
    """

    label: str
    metrics: Sequence[str]
    overall: Sequence[str] = ()
    equals_rbdtector: bool = False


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
    measures: Mapping[str, Measure]
    headline: Sequence[str] = ()
    builds_on: Sequence[str] = ()
    by_site: BySite | None = None
