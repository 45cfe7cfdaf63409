"""The one error that users see, and how other faults become it."""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class CatalogError(Exception):
    """A fault that the user can act on, told in one sentence."""

    def __init__(self, cause: str, subject: object = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.subject = None if subject is None else str(subject)

    def __str__(self) -> str:
        return f"{self.subject}: {self.cause}" if self.subject else self.cause


class UsageError(CatalogError):
    """Arguments that do not go together."""


class DatabaseTrouble(CatalogError):
    """The catalog itself cannot be used, so a batch has no reason to go on."""


_ADVICE = {
    errno.ENOENT: "check the path, and that its drive is connected",
    errno.EACCES: "check its permissions, and close any program that has it open",
    errno.EPERM: "check its permissions, and close any program that has it open",
    errno.EBUSY: "close the program that has it open",
    errno.EROFS: "choose a place that you can write to",
    errno.ENOSPC: "free some space and run the command again",
    errno.EFBIG: "choose a disk that can hold a file of this size",
}


def from_os_error(error: OSError, subject: object = None) -> CatalogError:
    """Put what the operating system refused into words."""
    reason = error.strerror or str(error)
    advice = _ADVICE.get(error.errno or 0, "check the path and the disk, and try again")
    return CatalogError(f"{reason[:1].lower()}{reason[1:]}; {advice}.", subject or error.filename)


@contextmanager
def errors_about(subject: object) -> Iterator[None]:
    """Name `subject` in any error from the block that names nothing yet."""
    try:
        yield
    except CatalogError as error:
        error.subject = error.subject or str(subject)
        raise
    except OSError as error:
        raise from_os_error(error, subject) from error
    except MemoryError as error:
        raise CatalogError("there is not enough memory to process it.", subject) from error


def explain(error: Exception) -> str:
    """Any error as one sentence."""
    if isinstance(error, CatalogError):
        return str(error)
    if isinstance(error, OSError):
        return str(from_os_error(error))
    if isinstance(error, MemoryError):
        return "there is not enough memory; close other programs, or lower --jobs."
    cause = str(error).partition("\n")[0]
    return f"unexpected {type(error).__name__} ({cause}); run with --debug and report the output."


def listed(items: Iterable[object], most: int = 200) -> str:
    """Join items for a message, counting those past `most`."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more
