"""Reading, hashing and syncing files."""

import hashlib
import os
import stat
import sys
import threading
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import xxhash

from catalog.base.errors import CatalogError, errors_about

BLOCK_BYTES = 4 * 2**20
Block = bytes | memoryview

# Ctrl-C reaches only the main thread. Workers see this flag between blocks.
stop_requested: ContextVar[threading.Event | None] = ContextVar("stop_requested", default=None)


class WrittenFile(NamedTuple):
    size_bytes: int
    sha256: str


@dataclass(frozen=True)
class Fingerprint:
    """A file's content by two hashes, and its size and times when they were taken."""

    sha256: str
    checksum: str
    size_bytes: int
    mtime_ns: int
    ctime_ns: int


def packaged_path(name: str) -> Path:
    """A file or folder that ships inside the wheel, and lies at the top of a checkout."""
    package = Path(__file__).parent.parent
    return package / name if (package / name).exists() else package.parent / name


def absolute(path: Path) -> Path:
    """The path with its folders resolved. A linked file keeps its own name, which pairs it."""
    with suppress(RuntimeError):  # ~name is a folder's name, where there is no such user
        path = path.expanduser()
    return path.resolve() if path.is_dir() else path.parent.resolve() / path.name


def times_ns(status: os.stat_result) -> tuple[int, int]:
    """When it was written and last changed. Windows' zero, the year 1601, fits no database."""
    written, changed = (
        min(max(t, -(2**63)), 2**63 - 1) for t in (status.st_mtime_ns, status.st_ctime_ns)
    )
    return written, changed


def file_stamp(status: os.stat_result) -> str:
    """Size and times. On Linux and macOS no edit can leave all three as they were."""
    return ":".join(map(str, (status.st_size, *times_ns(status))))


def same_size_and_time(status: os.stat_result, known: Fingerprint) -> bool:
    """A quick look, which a careful edit can pass."""
    return (status.st_size, times_ns(status)[0]) == (known.size_bytes, known.mtime_ns)


def is_writable(path: Path) -> bool:
    """Whether a file may be changed, and others be made beside it.

    Windows marks folders such as Documents read-only, though they are not, so that is tried.
    The file's own mark counts even for root.
    """
    if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        return False
    probe = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


def make_removable(path: Path) -> None:
    """Windows will not remove what is marked read-only."""
    if not path.is_symlink() and not (mode := path.stat().st_mode) & stat.S_IWUSR:
        with suppress(OSError):  # it is another user's, and the removal will say so if it matters
            path.chmod(mode | stat.S_IWUSR)


def read_limited(path: Path, limit: int, what: str) -> bytes:
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size <= limit:
            data = b""
            while len(data) <= limit and (block := file.read(BLOCK_BYTES)):
                data += block
            if len(data) <= limit:
                return data
    raise CatalogError(
        f"it is past the limit of {limit // 2**20} MB for {what}; check that it is the right file."
    )


def _hashed_beside(blocks: Iterable[Block], digest: "hashlib._Hash") -> Iterator[Block]:
    """The same blocks. Another thread hashes each, while it is used and the next is made."""
    with ThreadPoolExecutor(1) as beside:
        hashing: deque[Future[None]] = deque()
        for block in blocks:
            hashing.append(beside.submit(digest.update, block))
            yield block
            if len(hashing) > 1:
                hashing.popleft().result()
        for last in hashing:
            last.result()


