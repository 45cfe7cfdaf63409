"""The paths that say where things are today, and the record of where they have been."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from sqlalchemy import func, select, union, update
from sqlalchemy.orm import Session

from catalog.base.paths import moved_path
from catalog.store.models import (
    ConfigFileRow,
    ExportRow,
    HomeRow,
    KnownFileRow,
    MoveRow,
    PassedFileRow,
    RecordingRow,
    ResultImportRow,
    RunRow,
    utc_now,
)

Move = tuple[str, str]  # the old folder and the new
_MOST_PATHS = 100  # each move can double the number of paths that a file may have had
# The columns that follow a move. The history's other paths stay as they were written.
_CURRENT_PATH_COLUMNS = {
    RecordingRow: ("path", "scoring_path", "config_path"),
    ConfigFileRow: ("path",),
    PassedFileRow: ("path",),
    ExportRow: ("folder_now",),
    ResultImportRow: ("path_now",),
    RunRow: ("config_path_now",),
}


def homes(session: Session) -> list[HomeRow]:
    """Return each path at which the catalog's file has been opened, the present one last."""
    return list(session.scalars(select(HomeRow).order_by(HomeRow.id)))


def add_home(session: Session, path: Path) -> None:
    """Record that the catalog's file is at `path`."""
    session.add(HomeRow(path=str(path), seen_at=utc_now(), holds_data=1))


def rewrite_paths(session: Session, moved: Callable[[str], str]) -> None:
    """Replace each path that says where something is today by `moved(path)`."""
    for model, columns in _CURRENT_PATH_COLUMNS.items():
        for row in session.scalars(select(model)):
            for column in columns:
                if path := getattr(row, column):
                    setattr(row, column, moved(path))
            if isinstance(row, RecordingRow) and row.scoring_files:
                row.scoring_files = [[moved(path), sha256] for path, sha256 in row.scoring_files]
    # Where two config files have become one, the results of both must be judged again.
    twice = select(ConfigFileRow.path).group_by(ConfigFileRow.path).having(func.count() > 1)
    for path in session.scalars(twice).all():
        session.execute(update(ConfigFileRow).filter_by(path=path).values(file_text=None))


def config_paths(session: Session) -> set[str]:
    """Return today's path of each config file that an ingest or a run has used."""
    query = union(select(RecordingRow.config_path), select(RunRow.config_path_now))
    return {path for path in session.scalars(query) if path}


def add_moves(session: Session, moves: Iterable[Move]) -> None:
    """Record that what was under each old folder is under its new one."""
    for old_folder, new_folder in moves:
        session.add(MoveRow(old_folder=old_folder, new_folder=new_folder, moved_at=utc_now()))


def moves(session: Session) -> list[MoveRow]:
    """Return every recorded move, oldest first."""
    return list(session.scalars(select(MoveRow).order_by(MoveRow.id)))


def other_paths_of(path: str, history: Sequence[MoveRow]) -> list[str]:
    """Return the other paths that the moves may have taken a file to, or brought it from."""
    forwards = [(move.old_folder, move.new_folder) for move in history]
    backwards = [(move.new_folder, move.old_folder) for move in reversed(history)]
    paths = [path]
    for from_folder, to_folder in forwards + backwards:
        moved = [moved_path(known, from_folder, to_folder) for known in paths]
        distinct = list(dict.fromkeys(paths + moved))
        paths = distinct[:_MOST_PATHS]
    return paths[1:]


def remember(session: Session, what: str, path: Path, names: Iterable[str]) -> None:
    """Record that a file holds these studies' data, and no longer what it held before.

    `what` is the kind of file, such as report or sheet.
    """
    storable_path = str(path).encode(errors="backslashreplace").decode()
    key = {"what": what, "path": storable_path}
    row = session.scalars(select(KnownFileRow).filter_by(**key)).first() or KnownFileRow(**key)
    row.names = sorted(names)
    session.add(row)


def known_files(session: Session) -> list[KnownFileRow]:
    """Return the files that `remember` recorded, oldest first."""
    return list(session.scalars(select(KnownFileRow).order_by(KnownFileRow.id)))
