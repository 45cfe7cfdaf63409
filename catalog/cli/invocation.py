"""Running one command: how it was called, and how any error becomes a line and an exit status."""

import re
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from itertools import pairwise
from typing import NamedTuple, TextIO, cast

from catalog.base.errors import UsageError, explain, from_os_error
from catalog.base.text import command_line, without_passwords
from catalog.cli.stdout import OutputLost, Stdout

_EXIT_ERROR = 1
_EXIT_WRONG_USAGE = 2
# An argument that starts like a PostgreSQL URL, alone or after `--option=`, but not after `--db=`.
_URL_WITHOUT_DB = re.compile(r"(?!--db=)(--[\w-]+=)?postgres", re.IGNORECASE)


class Invocation(NamedTuple):
    """The arguments that the program was called with. Commands find it in `context.obj`."""

    arguments: Sequence[str]
    debug: bool = False

    @property
    def command(self) -> str:
        """The command line, as the history records it."""
        return command_line(self.arguments)

    def check_passwords(self) -> None:
        """Refuse a URL with a password anywhere but after --db.

        Typer's message about that mistake would print the URL whole.
        """
        for previous, argument in pairwise(["", *self.arguments]):
            is_stray_url = previous != "--db" and _URL_WITHOUT_DB.match(argument)
            if is_stray_url and without_passwords(argument) != argument:
                raise UsageError("a catalog's URL goes after --db, or into CATALOG_DB.")


def invoke(app: Callable[..., object], arguments: Sequence[str]) -> int:
    """Run one command of `app` and return its exit status. --debug may stand anywhere."""
    invocation = Invocation(arguments, debug="--debug" in arguments)
    try:
        _run(app, invocation)
    except SystemExit as end:
        return int(end.code or 0)
    except OutputLost as lost:
        if not lost.is_closed_pipe:
            print(f"error: {from_os_error(lost.error, 'standard output')}", file=sys.stderr)
        return _EXIT_ERROR
    except BrokenPipeError:  # of standard error, so nothing more can be said
        return _EXIT_ERROR
    except Exception as error:
        if invocation.debug:
            raise
        from catalog.cli.output import print_stderr

        print_stderr(f"error: {explain(error)}")
        return _EXIT_WRONG_USAGE if isinstance(error, UsageError) else _EXIT_ERROR
    return 0


def _run(app: Callable[..., object], invocation: Invocation) -> None:
    """Run the command, with a standard output whose failures raise `OutputLost`."""
    stdout = sys.stdout
    if not isinstance(stdout, Stdout):  # it is one already when `demo` runs other commands
        stdout = cast(TextIO, Stdout(stdout))
    with redirect_stdout(stdout):
        try:
            invocation.check_passwords()
            arguments = [argument for argument in invocation.arguments if argument != "--debug"]
            app(arguments, prog_name="catalog", obj=invocation)
        finally:
            sys.stdout.flush()
