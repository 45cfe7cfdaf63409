"""Comparing paths, which may have been stored on another system or in another spelling."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath

_WINDOWS_ROOT = re.compile(r"[A-Za-z]:[\\/]|\\\\")  # a drive letter, or a network share

HIDDEN_FILE_PREFIXES = (".", "~$")  # Excel keeps a ~$ file beside each open workbook


def composed(path: object) -> str:
    """Return a path as text in which each accented letter is one character (Unicode's NFC)."""
    return unicodedata.normalize("NFC", str(path))


def same_path(one: Path | None, other: Path | None) -> bool:
    """Return whether two paths are the same, or two spellings that this system takes as one.

    macOS does so with the two ways to write an accent, and Windows with upper and lower case.
    """
    if one is None or other is None:
        return one is other
    if str(one) == str(other):
        return one == other
    if composed(one).casefold() != composed(other).casefold():
        return False
    try:
        return one.samefile(other)
    except OSError:
        return False


def stored_path(path: str) -> PurePath:
    """Read an absolute path by the rules of the system that wrote it."""
    return PureWindowsPath(path) if _WINDOWS_ROOT.match(path) else PurePosixPath(path)


def parts_below(path: str, folder: str) -> tuple[str, ...] | None:
    """Return the parts of `path` that follow `folder`, or None if it lies elsewhere.

    >>> parts_below("D:/nights/p01/night.edf", "d:/Nights")
    ('p01', 'night.edf')
    """
    top = stored_path(composed(folder))
    if not stored_path(composed(path)).is_relative_to(top):
        return None
    return stored_path(path).parts[len(top.parts) :]


def moved_path(path: str, old: str, new: str) -> str:
    """Return where `path` is after the folder `old` has moved to `new`.

    >>> moved_path("D:/nights/p01/night.edf", old="D:/nights", new="/archive")
    '/archive/p01/night.edf'
    """
    parts = parts_below(path, old)
    if parts is None:
        return path
    return str(stored_path(new).joinpath(*parts))


def top_folders(paths: Sequence[str]) -> list[str]:
    """Return the innermost folder that holds all these files, for each top-level folder.

    >>> top_folders(["/data/psg/a/1.edf", "/data/psg/b/2.edf", "/mnt/usb/3.edf"])
    ['/data/psg', '/mnt/usb']
    """
    innermost: dict[tuple[str, ...], PurePath] = {}
    for path in paths:
        folder = stored_path(path).parent
        top_level = folder.parts[:2]  # the root or drive, and the first folder in it
        innermost[top_level] = _common_folder(innermost.get(top_level, folder), folder)
    return sorted(str(folder) for folder in innermost.values())


def _common_folder(one: PurePath, other: PurePath) -> PurePath:
    """The innermost folder that holds both. They must have the same root."""
    return next(folder for folder in (one, *one.parents) if other.is_relative_to(folder))
