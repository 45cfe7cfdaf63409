"""`catalog config`: print the settings, or suggest some."""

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
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Write the settings to this new file instead of printing them."
        ),
    ] = None,
    db: Db = None,
) -> None:
    """Print the settings as a config.ini, or suggest settings for your nights.

    Example: catalog config --suggest --out config.ini
    """
    from catalog.cli.output import conclude, print_stdout

    _check_options(run, config, original=original, suggest=suggest)
    if suggest:
        text = _suggested(db, config)
    elif run is None:
        text = _in_force(db, config, original=original)
    else:
        text = _of_past_run(db, run, original=original)

    if out is None:
        for line in text.splitlines():
            print_stdout(line.expandtabs())
        return
    _write_new_file(out, text)
    if suggest:
        conclude(f"Wrote {out}; read it, and check it with 'catalog export --dry-run'.")


def _check_options(run: int | None, config: Path | None, *, original: bool, suggest: bool) -> None:
    from catalog.base.errors import UsageError

    if run is not None and config is not None:
        raise UsageError("--run and --config each name the settings to print; give one of them.")
    if suggest and (run is not None or original):
        raise UsageError("--suggest writes new settings; leave out --run and --original.")


def _in_force(db: str | None, config: Path | None, *, original: bool) -> str:
    """Return the settings that a command would use now, or the `original` text of their file."""
    from catalog.settings.config import load_config
    from catalog.store.database import catalog_file

    settings = load_config(config, near=catalog_file(db))
    return settings.file_text if original else settings.as_ini()


def _of_past_run(db: str | None, run: int, *, original: bool) -> str:
    """Return the settings that a run used, or the `original` text of their file."""
    from catalog.cli.opening import open_catalog
    from catalog.store.runs import config_of, get_run

    with open_catalog(db) as database, database.reading() as session:
        stored = config_of(session, get_run(session, run))
    return stored.file_text if original else stored.settings


def _suggested(db: str | None, config: Path | None) -> str:
    """Return suggested settings, and print the notes on them."""
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_note
    from catalog.ingest.suggest import suggest
    from catalog.settings.config import load_config

    with open_catalog(db) as database, database.reading() as session:
        text, notes = suggest(session, load_config(config, near=database.home))
    for note in notes:
        print_note(note)
    return text


def _write_new_file(path: Path, text: str) -> None:
    from catalog.base.errors import CatalogError, errors_about
    from catalog.base.files import write_over

    with errors_about(path):
        if path.exists():
            raise CatalogError("it exists already; give --out a new name.")
        write_over(path, [text.encode()])
