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
from catalog.settings.config import Config, parse_config
from catalog.store.database import Database
from catalog.store.models import ConfigRow, RunRow, utc_now
from catalog.store.selection import Selection
from catalog.version import __version__

_MOST_RUN_ID = 2**31 - 1  # what an integer column holds on PostgreSQL
_START_TOLERANCE_S = 3  # a process's start time is not reported exactly alike each time


def _process_identity() -> str:
    """Return this process's number and start time. The number alone is used again by others."""
    import psutil  # slow to load, and `list` has no need of it

    process = psutil.Process()
    return f"{process.pid} {process.create_time():.0f}"


def user_name() -> str:
    """Return the name of the account that runs the program."""
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # an account with no name, as in containers
        return "unknown"


def _config_id(session: Session, config: Config) -> int:
    """Return the id of the config's row, which is added if no earlier run has used it."""
    values = {"sha256": config.sha256, "settings": config.as_ini(), "file_text": config.file_text}
    row = session.scalars(select(ConfigRow).filter_by(**values)).first() or ConfigRow(**values)
    session.add(row)
    session.flush()
    return row.id


def _set_config(session: Session, run: RunRow, config: Config) -> None:
    """Record the run's config, and the file in which to look for later changes to it."""
    run.config_id = _config_id(session, config)
    if config.path:
        run.config_path = str(config.path)
        run.config_path_now = str(config.path)
    elif run.kind == "analyze":  # a config.ini that is made here later is a change
        run.config_path_now = str(absolute(Path("config.ini")))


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
    """Record a run before it starts, and its outcome however it ends.

    `chosen` are the names that the `selection` came to. The block adds each study's outcome to
    the batch that it is given.
    """
    with database.writing() as session:
        row = RunRow(
            kind=kind,
            started_at=utc_now(),
            outcome="running",
            user_name=user_name(),
            host=socket.gethostname(),
            process=_process_identity(),
            command=command.encode(errors="backslashreplace").decode(),
            version=__version__,
            selection={
                "names": list(selection.names),
                "cohort": selection.cohort,
                "where": selection.where,
                "chosen": list(chosen),
            },
            out=out,
        )
        if config is not None:
            _set_config(session, row, config)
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
    """Record the studies of a run that learnt them only as it went."""
    with database.writing() as session:
        row = session.get_one(RunRow, run.run_id)
        row.selection = row.selection | {"names": sorted(names), "chosen": sorted(names)}


def _end(database: Database, run_id: int, outcome: str) -> None:
    with database.writing() as session:
        row = session.get_one(RunRow, run_id)
        row.outcome = outcome
        row.ended_at = utc_now()


def outcome_of(run: RunRow) -> str:
    """Return how a run ended. A killed one could not record that, so its process is looked for."""
    if run.outcome != "running":
        return run.outcome
    if run.host != socket.gethostname():
        return f"running or interrupted on {run.host}"
    return "running" if _is_alive(run.process) else "interrupted"


def _is_alive(process_identity: str) -> bool:
    import psutil

    pid, started_s = process_identity.split()
    with suppress(psutil.Error):
        process = psutil.Process(int(pid))
        is_the_same = abs(process.create_time() - float(started_s)) < _START_TOLERANCE_S
        if is_the_same and process.status() != psutil.STATUS_ZOMBIE:
            return True
    return False


def record_interrupted(session: Session, out: str) -> None:
    """Record as interrupted each run on this computer that seems to be writing to `out`.

    The caller must hold the lock on `out`, so that no such run can be alive.
    """
    query = select(RunRow).filter_by(out=out, outcome="running", host=socket.gethostname())
    for row in session.scalars(query):
        row.outcome = "interrupted"


def get_run(session: Session, run_id: int) -> RunRow:
    """Return a run by its number, or refuse a number that no run has."""
    row = session.get(RunRow, run_id) if 0 < run_id <= _MOST_RUN_ID else None
    if row is None:
        raise CatalogError(f"there is no run {run_id}; 'catalog history' lists the runs.")
    return row


def config_of(session: Session, run: RunRow) -> ConfigRow:
    """Return the config that a run used, or refuse a run that had none."""
    if run.config_id is None:
        raise CatalogError(
            f"run {run.id} is not an export; 'catalog history --run {run.id}' shows what it did."
        )
    return session.get_one(ConfigRow, run.config_id)


def settings_of(session: Session, run_id: int) -> Config:
    """Return the settings that a run followed."""
    return parse_config(config_of(session, get_run(session, run_id)).settings)
