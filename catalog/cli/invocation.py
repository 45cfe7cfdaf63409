"""How the program was called."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from typing import NamedTuple


class Invocation(NamedTuple):
    arguments: Sequence[str]
    debug: bool = False

    @property
    def command(self) -> str:
        """The command line, quoted for this system's shell."""
        words = ["catalog", *self.arguments]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
