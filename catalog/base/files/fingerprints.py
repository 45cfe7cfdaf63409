"""Telling whether a file has changed, by its hashes or by its size and times."""

import os
from dataclasses import dataclass

# The range of a database's 64-bit integer. Windows' zero time, in the year 1601, lies outside it.
_EARLIEST_NS = -(2**63)
_LATEST_NS = 2**63 - 1


@dataclass(frozen=True)
class Fingerprint:
    """Two hashes of a file's content, with the size and times that it had when they were taken."""

    sha256: str
    checksum: str  # XXH3, which is much faster to take again
    size_bytes: int
    mtime_ns: int
    ctime_ns: int


def times_ns(status: os.stat_result) -> tuple[int, int]:
    """Return a file's mtime and ctime, within the range that a database can store."""
    return _storable_ns(status.st_mtime_ns), _storable_ns(status.st_ctime_ns)


def _storable_ns(time_ns: int) -> int:
    return min(max(time_ns, _EARLIEST_NS), _LATEST_NS)


def file_stamp(status: os.stat_result) -> str:
    """Return a file's size and times as one text. On Linux and macOS, every edit changes it."""
    mtime_ns, ctime_ns = times_ns(status)
    return f"{status.st_size}:{mtime_ns}:{ctime_ns}"


def same_size_and_time(status: os.stat_result, known: Fingerprint) -> bool:
    """Return whether the size and mtime are as they were. A careful edit can leave them so."""
    return status.st_size == known.size_bytes and _storable_ns(status.st_mtime_ns) == known.mtime_ns
