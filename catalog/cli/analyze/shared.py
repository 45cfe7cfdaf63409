"""What the `analyze` commands share: their common options, and running and printing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import BadParameter, Context, Option

from catalog.analysis.registry import METHODS
from catalog.cli.options import Format

if TYPE_CHECKING:
    from catalog.analysis.loading import Request
    from catalog.base.workers.runner import Workers
    from catalog.store.database import Database

Channel = Annotated[
    str | None,
    Option(metavar="LABEL", help="The channel to analyze. Default: one with a usual label."),
]
Exclude = Annotated[
    str,
    Option(
        metavar="LIST",
        help="What to leave out of REM: any of arousals, breathing, recovery (the 15 s after "
        "an apnea or hypopnea), artifacts and marks, with commas between them, or none.",
    ),
]


def finite(value: float | None) -> float | None:
    """Refuse `nan` and `inf` as the value of an option. Typer takes them for numbers."""
    if value is not None and not math.isfinite(value):
        raise BadParameter("it must be a number.")
    return value


@dataclass(frozen=True)
class Call:
    """One call of an `analyze` command, with the options that they all have."""

    context: Context
    names: Sequence[str] | None
    cohort: str | None
    where: str | None
    channel: str | None
    jobs: int | None
    scheduler: str | None
    db: str | None
    form: Format

    @property
    def request(self) -> "Request":
        """The studies and the channel that the user has asked for."""
        from catalog.analysis.loading import Request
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

    def analyze(self, method: str, options: Mapping[str, object], *tables: Sequence[str]) -> None:
        """Run the analysis of this name, and print its metrics and a summary.

        CSV and JSON have every metric. For a screen, each of `tables` names the columns of a table.
        """
        from catalog.analysis.batch import analyze
        from catalog.cli.batch_output import close_batch
        from catalog.cli.output import print_dicts

        with self.working("Analyzing") as (database, workers):
            batch, studies = analyze(database, METHODS[method], options, self.request, workers)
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
