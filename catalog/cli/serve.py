"""The command `catalog serve`."""

import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from catalog.cli.options import ConfigFile, Db

_HIGHEST_PORT = 65535
_ANY_FREE_PORT = 0
_EXECUTABLE = 0o755


def serve(
    port: Annotated[
        int | None,
        Option(min=0, max=_HIGHEST_PORT, help="The port to use. The default is any free one."),
    ] = None,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Print the address, but do not open a browser.")
    ] = False,
    shortcut: Annotated[
        bool,
        Option(
            "--shortcut",
            help="Do not start the app, but write a file here that starts it by double-click.",
        ),
    ] = False,
    config: ConfigFile = None,
    db: Db = None,
) -> None:
    """Open the app in your browser, to add and score nights and see their EMG.

    Example: catalog serve
    """
    import threading
    import webbrowser

    from catalog.cli.output import conclude, print_stderr
    from catalog.web import app
    from catalog.web.project import Project

    if shortcut:
        path = _write_shortcut(db, config)
        conclude(f"Wrote {path}; double-click it to open this folder's catalog.")
        return

    def announce(address: str) -> None:
        print(address, flush=True)
        print_stderr("The app runs at this address until you close this window, or press Ctrl-C.")
        if not no_browser:
            # Opening some browsers does not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    app.serve(Project(db, config), port or _ANY_FREE_PORT, announce)


def _write_shortcut(db: str | None, config: Path | None) -> Path:
    """Write a script that starts the app in the script's own folder, and return its path.

    With -P, Python imports nothing from that folder, where a lab's statistics.py may lie.
    """
    from catalog.base.errors import UsageError, errors_about
    from catalog.base.files import write_over

    if db or config:
        raise UsageError(
            "a shortcut opens the catalog of its own folder; leave out --db and --config."
        )
    if os.name == "nt":
        path = Path("Open catalog.bat")
        python = sys.executable.replace("%", "%%")
        lines = [
            "@echo off",
            "chcp 65001 >nul",  # the rest of the file is UTF-8
            'pushd "%~dp0" || (pause & exit /b 1)',  # go to this file's folder, even on a share
            f'"{python}" -P -m catalog serve || pause',
            "popd",
        ]
    else:
        path = Path("Open catalog.command")
        python = shlex.quote(sys.executable)
        lines = ["#!/bin/sh", f'cd "$(dirname "$0")" && exec {python} -P -m catalog serve']
    script = os.linesep.join(lines) + os.linesep
    with errors_about(path):
        write_over(path, [script.encode()])
        path.chmod(_EXECUTABLE)
    return path
