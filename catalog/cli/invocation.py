"""How the program was called, and how any error ends it."""

import re
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from typing import NamedTuple, TextIO, cast

from catalog.base.errors import UsageError, explain, from_os_error
from catalog.base.text import command_line, without_passwords
from catalog.cli.stdout import OutputLost, Stdout


class Invocation(NamedTuple):
    arguments: Sequence[str]
    debug: bool = False

    @property
    def command(self) -> str:
        return command_line(self.arguments)

    def check_passwords(self) -> None:
        """A URL in the wrong place would be printed whole, in the message about that mistake."""
        for before, argument in zip(["", *self.arguments], self.arguments, strict=False):
            is_url = re.match(r"(?i)(?!--db=)(--[\w-]+=)?postgres", argument) and before != "--db"
            if is_url and without_passwords(argument) != argument:
                raise UsageError("a catalog's URL goes after --db, or into CATALOG_DB.")


def invoke(app: Callable[..., object], arguments: Sequence[str]) -> int:
    """Run one command of `app` and return its exit status. --debug may stand anywhere."""
    invocation = Invocation(arguments, debug="--debug" in arguments)
    stream = sys.stdout
    try:
        with redirect_stdout(
            stream if isinstance(stream, Stdout) else cast(TextIO, Stdout(stream))
        ):
            try:
                invocation.check_passwords()
                app([a for a in arguments if a != "--debug"], prog_name="catalog", obj=invocation)
            finally:
                sys.stdout.flush()
    except SystemExit as end:
        return int(end.code or 0)
    except OutputLost as lost:
        if not lost.is_closed_pipe:
            print(f"error: {from_os_error(lost.error, 'standard output')}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # of standard error
        return 1
    except Exception as error:
        if invocation.debug:
            raise
        from catalog.cli.output import print_stderr

        print_stderr(f"error: {explain(error)}")
        return 2 if isinstance(error, UsageError) else 1
    return 0
