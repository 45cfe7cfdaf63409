"""Hashing sources and exports again. Nothing is ever written, so an absent drive does no harm."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.audit.move_detection import is_under
from catalog.base.errors import CatalogError
from catalog.base.files import sha256_of
from catalog.base.paths import stored_path, top_folders
from catalog.base.workers.pool import Failure
from catalog.base.workers.runner import Workers, run_each
from catalog.export.destination import stamps_in, strays
from catalog.sleep.study import StudyEntry
from catalog.store import exports, rbdtector_results, studies
from catalog.store.database import Database
from catalog.store.selection import Selection, choose


class Check(NamedTuple):
    """What `Catalog.verify` found out about one file.

    Attributes
    ----------
    name : str
        The study that the file belongs to.
    role : str
        ``"recording"``, ``"scoring"``, ``"export"``, or ``"results"`` for a workbook that was
        imported from RBDtector.
    status : str
        ``"intact"`` if the file has the SHA-256 that the catalog recorded, and else
        ``"changed"``, ``"missing"`` or ``"unreadable"``. It is ``"stray"`` for a file in an
        export's folder that the export did not write, and that RBDtector would read.
    path : str
        Where the file is, or should be.
    detail : str
        More about the status, such as why the file cannot be read. It may be empty.

    Examples
    --------
    In the folder that ``catalog demo`` makes:

    >>> from catalog import Catalog
    >>> with Catalog("catalog.db") as lab:
    ...     checks = lab.verify(["demo-rbd"])
    >>> checks[0].name, checks[0].role, checks[0].status
    ('demo-rbd', 'recording', 'intact')
    >>> [check.path for check in checks if check.status != "intact"]
    []
    """

    name: str
    role: str
    status: str
    path: str
    detail: str = ""


class _RecordedFile(NamedTuple):
    role: str
    path: str
    sha256: str


@dataclass(frozen=True)
class _Job:
    """The files of one study, and for each export's folder the names that belong in it."""

    name: str
    recording: _RecordedFile
    other_files: Sequence[_RecordedFile]
    export_folders: Mapping[Path, Sequence[str]]


def verify(database: Database, selection: Selection, workers: Workers) -> list[Check]:
    """Hash the sources, latest exports and imported workbooks of the selected studies."""
    names = choose(database, selection)
    checks: list[Check] = []

    def finish(job: _Job, result: list[Check] | Failure) -> None:
        if isinstance(result, Failure):
            path = job.recording.path
            checks.append(Check(job.name, "recording", "unreadable", path, result.message))
        else:
            checks.extend(result)

    run_each(_check_study, _jobs(database, names), finish, total=len(names), workers=workers)
    return checks


def folders_of(checks: Sequence[Check], home: Path | None) -> list[str]:
    """Return a few folders that hold all the checked files. `home` is the catalog's path."""
    sources = _paths(checks, "recording", "scoring")
    # Sources in the catalog's folder are grouped apart, so that they never hide the others.
    sources_at_home = {path for path in sources if home and is_under(path, str(home.parent))}
    out_folders = {str(stored_path(path).parent.parent) for path in _paths(checks, "export")}
    workbooks_elsewhere = [
        path
        for path in _paths(checks, "results")
        if not any(is_under(path, folder) for folder in out_folders)
    ]
    folders = {
        *top_folders(list(sources_at_home)),
        *top_folders(list(set(sources) - sources_at_home)),
        *out_folders,
        *top_folders(workbooks_elsewhere),
    }
    return sorted(folders)


def _paths(checks: Sequence[Check], *roles: str) -> list[str]:
    return [check.path for check in checks if check.role in roles]


def _jobs(database: Database, names: Sequence[str]) -> Iterator[_Job]:
    for name in names:
        # The session ends before the job is handed out, since a long read keeps writers waiting.
        with database.reading() as session:
            entry = studies.by_name(session, name)
            if entry is None:  # it has just been removed
                continue
            job = _job_for(session, name, entry)
        yield job


def _job_for(session: Session, name: str, entry: StudyEntry) -> _Job:
    recording = _RecordedFile(
        "recording", str(entry.recording.path), entry.recording.fingerprint.sha256
    )
    files = [_RecordedFile("scoring", str(file.path), file.sha256) for file in entry.scoring_files]

    export_folders = {}
    for past in exports.latest_at_each_path(session, name):
        export_folders[past.folder] = [file.file_name for file in past.files]
        for file in past.files:
            files.append(_RecordedFile("export", str(past.folder / file.file_name), file.sha256))

    workbooks: dict[Path, str] = {}  # one that was imported twice is checked once
    for row in rbdtector_results.imports(session, entry.id):
        workbooks |= rbdtector_results.workbook_hashes(row)
    files += [_RecordedFile("results", str(path), sha256) for path, sha256 in workbooks.items()]
    return _Job(name, recording, files, export_folders)


def _check_study(job: _Job) -> list[Check]:
    checks = [_check_file(job.name, file) for file in (job.recording, *job.other_files)]
    for folder, recorded_names in job.export_folders.items():
        try:
            stray_names = strays(stamps_in(folder), recorded_names)
        except OSError:  # then its files are reported as missing or unreadable
            continue
        for stray_name in stray_names:
            path = str(folder / stray_name)
            checks.append(Check(job.name, "export", "stray", path, "RBDtector would read it"))
    return checks


def _check_file(name: str, file: _RecordedFile) -> Check:
    try:
        sha256 = sha256_of(Path(file.path))
    except CatalogError as error:
        if not isinstance(error.__cause__, FileNotFoundError | NotADirectoryError):
            return Check(name, file.role, "unreadable", file.path, error.cause)
        if Path(file.path).parent.exists():
            return Check(name, file.role, "missing", file.path)
        hint = "its folder is missing too; is the drive connected?"
        return Check(name, file.role, "missing", file.path, hint)
    return Check(name, file.role, "intact" if sha256 == file.sha256 else "changed", file.path)
