"""The guard that keeps an export out of any folder that holds a source file, or the catalog."""

from collections.abc import Iterable
from pathlib import Path

from catalog.base.paths import composed, same_path
from catalog.export.destination import source_in_folder_error
from catalog.store import studies
from catalog.store.database import Database


class SourceGuard:
    """The folders in `out` that hold a recording, a scoring file or the catalog.

    `coming` are source files that the catalog does not hold yet.
    """

    def __init__(
        self, database: Database, out: Path, coming: Iterable[Path], *, force: bool
    ) -> None:
        with database.reading() as session:
            sources = [*map(Path, studies.source_paths(session)), *coming]
        if force:  # only --force replaces unknown files, such as one that a source's link leads to
            sources += [path.resolve() for path in sources]
        if database.path:
            sources.append(database.path)

        self._out = out
        self._source_by_folder: dict[str, Path] = {}
        for path in sources:
            if folder_name := _name_directly_in(out, path):
                self._source_by_folder[_in_any_case(folder_name)] = path

    def check(self, folder_name: str) -> None:
        """Refuse to write to this folder of `out` if it holds a source."""
        if source := self._source_by_folder.get(_in_any_case(folder_name)):
            raise source_in_folder_error(self._out / folder_name, source.name)


def _name_directly_in(out: Path, path: Path) -> str | None:
    """Return "a" for the path out/a/b.edf, and None for a path that is not under `out`."""
    depth = len(out.parts)
    if len(path.parts) > depth and same_path(Path(*path.parts[:depth]), out):
        return path.parts[depth]
    return None


def _in_any_case(name: str) -> str:
    """Return one key for all the spellings that Windows or macOS take for the same name."""
    return composed(name).casefold()
