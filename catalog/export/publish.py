"""Making a study's folder appear whole, and clearing up after a run that was cut short.

A new folder is assembled beside the old one and swapped in by two renames. Only then do the
old folder's other contents move over. From any point in between, `recover` either puts the old
folder back or completes the move. The work on a folder "s" leaves these beside it for a time:

- .catalog-new-s, the new folder while it is assembled
- .catalog-plan-s, a JSON file that says which of the old files to delete or set aside
- .catalog-old-s, the old folder from the swap until it is empty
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
_ROLES = ("old", "new", "plan")
_WAIT_S = 30  # for another export to let go of the lock


def _beside(folder: Path, role: str) -> Path:
    """Return the working path that has one of the `_ROLES` for this folder."""
    return folder.with_name(f"{PREFIX}{role}-{folder.name}")


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Hold an output folder for one export at a time. A killed one's lock is dropped."""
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
    """Make `folder` hold the written `parts`, each under its final name, or leave it as it was."""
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
    """Undo a swap that is half done, or complete one that is done, and remove the working files."""
    old = _beside(folder, "old")
    new = _beside(folder, "new")
    plan_file = _beside(folder, "plan")
    if old.exists() and not folder.exists():
        old.rename(folder)
    elif old.exists():
        plan = json.loads(plan_file.read_bytes()) if plan_file.exists() else {}
        _move_over(old, folder, plan)
    if new.exists():
        for path in (new, *new.iterdir()):
            make_removable(path)
        shutil.rmtree(new)
    plan_file.unlink(missing_ok=True)


def _move_over(old: Path, folder: Path, plan: Mapping[str, list[str]]) -> None:
    """Empty the old folder into the new one, as the plan says, and remove it."""
    # An earlier 'set aside' folder moves first, so that more files can join it.
    for path in sorted(old.iterdir(), key=lambda path: path.name != SET_ASIDE):
        if path.name in plan.get("delete", ()):
            make_removable(path)
            path.unlink()
        elif path.name in plan.get("set_aside", ()) or os.path.lexists(folder / path.name):
            _set_aside(path, folder)
        else:
            path.rename(folder / path.name)
    sync_folder(folder)
    make_removable(old)
    old.rmdir()


def _set_aside(path: Path, folder: Path) -> None:
    """Move `path` into the folder's 'set aside', with underscores in front if its name is taken."""
    (folder / SET_ASIDE).mkdir(exist_ok=True)
    target = folder / SET_ASIDE / path.name
    while os.path.lexists(target):
        target = target.with_name(f"_{target.name}")
    path.rename(target)


def recover(out: Path) -> None:
    """Settle every half-published folder in `out`, and delete the files that were never published.

    Only the holder of the lock may call this, and only while none of its workers is writing.
    """
    with errors_about(out):
        for path in list(out.glob(f"{PREFIX}*")):
            role, _, folder_name = path.name.removeprefix(PREFIX).partition("-")
            if role in _ROLES and folder_name:
                _settle(out / folder_name)
            elif path.suffix == ".part":
                path.unlink(missing_ok=True)
