"""Comparing paths, which may have been stored on another system or in another spelling."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath


def composed(path: object) -> str:
    return unicodedata.normalize("NFC", str(path))


def same_path(one: Path | None, other: Path | None) -> bool:
    """macOS takes an accent in two spellings, and Windows a letter in two cases, for the same."""
    if one is None or other is None or str(one) == str(other):
        return one == other
    try:
        return composed(one).casefold() == composed(other).casefold() and one.samefile(other)
    except OSError:
        return False


def stored_path(path: str) -> PurePath:
    """An absolute path, by the rules of the system that wrote it."""
    return PureWindowsPath(path) if re.match(r"[A-Za-z]:[\\/]|\\\\", path) else PurePosixPath(path)


def parts_below(path: str, folder: str) -> tuple[str, ...] | None:
    """The parts of `path` after `folder`; None if it lies elsewhere."""
    top = stored_path(composed(folder))
    if not stored_path(composed(path)).is_relative_to(top):
        return None
    return stored_path(path).parts[len(top.parts) :]


def moved_path(path: str, old: str, new: str) -> str:
    """Where `path` is, once what was under `old` is under `new`."""
    rest = parts_below(path, old)
    return path if rest is None else str(stored_path(new).joinpath(*rest))


def top_folders(paths: Sequence[str]) -> list[str]:
    """A few folders that hold all these files: on each drive or top folder, the innermost."""
    common: dict[tuple[str, ...], PurePath] = {}
    for path in paths:
        folder = stored_path(path).parent
        top = common.setdefault(folder.parts[:2], folder)
        common[folder.parts[:2]] = next(p for p in (top, *top.parents) if folder.is_relative_to(p))
    return sorted(map(str, common.values()))
