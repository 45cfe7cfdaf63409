"""`catalog rename`: give a study another name."""

from typing import Annotated

from typer import Argument

from catalog.cli.options import Db


def rename(
    old: Annotated[str, Argument(metavar="OLD", help="The study's present name.")],
    new: Annotated[str, Argument(metavar="NEW", help="The name that it is to have.")],
    db: Db = None,
) -> None:
    """Give a study another name. It keeps its results, marks and history.

    Example: catalog rename demo-control C01
    """
    from catalog.audit import rename as audit
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_note

    with open_catalog(db) as database:
        notes = audit.rename(database, old, new)
    for note in notes:
        print_note(note)
    conclude(f"Renamed {old} to {new.strip()}. No file was touched.")
