"""Writing files so that they survive a crash, and the permissions that this needs."""

import hashlib
import os
import stat
import sys
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from catalog.base.files.blocks import Block, hashed_in_background

_BLOCKS_BETWEEN_SYNCS = 4
_WRITABLE_BY_ANYONE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class WrittenFile(NamedTuple):
    """The size and hash of a file that was written."""

    size_bytes: int
    sha256: str


def write_new(path: Path, blocks: Iterable[Block]) -> WrittenFile:
    """Write a new file, hashing it on the way, and return once it is on the disk."""
    digest = hashlib.sha256()
    with path.open("xb") as file:
        for number, block in enumerate(hashed_in_background(blocks, digest), 1):
            file.write(block)
            if number % _BLOCKS_BETWEEN_SYNCS == 0:
                _start_syncing(file.fileno())
        file.flush()
        _sync(file.fileno())
        return WrittenFile(file.tell(), digest.hexdigest())


def _sync(descriptor: int) -> None:
    """Wait until a file is on the disk. On macOS, fsync leaves it in the drive's own cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # not every file system can do it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _start_syncing(descriptor: int) -> None:
    """Have Linux write to the disk while we go on, and keep its cache for the files being read."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def write_over(path: Path, blocks: Iterable[bytes]) -> None:
    """Write a file that appears whole or not at all, and replaces any that is there."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = _temporary_beside(path)
    try:
        write_new(partial, blocks)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.part")


def sync_folder(path: Path) -> None:
    """Put a folder's new file names on the disk. Windows and some network shares cannot."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def is_writable(path: Path) -> bool:
    """Return whether a file may be changed, and other files be made beside it."""
    if not os.access(path, os.W_OK):
        return False
    if not path.stat().st_mode & _WRITABLE_BY_ANYONE:  # a read-only file is so even for root
        return False
    # Windows flags folders such as Documents as read-only though they are not, so try it.
    probe = _temporary_beside(path)
    try:
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


def make_removable(path: Path) -> None:
    """Clear the read-only flag, since Windows will not remove what has it."""
    if path.is_symlink():
        return
    mode = path.stat().st_mode
    if not mode & stat.S_IWUSR:
        with suppress(OSError):  # it is another user's, and the removal will say so if it matters
            path.chmod(mode | stat.S_IWUSR)
