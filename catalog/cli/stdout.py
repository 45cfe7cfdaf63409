"""Standard output whose failures are told from those of any other file."""

import errno
import os
from contextlib import suppress
from typing import Any, TextIO


class OutputLost(Exception):
    def __init__(self, error: OSError) -> None:
        self.error = error
        self.is_closed_pipe = error.errno in (errno.EPIPE, errno.EINVAL)  # the second on Windows


class Stdout:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError as error:
            raise self._lost(error) from error

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            raise self._lost(error) from error

    def _lost(self, error: OSError) -> OutputLost:
        """What is still buffered goes nowhere, or Python would fail on it again as it exits."""
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        return OutputLost(error)
