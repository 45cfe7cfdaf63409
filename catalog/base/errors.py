"""The one error that users see, and how other faults become it."""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class CatalogError(Exception):
    """A fault that the user can act on, told in one sentence with its cause and remedy.

    Parameters
    ----------
    cause : str
        What is wrong, and what to do about it.
    subject : object, optional
        The file or study that it is about.
    code : str, optional
        A stable name for the cause, as a `Note` has. Most errors have none.

    Attributes
    ----------
    cause : str
        The sentence without its subject.
    subject : str or None
        The file or study, which ``str(error)`` puts in front of the cause.

    Examples
    --------
    >>> from catalog import Catalog, CatalogError
    >>> with Catalog() as lab:
    ...     try:
    ...         lab.channel("demo-rbd", "Pleth")
    ...     except CatalogError as error:
    ...         print(error)  # doctest: +ELLIPSIS
    demo-rbd: it has no channel 'Pleth'; use one of ...
    """

    def __init__(self, cause: str, subject: object = None, code: str = "") -> None:
        super().__init__(cause)
        self.code = code
        self.cause = cause
        self.subject = None if subject is None else str(subject)

    def __str__(self) -> str:
        return f"{self.subject}: {self.cause}" if self.subject else self.cause


class UsageError(CatalogError):
    """Arguments that do not go together."""


class DatabaseTrouble(CatalogError):
    """A fault of the catalog itself. Unlike a fault of one study, it stops a whole batch."""


_GENERAL_ADVICE = "check the path and the disk, and try again"
_ADVICE_BY_ERRNO = {
    errno.ENOENT: "check the path, and that its drive is connected",
    errno.EACCES: "check its permissions, and close any program that has it open",
    errno.EPERM: "check its permissions, and close any program that has it open",
    errno.EISDIR: "give the name of a file",
    errno.EBUSY: "close the program that has it open",
    errno.EROFS: "choose a place that you can write to",
    errno.ENOSPC: "free some space and run the command again",
    errno.EFBIG: "choose a disk that can hold a file of this size",
}


def from_os_error(error: OSError, subject: object = None) -> CatalogError:
    """Turn an error of the operating system into a sentence with advice."""
    reason = error.strerror or str(error)
    reason = reason[:1].lower() + reason[1:]
    advice = _ADVICE_BY_ERRNO.get(error.errno or 0, _GENERAL_ADVICE)
    return CatalogError(f"{reason}; {advice}.", subject or error.filename)


@contextmanager
def errors_about(subject: object) -> Iterator[None]:
    """Make `subject` the subject of any CatalogError from the block that has none yet.

    An error of the operating system, or a lack of memory, becomes such a CatalogError too.
    """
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
    """Return any error as one sentence for the user."""
    if isinstance(error, CatalogError):
        return str(error)
    if isinstance(error, OSError):
        return str(from_os_error(error))
    if isinstance(error, MemoryError):
        return "there is not enough memory; close other programs, or lower --jobs."
    cause = str(error).split("\n")[0]
    return f"unexpected {type(error).__name__} ({cause}); run with --debug and report the output."


def listed(items: Iterable[object], most: int = 200) -> str:
    """Join items for a message. Those past the first `most` are only counted.

    >>> listed(["EMG", "TAG", "TAD", "SpO2"], most=2)
    'EMG, TAG and 2 more'
    """
    words = [str(item) for item in items]
    shown = ", ".join(words[:most])
    if len(words) > most:
        return f"{shown} and {len(words) - most} more"
    return shown
