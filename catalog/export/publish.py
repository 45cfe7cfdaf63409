"""Putting a study's folder in place whole, and clearing up after a run that was cut short.

A new folder is assembled beside the old one and swapped in by two renames. Only then do the
old folder's other contents move over. From any point in between, `recover` either puts the old
folder back or completes the move.
"""

import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import make_removable, sync_folder, write_new
from catalog.export.destination import Clearance

PREFIX = ".catalog-"
SET_ASIDE = "set aside"
_WAIT_S = 30


def _beside(folder: Path, role: str) -> Path:
    return folder.with_name(f"{PREFIX}{role}-{folder.name}")


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """One export at a time in an output folder. The system drops the lock of a killed one."""
    path = out / ".catalog.lock"
    lock = FileLock(path, timeout=_WAIT_S)
    with errors_about(out):
        out.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise CatalogError("another export is writing here; wait for it to end.") from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses while it is open, and removes it on release
            path.unlink()
        lock.release()


def publish(folder: Path, parts: Mapping[str, Path], clearance: Clearance) -> None:
    new = _beside(folder, "new")
    with errors_about(folder):
        try:
            if not clearance.still_holds(folder):
                raise CatalogError("its files changed during the export; run the command again.")
            new.mkdir()
            for name, part in parts.items():
                part.rename(new / name)
            sync_folder(new)
            if folder.exists():
                with suppress(OSError):  # some shares have no permissions to copy
                    shutil.copymode(folder, new)
                plan = {"delete": clearance.delete, "set_aside": clearance.set_aside}
                write_new(_beside(folder, "plan"), [json.dumps(plan).encode()])
                folder.rename(_beside(folder, "old"))
            new.rename(folder)
            sync_folder(folder.parent)
        finally:
            for part in parts.values():
                part.unlink(missing_ok=True)
            _settle(folder)


def _settle(folder: Path) -> None:
    old, new, plan = (_beside(folder, role) for role in ("old", "new", "plan"))
    if old.exists() and not folder.exists():
        old.rename(folder)
    elif old.exists():
        _move_over(old, folder, json.loads(plan.read_bytes()) if plan.exists() else {})
    if new.exists():
        for path in (new, *new.iterdir()):
            make_removable(path)
        shutil.rmtree(new)
    plan.unlink(missing_ok=True)


def _move_over(old: Path, folder: Path, plan: Mapping[str, list[str]]) -> None:
    for path in sorted(old.iterdir(), key=lambda path: path.name != SET_ASIDE):
        target = folder / path.name
        if path.name in plan.get("delete", ()):
            make_removable(path)
            path.unlink()
            continue
        if path.name in plan.get("set_aside", ()) or os.path.lexists(target):
            (folder / SET_ASIDE).mkdir(exist_ok=True)
            target = folder / SET_ASIDE / path.name
            while os.path.lexists(target):
                target = target.with_name(f"_{target.name}")
        path.rename(target)
    sync_folder(folder)
    make_removable(old)
    old.rmdir()


def recover(out: Path) -> None:
    """For the holder of the lock, while none of its own workers is writing."""
    with errors_about(out):
        for path in list(out.glob(f"{PREFIX}*")):
            role, _, name = path.name.removeprefix(PREFIX).partition("-")
            if role in ("old", "new", "plan") and name:
                _settle(out / name)
            elif path.suffix == ".part":
                path.unlink(missing_ok=True)
