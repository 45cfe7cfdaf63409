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
    """Take three synthetic studies all the way to a workbook.

    Example: catalog demo
    """
    from catalog.base.files import packaged_path
    from catalog.cli.invocation import Invocation, invoke
    from catalog.cli.output import conclude, print_stdout
    from catalog.ingest.demo import SHEET, write_demo

    studies = write_demo(folder)
    conclude(f"Wrote three synthetic studies to {studies}.")
    # Its own catalog and config, so that no lab's CATALOG_DB gets synthetic studies by accident.
    config = folder / "config.ini"
    if not config.exists():
        config.write_bytes(packaged_path("config.ini").read_bytes())
    where = ["--db", db or str(folder / "catalog.db")]
    out, book, own = folder / "converted", folder / "cohort.xlsx", ["--cohort", "synthetic"]
    steps = [
        ["ingest", str(studies), *own, "--config", str(config)],
        ["export", *own, "--out", str(out), "--config", str(config)],
        ["list", *own],
        # Nothing is left out, as in RBDtector with these settings, so the two can be compared.
        ["analyze", "rswa", *own, "--exclude", "none", "--config", str(config)],
    ]
    if db is None:  # a catalog that was named may hold a lab's own sheet
        steps.append(["import-participants", str(folder / SHEET), "--add"])
        steps.append(["table", "--out", str(book), "--by", "diagnosis"])
    for arguments in steps:
        print_stdout()
        conclude(f"$ {Invocation([*arguments, *where]).command}")
        if status := invoke(context.find_root().command, [*arguments, *where]):
            raise Exit(status)
    print_stdout()
    conclude(f"RBDtector can score {out} too. To see the EMG behind the scores, open the app:")
    print_stdout(f"  {Invocation(['serve', *where]).command}")
