from typing import Annotated

from typer import Option

from catalog.cli.options import Cohort, Db, Format, Names, OutputFormat, Where


def marks(
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    add: Annotated[
        tuple[str, float, float] | None,
        Option(metavar="SITE START LENGTH", help="Mark a muscle of one study, or All; in seconds."),
    ] = None,
    delete: Annotated[
        int | None, Option(metavar="ID", help="Take back a mark of one study.")
    ] = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """List the EMG that people have marked as artifact, or change it.

    Example: catalog marks --format csv
    """
    from catalog.audit.marks import COLUMNS, add_mark, delete_mark, list_marks
    from catalog.base.errors import UsageError
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_dicts, print_stderr
    from catalog.store.selection import Selection, choose

    changes = add is not None or delete is not None
    if changes and len(names or ()) != 1:
        raise UsageError("--add and --delete need the name of one study.")
    with open_catalog(db) as database:
        chosen = choose(database, Selection(names or (), cohort, where))
        with database.writing() if changes else database.reading() as session:
            for name in chosen if changes else ():
                if delete is not None:
                    delete_mark(session, name, delete)
                if add is not None:
                    add_mark(session, name, *add)
            rows = list_marks(session, set(chosen))
    print_dicts(rows, form, COLUMNS)
    if changes:
        print_stderr("note: Run 'catalog analyze rswa' again, so that the scores follow.")