class SourceFile:
    """A file that is only read, and can be hashed on the way in the same pass."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with errors_about(path):
            if not stat.S_ISREG(path.stat().st_mode):
                raise CatalogError("it is not an ordinary file; check the path.")
            self._file = path.open("rb")
        self.status = os.fstat(self._file.fileno())
        self.size = self.status.st_size
        self._checksum: xxhash.xxh3_128 | None = None
        self._sha256: hashlib._Hash | None = None
        self._hashed_to = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def start_hashing(self, *, sha256: bool) -> None:
        """Hash from the first byte on. The checksum alone costs a fraction of SHA-256."""
        self._checksum = xxhash.xxh3_128()
        self._sha256 = hashlib.sha256() if sha256 else None
        self._hashed_to = 0

    def read_at(self, offset: int, size: int) -> bytes:
        while self._checksum and self._hashed_to < offset:
            self.read_at(self._hashed_to, min(BLOCK_BYTES, offset - self._hashed_to))
        if (stop := stop_requested.get()) and stop.is_set():
            raise CatalogError("reading was interrupted.", self.path)
        with errors_about(self.path):
            self._file.seek(offset)
            data = self._file.read(size)
        if len(data) != size:
            raise self._changed()
        if self._checksum and offset + size > self._hashed_to:
            new = memoryview(data)[self._hashed_to - offset :]
            self._checksum.update(new)
            if self._sha256:
                self._sha256.update(new)
            self._hashed_to = offset + size
        return data

    def confirm_still(self) -> None:
        """Make sure that nothing has written to the file since it was opened."""
        with errors_about(self.path):
            now = self.path.stat()
        if (now.st_size, now.st_mtime_ns) != (self.size, self.status.st_mtime_ns):
            raise self._changed()

    def _hash_the_rest_beside(self, sha256: "hashlib._Hash") -> None:
        """SHA-256 takes most of the time, so the next block is read meanwhile."""
        self._sha256 = None
        blocks = (
            self.read_at(at, min(BLOCK_BYTES, self.size - at))
            for at in range(self._hashed_to, self.size, BLOCK_BYTES)
        )
        for _ in _hashed_beside(blocks, sha256):
            pass
        self._sha256 = sha256

    def finish_hashing(self) -> Fingerprint:
        """Hash what is left, and make sure that the file stood still meanwhile."""
        assert self._checksum
        if self._sha256 and self.size - self._hashed_to > BLOCK_BYTES:
            self._hash_the_rest_beside(self._sha256)
        self.read_at(self.size, 0)
        self.confirm_still()
        sha256 = self._sha256.hexdigest() if self._sha256 else ""
        checksum, self._checksum = self._checksum.hexdigest(), None
        return Fingerprint(sha256, checksum, self.size, *times_ns(self.status))

    def is_untouched_since(self, known: Fingerprint) -> bool:
        return file_stamp(self.status) == f"{known.size_bytes}:{known.mtime_ns}:{known.ctime_ns}"

    def confirm_if_touched(self, known: Fingerprint) -> None:
        """Read the whole file only where its size or times give cause."""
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

    def _changed(self) -> CatalogError:
        return CatalogError(
            "it changed while it was being read; try again when nothing is writing to it.",
            self.path,
        )


def head_of(path: Path) -> bytes:
    """A file's first bytes. One that cannot be read is reported when its study is read."""
    try:
        with SourceFile(path) as file:
            return file.read_at(0, min(8192, file.size))
    except CatalogError:
        return b""


def sha256_of(path: Path) -> str:
    with SourceFile(path) as file:
        file.start_hashing(sha256=True)
        return file.finish_hashing().sha256


def _start_syncing(descriptor: int) -> None:
    """Linux then writes while we go on, and keeps its cache for the sources."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def write_new(path: Path, blocks: Iterable[Block]) -> WrittenFile:
    """Write a new file, hashing on the way, and return once it is on the disk."""
    digest = hashlib.sha256()
    with path.open("xb") as file:
        for number, block in enumerate(_hashed_beside(blocks, digest), 1):
            file.write(block)
            if number % 4 == 0:
                _start_syncing(file.fileno())
        file.flush()
        os.fsync(file.fileno())
        return WrittenFile(file.tell(), digest.hexdigest())


def write_over(path: Path, blocks: Iterable[bytes]) -> None:
    """Write a file that appears whole or not at all, in the place of any that is there."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        write_new(partial, blocks)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sync_folder(path: Path) -> None:
    """Put new names on the disk. Windows and some network shares offer no such call."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
