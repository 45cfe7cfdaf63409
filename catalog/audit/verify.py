"""Hashing sources and exports again. Nothing is ever written, so an absent drive costs nothing."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.base.files import sha256_of
from catalog.base.paths import parts_below, stored_path, top_folders
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, run_each
from catalog.export.destination import stamps_in, strays
from catalog.store import exports, rbdtector_results, studies
from catalog.store.database import Database
from catalog.store.selection import Selection, choose


class Check(NamedTuple):
    """`status` is intact, changed, missing, unreadable, or stray for an unrecorded file."""

    name: str
    role: str
    status: str
    path: str
    detail: str = ""


@dataclass(frozen=True)
class _Job:
    name: str
    files: Sequence[tuple[str, str, str]]  # role, path, SHA-256
    folders: Mapping[str, Sequence[str]]


def verify(database: Database, selection: Selection, workers: Workers) -> list[Check]:
    names = choose(database, selection)
    checks: list[Check] = []

    def jobs() -> Iterator[_Job]:
        for name in names:
            with database.reading() as session:
                entry = studies.by_name(session, name)
                latest = exports.latest_at_each_path(session, name)
                imports = rbdtector_results.imports(session, entry.id) if entry else []
            if entry is None:
                continue
            files = [("recording", str(entry.recording.path), entry.recording.fingerprint.sha256)]
            files += [("scoring", str(file.path), file.sha256) for file in entry.scoring_files]
            for past in latest:
                files += [("export", str(past.folder / f.file_name), f.sha256) for f in past.files]
            books = {
                path: sha
                for row in imports
                for path, sha in rbdtector_results.workbooks(row).items()
            }
            files += [("results", str(path), sha256) for path, sha256 in books.items()]
            yield _Job(name, files, {str(p.folder): [f.file_name for f in p.files] for p in latest})

    def finish(job: _Job, result: list[Check] | Failure) -> None:
        if isinstance(result, Failure):
            result = [Check(job.name, "recording", "unreadable", job.files[0][1], result.message)]
        checks.extend(result)

    run_each(_check_study, jobs(), finish, total=len(names), workers=workers)
    return checks


def _check_study(job: _Job) -> list[Check]:
    checks = [_check_file(job.name, *file) for file in job.files]
    for folder, recorded in job.folders.items():
        with suppress(OSError):  # then its files are reported as unreadable
            checks += [
                Check(
                    job.name, "export", "stray", str(Path(folder, name)), "RBDtector would read it"
                )
                for name in strays(stamps_in(Path(folder)), recorded)
            ]
    return checks


def _check_file(name: str, role: str, path: str, sha256: str) -> Check:
    try:
        found = sha256_of(Path(path))
    except CatalogError as error:
        if isinstance(error.__cause__, FileNotFoundError | NotADirectoryError):
            hint = "" if Path(path).parent.exists() else "so is its folder; is the drive connected?"
            return Check(name, role, "missing", path, hint)
        return Check(name, role, "unreadable", path, error.cause)
    return Check(name, role, "intact" if found == sha256 else "changed", path)


def folders_of(checks: Sequence[Check], home: Path | None) -> list[str]:
    """Where the checks looked. What is in the catalog's folder never hides what is not."""
    sources = [check.path for check in checks if check.role in ("recording", "scoring")]
    outs = {str(stored_path(c.path).parent.parent) for c in checks if c.role == "export"}
    inside = {path for path in sources if home and parts_below(path, str(home.parent)) is not None}
    found = {*top_folders(list(inside)), *top_folders(list(set(sources) - inside)), *outs}
    books = [c.path for c in checks if c.role == "results"]
    elsewhere = [path for path in books if all(parts_below(path, out) is None for out in outs)]
    return sorted({*found, *top_folders(elsewhere)})
