from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option


def demo(
    context: Context,
    folder: Annotated[Path, Argument(metavar="DIR", help="A new folder.")] = Path("catalog-demo"),
    db: Annotated[
        str | None, Option(metavar="PATH_OR_URL", help="The catalog; else DIR/catalog.db.")
    ] = None,
) -> None:
    """Write three synthetic studies, then ingest, export and score them.

    Example: catalog demo
    """
    from catalog.base.files import packaged
    from catalog.cli.invocation import Invocation, invoke
    from catalog.cli.output import conclude, say
    from catalog.ingest.demo import write_demo

    studies = write_demo(folder)
    conclude(f"Wrote three synthetic studies to {studies}.")
    # Its own catalog and config, so that no lab's CATALOG_DB gets synthetic studies by accident.
    config = folder / "config.ini"
    if not config.exists():
        config.write_bytes(packaged("config.ini").read_bytes())
    where = ["--db", db or str(folder / "catalog.db")]
    out = folder / "converted"
    for arguments in (
        ["ingest", str(studies), "--cohort", "synthetic", "--config", str(config)],
        ["export", "--cohort", "synthetic", "--out", str(out), "--config", str(config)],
        ["list", "--cohort", "synthetic"],
        # Nothing is left out, as in RBDtector with these settings, so the two can be compared.
        ["analyze", "rswa", "--cohort", "synthetic", "--exclude", "none", "--config", str(config)],
    ):
        say()
        conclude(f"$ {Invocation([*arguments, *where]).command}")
        if status := invoke(context.find_root().command, [*arguments, *where]):
            raise Exit(status)
    say()
    conclude(f"RBDtector can score {out} too. Go into the folder {folder}, and try:")
    for arguments in (
        ["show", "demo-rbd"],
        ["table", "--out", "cohort.xlsx"],
        ["history", str(Path("converted", "demo-rbd", "Flow Events.txt"))],
    ):
        say(f"  {Invocation([*arguments, '--db', db or 'catalog.db']).command}")
