"""`catalog forget`: stop verifying exports that were deleted."""

from typing import Annotated

from typer import Argument

from catalog.cli.options import Db, Format, OutputFormat


def forget(
    folders: Annotated[list[str], Argument(metavar="DIR", help="Where the deleted files were.")],
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Forget exports that you deleted, so that verify no longer reports them.

    Example: catalog forget converted
    """
    from catalog.audit import forget as audit
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_rows

    with open_catalog(db) as database:
        rows = audit.forget(database, folders)
    print_rows(audit.Forgotten._fields, rows, form)
    conclude("These are no longer verified. Their history and imported results stay.", form)
