"""How the program was called."""

import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from typing import NamedTuple

from catalog.errors import UsageError
from catalog.text import without_passwords


class Invocation(NamedTuple):
    arguments: Sequence[str]
    debug: bool = False

    @property
    def command(self) -> str:
        """The command line, quoted for this system's shell, with no password."""
        words = ["catalog", *map(without_passwords, self.arguments)]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

    def check_passwords(self) -> None:
        """A URL in the wrong place would be printed whole, in the message about that mistake."""
        for before, argument in zip(["", *self.arguments], self.arguments, strict=False):
            is_url = re.match(r"(?i)(?!--db=)(--[\w-]+=)?postgres", argument) and before != "--db"
            if is_url and without_passwords(argument) != argument:
                raise UsageError("a catalog's URL goes after --db, or into CATALOG_DB.")
