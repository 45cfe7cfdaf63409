"""The command `catalog report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from catalog.cli.options import Cohort, Db, Names, Where


def report(
    names: Names = None,
    *,
    out: Annotated[Path, Option(metavar="FILE", help="The .html page to write. Required.")],
    cohort: Cohort = None,
    where: Where = None,
    by: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Group the figures by this column when the page opens."),
    ] = None,
    db: Db = None,
) -> None:
    """Write one HTML page of the cohort, which works offline.

    Example: catalog report --out cohort.html
    """
    from catalog.base.text import count
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude
    from catalog.cohort.report import write_report
    from catalog.store.selection import Selection

    selection = Selection(names or (), cohort, where)
    with open_catalog(db, for_numbers=True) as database:
        reported = write_report(database, selection, out, by)
    conclude(f"Wrote {count(reported, 'study', 'studies')} to {out}; open it in a browser.")
