from typing import Annotated

from typer import Argument

from catalog.cli.options import Db, Format, OutputFormat


def diff(
    first: Annotated[int, Argument(metavar="RUN", help="A run's number in the history.")],
    second: Annotated[int, Argument(metavar="RUN", help="Another run's.")],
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
        shown = [
            (*row[:3], *(v and v[:12] if row.what in ("source", "file") else v for v in row[3:]))
            for row in rows
        ]
        print_rows(("what", "name", "item", f"run {first}", f"run {second}"), shown, form)
    else:
        conclude(f"Runs {first} and {second} have the same settings, sources, version and files.")
