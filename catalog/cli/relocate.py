"""`catalog relocate`: follow data that moved without the catalog."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from catalog.cli.options import Db


def relocate(
    old: Annotated[str, Argument(metavar="OLD", help="The folder where the data was.")],
    new: Annotated[Path, Argument(metavar="NEW", help="The folder where it is now.")],
    db: Db = None,
) -> None:
    """Tell the catalog that nights or exports are now in another folder.

    Example: catalog relocate /mnt/old/nights /mnt/new/nights
    """
    from catalog.audit import moves
    from catalog.base.text import count
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_stderr

    with open_catalog(db) as database:
        found, missing = moves.relocate(database, old, new)
    conclude(f"Found {count(found, 'file')} in {new}; 'catalog verify' checks their contents.")
    if missing:
        print_stderr(f"warning: Of the files that were in {old}, {missing} could not be found.")
