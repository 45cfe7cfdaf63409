"""Where the program's own files are, and where a path that a user gave leads."""

from contextlib import suppress
from pathlib import Path

_PACKAGE_FOLDER = Path(__file__).parent.parent.parent


def packaged_path(name: str) -> Path:
    """Return the path of a file or folder that comes with the program, such as config.ini.

    It lies inside the package when installed from a wheel, and beside it in a checkout.
    """
    in_wheel = _PACKAGE_FOLDER / name
    return in_wheel if in_wheel.exists() else _PACKAGE_FOLDER.parent / name


def absolute(path: Path) -> Path:
    """Return the full path, with ~ and any links among its folders resolved.

    A file that is itself a link keeps its name, since recordings and scorings are paired by name.
    """
    with suppress(RuntimeError):  # ~name is a folder's name, where there is no such user
        path = path.expanduser()
    if path.is_dir():
        return path.resolve()
    return path.parent.resolve() / path.name
