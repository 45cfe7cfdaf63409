"""The record of each run: who, when, with what, and how it ended."""

import getpass
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.files import absolute
from catalog.base.outcomes import Batch
from catalog.settings.config import Config
from catalog.store.database import Database
from catalog.store.models import ConfigRow, RunRow, utc_now
from catalog.store.selection import Selection
from catalog.version import __version__


def _identity() -> str:
    """Process numbers are used again, so the time of its start goes with it."""
    import psutil  # slow to load, and `list` has no need of it

    process = psutil.Process()
    return f"{process.pid} {process.create_time():.0f}"


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # an account with no name, as in containers
        return "unknown"


def _config_id(session: Session, config: Config) -> int:
    values = {"sha256": config.sha256, "settings": config.as_ini(), "file_text": config.file_text}
    row = session.scalars(select(ConfigRow).filter_by(**values)).first() or ConfigRow(**values)
    session.add(row)
    session.flush()
    return row.id


@contextmanager
def recorded_run(
    database: Database,
    *,
    kind: str,
    command: str,
    selection: Selection,
    chosen: Sequence[str],
    config: Config | None = None,
    out: str | None = None,
) -> Iterator[Batch]:
    """Record a run before it starts, and its outcome however it ends."""
    with database.writing() as session:
        row = RunRow(
            kind=kind,
            started_at=utc_now(),
            outcome="running",
            user_name=user_name(),
            host=socket.gethostname(),
            process=_identity(),
            command=command.encode(errors="backslashreplace").decode(),
            version=__version__,
            selection={
                "names": list(selection.names),
                "cohort": selection.cohort,
                "where": selection.where,
                "chosen": list(chosen),
            },
            out=out,
            config_id=config and _config_id(session, config),
            config_path=str(config.path) if config and config.path else None,
        )
        row.config_path_now = row.config_path
        if config and kind == "analyze" and not config.path:  # a file made there later is a change
            row.config_path_now = str(absolute(Path("config.ini")))
        session.add(row)
    batch = Batch(run_id=row.id)
    try:
        yield batch
    except BaseException as error:
        with suppress(CatalogError):  # then it shows as interrupted, once this process is gone
            _end(database, row.id, "failed" if isinstance(error, Exception) else "interrupted")
        raise
    _end(database, row.id, "failed" if batch.failed else "done")


def set_names(database: Database, run: Batch, names: Sequence[str]) -> None:
    """For a run that learnt its studies as it went."""
    with database.writing() as session:
        row = session.get_one(RunRow, run.run_id)
        row.selection = row.selection | {"names": sorted(names), "chosen": sorted(names)}


def _end(database: Database, run_id: int, outcome: str) -> None:
    with database.writing() as session:
        row = session.get_one(RunRow, run_id)
        row.outcome, row.ended_at = outcome, utc_now()


def outcome_of(run: RunRow) -> str:
    """A killed run cannot say so itself; its process is looked for instead."""
    if run.outcome != "running":
        return run.outcome
    if run.host != socket.gethostname():
        return f"running or interrupted on {run.host}"
    import psutil

    pid, started = run.process.split()
    with suppress(psutil.Error):
        process = psutil.Process(int(pid))
        same = abs(process.create_time() - float(started)) < 3
        if same and process.status() != psutil.STATUS_ZOMBIE:
            return "running"
    return "interrupted"


def record_interrupted(session: Session, out: str) -> None:
    """For a caller that holds the lock on `out`, so that no run on it can be alive."""
    query = select(RunRow).filter_by(out=out, outcome="running", host=socket.gethostname())
    for row in session.scalars(query):
        row.outcome = "interrupted"


def get_run(session: Session, run_id: int) -> RunRow:
    row = session.get(RunRow, run_id) if 0 < run_id < 2**31 else None
    if row is None:
        raise CatalogError(f"there is no run {run_id}; 'catalog history' lists the runs.")
    return row


def config_of(session: Session, run: RunRow) -> ConfigRow:
    if run.config_id is None:
        raise CatalogError(
            f"run {run.id} is no export; 'catalog history --run {run.id}' shows what it did."
        )
    return session.get_one(ConfigRow, run.config_id)
