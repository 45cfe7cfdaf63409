"""Standard output that raises an error of its own, so that no other file is blamed."""

import errno
import os
from contextlib import suppress
from typing import Any, TextIO


class OutputLost(Exception):
    """The failure to write to standard output, such as to a closed pipe or a full disk."""

    def __init__(self, error: OSError) -> None:
        self.error = error
        self.is_closed_pipe = error.errno in (errno.EPIPE, errno.EINVAL)  # the second on Windows


class Stdout:
    """A wrapper of standard output that raises `OutputLost` for each `OSError`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        """Write the text, and return its length."""
        try:
            return self._stream.write(text)
        except OSError as error:
            raise self._lost(error) from error

    def flush(self) -> None:
        """Write all that is buffered."""
        try:
            self._stream.flush()
        except OSError as error:
            raise self._lost(error) from error

    def _lost(self, error: OSError) -> OutputLost:
        """Discard any further output, and return the error to raise.

        Python would otherwise fail again as it exits, on what is still buffered.
        """
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        return OutputLost(error)
