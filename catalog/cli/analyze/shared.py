"""What the `analyze` commands share: their common options, and running and printing."""

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import BadParameter, Context, Option

from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

if TYPE_CHECKING:
    from catalog.analysis.base import Analysis
    from catalog.analysis.batch import Request
    from catalog.base.workers.runner import Workers
    from catalog.store.database import Database

Command = Callable[..., None]
Channel = Annotated[
    str | None, Option(metavar="LABEL", help="The channel, if its usual labels do not find it.")
]
COMMANDS: list[tuple[int, Command]] = []


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise BadParameter("it must be a number.")
    return value


@dataclass(frozen=True)
class Call:
    """The options of every analysis."""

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
        from catalog.analysis.batch import Request
        from catalog.store.selection import Selection

        selection = Selection(self.names or (), self.cohort, self.where)
        return Request(selection, self.channel, self.context.obj.command)

    @contextmanager
    def working(self, doing: str) -> Iterator[tuple["Database", "Workers"]]:
        from catalog.cli.batch_output import workers_with_progress
        from catalog.cli.opening import open_catalog

        with (
            open_catalog(self.db, for_numbers=True) as database,
            workers_with_progress(doing, self.jobs, self.scheduler) as workers,
        ):
            yield database, workers

    def analyze(self, method: "Analysis", *tables: Sequence[str]) -> None:
        """CSV and JSON have every metric; each of `tables` names those that fit a screen."""
        from catalog.analysis.batch import analyze
        from catalog.cli.batch_output import close_batch
        from catalog.cli.output import print_dicts, print_stdout

        with self.working("Analyzing") as (database, workers):
            batch, rows = analyze(database, method, self.request, workers)
        if self.form is not Format.TABLE:
            print_dicts(rows, self.form, ("name", "channel"))
        for columns in tables if self.form is Format.TABLE else ():
            if filled := [row for row in rows if any(row.get(key) is not None for key in columns)]:
                print_dicts(filled, self.form, ("name", *columns))
                print_stdout()
        close_batch(self.context, batch, self.form)


def analysis(*, place: int, has_channel: bool = True) -> Callable[[Command], Command]:
    """Make a command of a function that takes a `Call` and then its own options.

    `place` is its order in the help.
    """

    def register(function: Command) -> Command:
        common = dict(inspect.signature(Call).parameters)
        if not has_channel:
            del common["channel"]

        def command(**options: Any) -> None:
            function(Call(**{name: options.pop(name) for name in common}), **options)

        # Typer reads the options from the signature. The command's own go before --jobs.
        parameters, at = list(common.values()), list(common).index("jobs")
        parameters[at:at] = list(inspect.signature(function).parameters.values())[1:]
        command.__dict__["__signature__"] = inspect.Signature(parameters)
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        command.__name__, command.__doc__ = function.__name__, function.__doc__
        COMMANDS.append((place, command))
        return function

    return register
