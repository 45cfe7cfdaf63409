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
    out: Annotated[Path | None, Option(metavar="FILE", help="Write a new file instead.")] = None,
    db: Db = None,
) -> None:
    """Print the settings in force, or a past run's, as a config.ini.

    Example: catalog config --original --out config.ini
    """
    from catalog.base.errors import CatalogError, UsageError, about
    from catalog.base.files import write_over
    from catalog.cli.output import say
    from catalog.settings.config import load_config

    if run is not None and config is not None:
        raise UsageError("--run and --config each name the settings to print; give one of them.")
    if run is None:
        settings = load_config(config)
        text = settings.file_text if original else settings.as_ini()
    else:
        from catalog.cli.opening import open_catalog
        from catalog.store.runs import config_of, get_run

        with open_catalog(db) as database, database.reading() as session:
            stored = config_of(session, get_run(session, run))
        text = stored.file_text if original else stored.settings
    if out is not None:
        with about(out):
            if out.exists():
                raise CatalogError("it exists already; give --out a new name.")
            write_over(out, [text.encode()])
        return
    for line in text.splitlines():
        say(line.expandtabs())
