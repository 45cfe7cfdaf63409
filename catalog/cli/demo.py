"""`catalog demo`: a tour of the commands, on synthetic studies."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

_OUT_FOLDER = "converted"


def demo(
    context: Context,
    folder: Annotated[
        Path, Argument(metavar="DIR", help="A new folder for the demo's files.")
    ] = Path("catalog-demo"),
    db: Annotated[
        str | None,
        Option(metavar="PATH_OR_URL", help="The catalog to use. The default is DIR/catalog.db."),
    ] = None,
) -> None:
    """Try the program on three synthetic nights, ending with an Excel workbook.

    Example: catalog demo
    """
    from catalog.cli.invocation import Invocation, invoke
    from catalog.cli.output import conclude, print_stdout
    from catalog.ingest.demo import write_demo
    from catalog.ingest.edit_config import with_cleaning
    from catalog.settings.config import packaged_config

    studies = write_demo(folder)
    conclude(f"Wrote three synthetic studies to {studies}.")
    # Its own catalog and config, so that no lab's CATALOG_DB gets synthetic studies by accident.
    config = folder / "config.ini"
    if not config.exists():
        config.write_bytes(with_cleaning(packaged_config().file_text, cleans=True).encode())
    db_option = ["--db", db or str(folder / "catalog.db")]

    steps = _scoring_steps(folder, studies, config)
    if db is None:  # a catalog that was named may hold a lab's own participants sheet
        steps += _table_steps(folder)
    for step in steps:
        arguments = [*step, *db_option]
        print_stdout()
        conclude(f"$ {Invocation(arguments).command}")
        if status := invoke(context.find_root().command, arguments):
            raise Exit(status)
    print_stdout()
    conclude(_what_cleaning_is_for(studies))
    print_stdout()
    out = folder / _OUT_FOLDER
    conclude(f"RBDtector can score {out} too. To see the EMG behind the scores, open the app:")
    print_stdout(f"  {Invocation(['serve', *db_option]).command}")


def _what_cleaning_is_for(studies: Path) -> str:
    """Score the night with a heartbeat as it was recorded, in a catalog that is not kept."""
    from tempfile import TemporaryDirectory

    from catalog.api import Catalog
    from catalog.ingest.demo import WITH_HEARTBEAT

    with TemporaryDirectory() as folder, Catalog(Path(folder, "catalog.db"), create=True) as lab:
        config = Path(folder, "config.ini")
        config.write_bytes(b"[filter]\nclean = no\n")
        lab.ingest(studies / WITH_HEARTBEAT, config=config)
        lab.analyze("rswa", config=config, exclude="none")
        [row] = lab.table()
    return (
        f"In {WITH_HEARTBEAT}, a heartbeat reaches the chin during REM. The demo's config takes it "
        f"out, with 'clean = yes'. Without that, its chin_any_pct is {row['chin_any_pct']:g}."
    )


def _scoring_steps(folder: Path, studies: Path, config: Path) -> list[list[str]]:
    """Return the commands that store, export, list and score the studies, and check the scores."""
    cohort_option = ["--cohort", "synthetic"]
    config_option = ["--config", str(config)]
    return [
        ["ingest", str(studies), *cohort_option, *config_option],
        ["export", *cohort_option, "--out", str(folder / _OUT_FOLDER), *config_option],
        ["list", *cohort_option],
        # Nothing is left out, as in RBDtector with these settings, so the two can be compared.
        ["analyze", "rswa", *cohort_option, "--exclude", "none", *config_option],
        ["agreement", *cohort_option, "--out", str(folder / "agreement.html")],
    ]


def _table_steps(folder: Path) -> list[list[str]]:
    """Return the commands that add the diagnoses, and write the workbook."""
    from catalog.ingest.demo import SHEET

    return [
        ["import-participants", str(folder / SHEET), "--add"],
        ["table", "--out", str(folder / "cohort.xlsx"), "--by", "diagnosis"],
    ]
