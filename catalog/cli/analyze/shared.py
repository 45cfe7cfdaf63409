"""What the `analyze` commands share."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import BadParameter, Context, Option

from catalog.cli.options import Format

if TYPE_CHECKING:
    from catalog.study import Batch

Channel = Annotated[
    str | None, Option(metavar="LABEL", help="The channel, if its usual labels do not find it.")
]


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise BadParameter("it must be a number.")
    return value


def print_results(
    context: Context,
    results: tuple["Batch", list[dict[str, object]]],
    form: Format,
    *tables: Sequence[str],
) -> None:
    """CSV and JSON have every metric; each of `tables` names those that fit a screen."""
    from catalog.cli.batches import close_batch
    from catalog.cli.output import print_dicts, say

    batch, rows = results
    if form is not Format.TABLE:
        print_dicts(rows, form, ("name", "channel"))
    for columns in tables if form is Format.TABLE else ():
        if filled := [row for row in rows if any(row.get(key) is not None for key in columns)]:
            print_dicts(filled, form, ("name", *columns))
            say()
    close_batch(context, batch, form)
