"""`catalog diff`: compare two runs."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument

from catalog.cli.options import Db, Format, OutputFormat

if TYPE_CHECKING:
    from catalog.audit.diff import Difference


def diff(
    first: Annotated[int, Argument(metavar="RUN", help="A run's number in the history.")],
    second: Annotated[
        int, Argument(metavar="RUN", help="The number of the run to compare it with.")
    ],
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Show which settings, sources, versions and files differ between two runs.

    Example: catalog diff 1 2
    """
    from catalog.audit import diff as audit
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_rows

    with open_catalog(db) as database, database.reading() as session:
        rows = audit.diff(session, first, second)
    if form is not Format.TABLE:
        print_rows(audit.Difference._fields, rows, form)
    elif rows:
        shown = [_with_short_hashes(row) if row.is_of_hashes else row for row in rows]
        print_rows(("what", "name", "item", f"run {first}", f"run {second}"), shown, form)
    else:
        conclude(f"Runs {first} and {second} have the same settings, sources, version and files.")


def _with_short_hashes(row: "Difference") -> "Difference":
    from catalog.cli.output import SHORT_HASH_DIGITS

    first = row.first[:SHORT_HASH_DIGITS] if row.first else row.first
    second = row.second[:SHORT_HASH_DIGITS] if row.second else row.second
    return row._replace(first=first, second=second)
