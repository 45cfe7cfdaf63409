import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from catalog.cli.options import ConfigFile, Db


def serve(
    port: Annotated[
        int | None, Option(min=0, max=65535, help="The port; else any free one.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    shortcut: Annotated[
        bool,
        Option("--shortcut", help="Instead, write a file here that starts it by double-click."),
    ] = False,
    config: ConfigFile = None,
    db: Db = None,
) -> None:
    """Open the app in your browser: from nights to the table, and the EMG.

    Example: catalog serve
    """
    import threading
    import webbrowser

    from catalog.cli.output import conclude, print_stderr
    from catalog.web import app
    from catalog.web.project import Project

    if shortcut:
        conclude(
            f"Wrote {_write_shortcut(db, config)}; double-click it to open this folder's catalog."
        )
        return

    def announce(address: str) -> None:
        print(address, flush=True)
        print_stderr("The app runs at this address until you close this window, or press Ctrl-C.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    app.serve(Project(db, config), port or 0, announce)


def _write_shortcut(db: str | None, config: Path | None) -> Path:
    from catalog.base.errors import UsageError, errors_about
    from catalog.base.files import write_over

    if db or config:
        raise UsageError(
            "a shortcut opens the catalog of its own folder; leave out --db and --config."
        )
    if os.name == "nt":
        path, python = Path("Open catalog.bat"), sys.executable.replace("%", "%%")
        lines = [
            "@echo off",
            "chcp 65001 >nul",
            'pushd "%~dp0"',
            f'"{python}" -m catalog serve || pause',
        ]
    else:
        path = Path("Open catalog.command")
        lines = [
            "#!/bin/sh",
            f'cd "$(dirname "$0")" && exec {shlex.quote(sys.executable)} -m catalog serve',
        ]
    with errors_about(path):
        write_over(path, [os.linesep.join([*lines, ""]).encode()])
        path.chmod(0o755)
    return path
