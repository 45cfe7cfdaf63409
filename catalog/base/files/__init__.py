"""Finding, reading, hashing and writing files."""

from catalog.base.files.blocks import BLOCK_BYTES
from catalog.base.files.fingerprints import Fingerprint, file_stamp, same_size_and_time, times_ns
from catalog.base.files.locations import absolute, packaged_path
from catalog.base.files.reading import SourceFile, head_of, read_limited, sha256_of, stop_requested
from catalog.base.files.writing import (
    WrittenFile,
    is_writable,
    make_removable,
    sync_folder,
    write_new,
    write_over,
)

__all__ = [
    "BLOCK_BYTES",
    "Fingerprint",
    "SourceFile",
    "WrittenFile",
    "absolute",
    "file_stamp",
    "head_of",
    "is_writable",
    "make_removable",
    "packaged_path",
    "read_limited",
    "same_size_and_time",
    "sha256_of",
    "stop_requested",
    "sync_folder",
    "times_ns",
    "write_new",
    "write_over",
]
