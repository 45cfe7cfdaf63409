from pathlib import Path
from typing import Annotated

from typer import Option

from catalog.cli.options import ConfigFile, Db, RunId


def config(
    run: RunId = None,
    config: ConfigFile = None,
    original: Annotated[
        bool, Option("--original", help="Print the file as it was written, with its comments.")
    ] = False,
    suggest: Annotated[
        bool, Option("--suggest", help="Suggest settings for the studies in the catalog.")
    ] = False,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write a new file instead.")] = None,
    db: Db = None,
) -> None:
    """Print the settings in force, a past run's or suggested ones, as a config.ini.

    Example: catalog config --suggest --out config.ini
    """
    from catalog.base.errors import CatalogError, UsageError, errors_about
    from catalog.base.files import write_over
    from catalog.cli.output import conclude, print_stdout
    from catalog.settings.config import load_config

    if run is not None and config is not None:
        raise UsageError("--run and --config each name the settings to print; give one of them.")
    if suggest and (run is not None or original):
        raise UsageError("--suggest writes new settings; leave out --run and --original.")
    if suggest:
        text = _suggested(db, config)
    elif run is None:
        settings = load_config(config)
        text = settings.file_text if original else settings.as_ini()
    else:
        from catalog.cli.opening import open_catalog
        from catalog.store.runs import config_of, get_run

        with open_catalog(db) as database, database.reading() as session:
            stored = config_of(session, get_run(session, run))
        text = stored.file_text if original else stored.settings
    if out is not None:
        with errors_about(out):
            if out.exists():
                raise CatalogError("it exists already; give --out a new name.")
            write_over(out, [text.encode()])
        if suggest:
            conclude(f"Wrote {out}; read it, and check it with 'catalog export --dry-run'.")
        return
    for line in text.splitlines():
        print_stdout(line.expandtabs())


def _suggested(db: str | None, config: Path | None) -> str:
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_stderr
    from catalog.ingest.suggest import suggest
    from catalog.settings.config import load_config

    with open_catalog(db) as database, database.reading() as session:
        text, notes = suggest(session, load_config(config))
    for note in notes:
        print_stderr(f"{note.level}: {note}.")
    return text
