"""What the `analyze` commands share: their common options, and running and printing."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import BadParameter, Context, Option

from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.analysis.batch import Request
    from catalog.base.workers.runner import Workers
    from catalog.store.database import Database

Command = Callable[..., None]
Channel = Annotated[
    str | None,
    Option(metavar="LABEL", help="The channel to analyze. Default: one with a usual label."),
]


class Registered(NamedTuple):
    """A command, and its order in the help."""

    order: int
    command: Command


COMMANDS: list[Registered] = []


def finite(value: float | None) -> float | None:
    """Refuse `nan` and `inf` as the value of an option. Typer takes them for numbers."""
    if value is not None and not math.isfinite(value):
        raise BadParameter("it must be a number.")
    return value


@dataclass(frozen=True)
class Call:
    """One call of an `analyze` command, with the options that they all have."""

    context: Context
    names: Names = None
    cohort: Cohort = None
    where: Where = None
    channel: Channel = None
    jobs: Jobs = None
    scheduler: Scheduler = None
    db: Db = None
    form: OutputFormat = Format.TABLE

    @property
    def request(self) -> "Request":
        """The studies and the channel that the user has asked for."""
        from catalog.analysis.batch import Request
        from catalog.store.selection import Selection

        selection = Selection(self.names or (), self.cohort, self.where)
        return Request(selection, self.channel, self.context.obj.command)

    @contextmanager
    def working(self, doing: str) -> Iterator[tuple["Database", "Workers"]]:
        """Open the catalog, and provide workers whose progress bar has the title `doing`."""
        from catalog.cli.batch_output import workers_with_progress
        from catalog.cli.opening import open_catalog

        with (
            open_catalog(self.db, for_numbers=True) as database,
            workers_with_progress(doing, self.jobs, self.scheduler) as workers,
        ):
            yield database, workers

    def analyze(self, method: "Analysis", *tables: Sequence[str]) -> None:
        """Run the analysis, and print its metrics and a summary.

        CSV and JSON have every metric. For a screen, each of `tables` names the columns of a table.
        """
        from catalog.analysis.batch import analyze
        from catalog.cli.batch_output import close_batch
        from catalog.cli.output import print_dicts

        with self.working("Analyzing") as (database, workers):
            batch, studies = analyze(database, method, self.request, workers)
        rows = [{"name": each.name, "channel": each.channel, **each.metrics} for each in studies]
        if self.form is Format.TABLE:
            for columns in tables:
                _print_table(rows, columns)
        else:
            print_dicts(rows, self.form, ("name", "channel"))
        close_batch(self.context, batch, self.form)


def _print_table(rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> None:
    """Print these columns for the studies that have a value in any of them."""
    from catalog.cli.output import print_dicts, print_stdout

    filled = [row for row in rows if any(row.get(column) is not None for column in columns)]
    if filled:
        print_dicts(filled, Format.TABLE, ("name", *columns))
        print_stdout()


def analysis(*, place: int, has_channel: bool = True) -> Callable[[Command], Command]:
    """Make an `analyze` command of a function that takes a `Call` and then its own options.

    `place` is its order in the help. Without `has_channel`, it has no --channel.
    """

    def register(function: Command) -> Command:
        common = dict(inspect.signature(Call).parameters)
        if not has_channel:
            del common["channel"]

        def command(**options: Any) -> None:
            common_options = {name: options.pop(name) for name in common}
            function(Call(**common_options), **options)

        # Typer reads a command's name, help and options from its function. So `command` is made to
        # look like `function`, with the common options in the stead of `call`.
        parameters = _all_parameters(common, function)
        command.__dict__["__signature__"] = inspect.Signature(parameters)
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        command.__name__ = function.__name__
        command.__doc__ = function.__doc__
        COMMANDS.append(Registered(place, command))
        return function

    return register


def _all_parameters(
    common: Mapping[str, inspect.Parameter], function: Command
) -> list[inspect.Parameter]:
    """Return the common parameters, with those of `function` put in before --jobs."""
    _call, *specific = inspect.signature(function).parameters.values()
    shared = list(common.values())
    jobs_index = list(common).index("jobs")
    return [*shared[:jobs_index], *specific, *shared[jobs_index:]]
