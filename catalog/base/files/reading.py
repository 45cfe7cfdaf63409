"""Reading a lab's files, and hashing them in the same pass."""

import hashlib
import os
import stat
import threading
from contextvars import ContextVar
from pathlib import Path
from typing import Self

import xxhash

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files.blocks import BLOCK_BYTES, hashed_in_background
from catalog.base.files.fingerprints import Fingerprint, times_ns
from catalog.base.limits import MB

_HEAD_BYTES = 8192  # enough to tell a file's format

# Ctrl-C reaches only the main thread. Workers see this flag between blocks.
stop_requested: ContextVar[threading.Event | None] = ContextVar("stop_requested", default=None)


class SourceFile:
    """An open file that is only read, and can be hashed in the same pass.

    Between `start_hashing` and `finish_hashing`, each byte is hashed once and in order, whichever
    parts `read_at` is asked for.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        with errors_about(path):
            if not stat.S_ISREG(path.stat().st_mode):
                raise CatalogError("it is not an ordinary file; check the path.")
            self._file = path.open("rb")
        self.status = os.fstat(self._file.fileno())
        self.size = self.status.st_size
        self._checksum: xxhash.xxh3_128 | None = None  # None unless the file is being hashed
        self._sha256: hashlib._Hash | None = None
        self._hashed_bytes = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def read_at(self, offset: int, size: int) -> bytes:
        """Return exactly `size` bytes from `offset` on."""
        self._hash_up_to(offset)
        stop = stop_requested.get()
        if stop is not None and stop.is_set():
            raise CatalogError("reading was interrupted.", self.path)
        with errors_about(self.path):
            self._file.seek(offset)
            data = self._file.read(size)
        if len(data) != size:
            raise self._changed_error()
        self._hash_what_is_new(offset, data)
        return data

    def start_hashing(self, *, sha256: bool) -> None:
        """Hash from the first byte on. The checksum alone takes a fraction of SHA-256's time."""
        self._checksum = xxhash.xxh3_128()
        self._sha256 = hashlib.sha256() if sha256 else None
        self._hashed_bytes = 0

    def finish_hashing(self) -> Fingerprint:
        """Hash what is left, and make sure that the file did not change meanwhile.

        The fingerprint's `sha256` is empty unless `start_hashing` was asked for it.
        """
        assert self._checksum
        if self._sha256 and self.size - self._hashed_bytes > BLOCK_BYTES:
            self._hash_the_rest_in_background(self._sha256)
        self.read_at(self.size, 0)  # which hashes all that comes before
        self.confirm_not_written_to()
        sha256 = self._sha256.hexdigest() if self._sha256 else ""
        checksum = self._checksum.hexdigest()
        self._checksum = None
        mtime_ns, ctime_ns = times_ns(self.status)
        return Fingerprint(sha256, checksum, self.size, mtime_ns, ctime_ns)

    def _hash_up_to(self, offset: int) -> None:
        """Read the bytes that the caller skips, since the hashes need them too."""
        while self._checksum and self._hashed_bytes < offset:
            self.read_at(self._hashed_bytes, min(BLOCK_BYTES, offset - self._hashed_bytes))

    def _hash_what_is_new(self, offset: int, data: bytes) -> None:
        end = offset + len(data)
        if self._checksum and end > self._hashed_bytes:
            new_bytes = memoryview(data)[self._hashed_bytes - offset :]
            self._checksum.update(new_bytes)
            if self._sha256:
                self._sha256.update(new_bytes)
            self._hashed_bytes = end

    def _hash_the_rest_in_background(self, sha256: "hashlib._Hash") -> None:
        """SHA-256 takes most of the time, so the next block is read meanwhile."""
        self._sha256 = None  # so that `read_at` leaves it to the other thread
        blocks = (
            self.read_at(offset, min(BLOCK_BYTES, self.size - offset))
            for offset in range(self._hashed_bytes, self.size, BLOCK_BYTES)
        )
        for _ in hashed_in_background(blocks, sha256):
            pass
        self._sha256 = sha256

    def confirm_not_written_to(self) -> None:
        """Make sure that nothing has written to the file since it was opened."""
        with errors_about(self.path):
            status = self.path.stat()
        if status.st_size != self.size or status.st_mtime_ns != self.status.st_mtime_ns:
            raise self._changed_error()

    def is_untouched_since(self, known: Fingerprint) -> bool:
        """Return whether the file's size and both its times are those of the fingerprint."""
        has_same_times = times_ns(self.status) == (known.mtime_ns, known.ctime_ns)
        return self.size == known.size_bytes and has_same_times

    def confirm_if_touched(self, known: Fingerprint) -> None:
        """Do as `confirm_unchanged`, which reads the whole file, only if size or times differ."""
        if not self.is_untouched_since(known):
            self.confirm_unchanged(known)

    def confirm_unchanged(self, known: Fingerprint) -> None:
        """Finish the checksum, and refuse bytes other than those that were ingested."""
        if self._checksum is None:
            self.start_hashing(sha256=False)
        if self.size != known.size_bytes or self.finish_hashing().checksum != known.checksum:
            raise CatalogError(
                "the recording has changed since it was ingested; restore it from a backup, "
                "or accept it with 'catalog ingest --replace'.",
                self.path,
            )

    def _changed_error(self) -> CatalogError:
        return CatalogError(
            "it changed while it was being read; try again when nothing is writing to it.",
            self.path,
        )


def head_of(path: Path) -> bytes:
    """Return a file's first bytes, or none if it cannot be read.

    Such a file is reported later, when its study is read.
    """
    try:
        with SourceFile(path) as file:
            return file.read_at(0, min(_HEAD_BYTES, file.size))
    except CatalogError:
        return b""


def sha256_of(path: Path) -> str:
    """Return the SHA-256 of a file's content."""
    with SourceFile(path) as file:
        file.start_hashing(sha256=True)
        return file.finish_hashing().sha256


def read_limited(path: Path, limit: int, what: str) -> bytes:
    """Read a whole file, but refuse one of over `limit` bytes. `what` is such as "a config"."""
    too_large = (
        f"it is past the limit of {limit // MB} MB for {what}; check that it is the right file."
    )
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size > limit:
            raise CatalogError(too_large)
        data = b""
        while block := file.read(BLOCK_BYTES):
            data += block
            if len(data) > limit:  # a pipe, or a file that is growing, has more than its size says
                raise CatalogError(too_large)
    return data
