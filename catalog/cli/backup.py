"""The command `catalog backup`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from catalog.cli.options import Db


def backup(
    file: Annotated[
        Path, Argument(metavar="FILE", help="The file to copy it to, which must not exist yet.")
    ],
    db: Db = None,
) -> None:
    """Make a consistent copy of a SQLite catalog, even while it is in use.

    Example: catalog backup catalog-2026.db
    """
    from catalog.base.files import absolute
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude

    with open_catalog(db) as database:
        database.backup(absolute(file))
    conclude(f"Copied the catalog to {file}. Recordings and exports are not part of it.")
