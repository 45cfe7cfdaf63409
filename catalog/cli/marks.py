"""The command `catalog marks`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

from catalog.cli.options import Cohort, Db, Format, Names, OutputFormat, Where

if TYPE_CHECKING:
    from sqlalchemy.orm import Session


def marks(
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    add: Annotated[
        tuple[str, float, float] | None,
        Option(
            metavar="SITE START LENGTH",
            help="Add a mark to one study. SITE is a muscle, such as Chin, or All. "
            "START and LENGTH are in seconds.",
        ),
    ] = None,
    delete: Annotated[
        int | None, Option(metavar="ID", help="Delete the mark with this id from one study.")
    ] = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """List, add or delete the marks that strike out artifacts in the EMG.

    Example: catalog marks --format csv
    """
    from catalog.audit.marks import COLUMNS, list_marks
    from catalog.base.errors import UsageError
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_dicts, print_stderr
    from catalog.store.selection import Selection, choose

    names = names or []
    is_change = add is not None or delete is not None
    if is_change and len(names) != 1:
        raise UsageError("--add and --delete need the name of one study.")
    with open_catalog(db) as database:
        chosen = choose(database, Selection(names, cohort, where))
        transaction = database.writing() if is_change else database.reading()
        with transaction as session:
            _change_marks(session, chosen, add, delete)
            rows = list_marks(session, set(chosen))
    print_dicts(rows, form, COLUMNS)
    if is_change:
        print_stderr("note: Run 'catalog analyze rswa' or 'montreal' again to update the scores.")


def _change_marks(
    session: "Session",
    names: Sequence[str],
    add: tuple[str, float, float] | None,
    delete: int | None,
) -> None:
    """Apply --delete and --add, where they were given."""
    from catalog.audit.marks import add_mark, delete_mark

    for name in names:
        if delete is not None:
            delete_mark(session, name, delete)
        if add is not None:
            site, start_s, duration_s = add
            add_mark(session, name, site, start_s, duration_s)
