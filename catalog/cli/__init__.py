"""The command line. Each command reads its options, calls a job, and prints the result.

Commands import what they need inside their function, so that `--help` starts quickly.
"""

import gc
import io
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from catalog.cli import (
    agreement,
    analyze,
    backup,
    check,
    config,
    convert,
    demo,
    diff,
    export,
    forget,
    history,
    import_participants,
    import_results,
    ingest,
    list_,
    marks,
    relocate,
    remove,
    rename,
    report,
    reproduce,
    serve,
    show,
    sql,
    table,
    verify,
)
from catalog.cli.help import Command, Group
from catalog.cli.invocation import invoke
from catalog.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    cls=Group,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("list", cls=Command)(list_.list_studies)
for _command in (
    demo.demo,
    convert.convert,
    serve.serve,
    marks.marks,
    ingest.ingest,
    config.config,
    show.show,
    check.check,
    export.export,
    import_results.import_results,
    import_participants.import_participants,
    agreement.agreement,
    table.table,
    report.report,
    sql.sql,
    history.history,
    verify.verify,
    reproduce.reproduce,
    diff.diff,
    backup.backup,
    relocate.relocate,
    rename.rename,
    forget.forget,
    remove.remove,
):
    app.command(cls=Command)(_command)
app.add_typer(analyze.app, name="analyze")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"catalog {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")] = False,
) -> None:
    """Score REM sleep without atonia (RSWA) in sleep studies, and make the table of a paper.

    Start with 'catalog demo', or work in a window with 'catalog serve'.
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    return invoke(app, arguments)


def main() -> NoReturn:
    """Run the command on the command line, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Windows would give a pipe its legacy code page
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Looking for garbage while the libraries load, and again at exit, slows short commands.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
