"""`catalog remove`: erase studies from the catalog."""

from typing import Annotated

from typer import Argument, Option, confirm

from catalog.cli.options import Db, Format, OutputFormat


def remove(
    names: Annotated[list[str], Argument(metavar="NAME", help="The studies to withdraw.")],
    yes: Annotated[bool, Option("--yes", help="Do not ask first.")] = False,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Erase studies from the catalog, and list the files that remain.

    Example: catalog remove demo-control
    """
    from catalog.audit import remove as audit
    from catalog.base.errors import CatalogError, listed
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_rows, printable
    from catalog.store.selection import Selection, choose

    with open_catalog(db) as database:
        chosen = choose(database, Selection(names))
        question = printable(f"Erase {listed(chosen)} from the catalog? This cannot be undone.")
        if not yes and not confirm(question, err=True):
            raise CatalogError("nothing was removed; answer y, or pass --yes.")
        remnants = audit.remove(database, chosen)
    print_rows(audit.Remnant._fields, remnants, form)
    conclude(
        f"Removed {listed(chosen)}; the history keeps names and hashes. No other file was touched: "
        "the paths listed may still hold the data, and ingesting them would bring it back.",
        form,
    )
