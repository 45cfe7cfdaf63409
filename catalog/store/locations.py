"""The paths that say where things are today, and the record of where they have been."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.base.paths import moved_path
from catalog.store.models import (
    ExportRow,
    HomeRow,
    KnownFileRow,
    MoveRow,
    RecordingRow,
    ResultImportRow,
    RunRow,
    utc_now,
)

Move = tuple[str, str]  # the old folder and the new
_CURRENT = {
    RecordingRow: ("path", "scoring_path"),
    ExportRow: ("folder_now",),
    ResultImportRow: ("path_now",),
    RunRow: ("config_path_now",),
}


def homes(session: Session) -> list[HomeRow]:
    return list(session.scalars(select(HomeRow).order_by(HomeRow.id)))


def add_home(session: Session, path: Path) -> None:
    session.add(HomeRow(path=str(path), seen_at=utc_now(), holds_data=1))


def rewrite_paths(session: Session, new_place: Callable[[str], str]) -> None:
    """The history's own columns stay as they were written."""
    for model, names in _CURRENT.items():
        for row in session.scalars(select(model)):
            for name in names:
                if path := getattr(row, name):
                    setattr(row, name, new_place(path))
            if isinstance(row, RecordingRow) and row.scoring_files:
                row.scoring_files = [[new_place(path), sha] for path, sha in row.scoring_files]


def add_moves(session: Session, moves: Iterable[Move]) -> None:
    session.add_all(MoveRow(old_folder=a, new_folder=b, moved_at=utc_now()) for a, b in moves)


def moves(session: Session) -> list[MoveRow]:
    return list(session.scalars(select(MoveRow).order_by(MoveRow.id)))


def aliases(path: str, history: Sequence[MoveRow]) -> list[str]:
    """The other places that the moves may have taken a path to, or brought it from."""
    found = [path]
    steps = [(move.old_folder, move.new_folder) for move in history]
    for old, new in steps + [(new, old) for old, new in reversed(steps)]:
        found = list(dict.fromkeys([*found, *(moved_path(place, old, new) for place in found)]))[
            :100
        ]
    return found[1:]


def remember(session: Session, what: str, path: Path, names: Iterable[str]) -> None:
    """Note a file that holds these studies' data, in the place of what it held before."""
    key = {"what": what, "path": str(path).encode(errors="backslashreplace").decode()}
    row = session.scalars(select(KnownFileRow).filter_by(**key)).first() or KnownFileRow(**key)
    row.names = sorted(names)
    session.add(row)


def known_files(session: Session) -> list[KnownFileRow]:
    return list(session.scalars(select(KnownFileRow).order_by(KnownFileRow.id)))
