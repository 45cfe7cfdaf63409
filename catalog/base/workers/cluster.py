"""Workers on a Dask cluster that shares the file system. Needs the `cluster` extra."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from catalog.base.errors import CatalogError
from catalog.base.workers.pool import TASKS_PER_THREAD, Failure, Pool, Task, WaitForResult
from catalog.version import __version__

_CONNECT_TIMEOUT_S = 15
_WAIT_FOR_A_WORKER_S = 120
_WORKER_POLL_S = 0.2
_RESULT_POLL_S = 5


def _run_on_worker(version: str, task: Task) -> Any:
    """Run a task, unless this worker has another version than the one that the history records."""
    if version != __version__:
        return Failure(f"a worker has version {__version__}, not {version}; install the same one.")
    return task()


class _Cluster:
    """A connection to a Dask scheduler, whose errors become sentences for the user."""

    def __init__(self, client: Any, address: str) -> None:
        self.client = client
        self.address = address

    @contextmanager
    def _errors_explained(self) -> Iterator[None]:
        try:
            yield
        except CatalogError:
            raise
        except Exception as error:  # a study's own errors come back as values
            raise CatalogError(
                f"the cluster failed ({type(error).__name__}); finished studies are kept, so check "
                "that it runs and has psg-catalog installed, and run the command again.",
                self.address,
            ) from error

    def wait_for_threads(self) -> int:
        """Return the number of worker threads, once there is at least one.

        It changes over time, since a batch system starts its workers one by one.
        """
        deadline_s = time.monotonic() + _WAIT_FOR_A_WORKER_S
        with self._errors_explained():
            while True:
                threads = sum(self.client.nthreads().values())
                if threads:
                    return int(threads)
                if time.monotonic() > deadline_s:
                    raise CatalogError("the scheduler has no workers; start some.", self.address)
                time.sleep(_WORKER_POLL_S)

    def submit(self, task: Task) -> WaitForResult:
        """Start a task, and return the function that waits for its result."""
        # A task whose worker dies is run again by Dask. That is safe: workers publish nothing.
        with self._errors_explained():
            future = self.client.submit(partial(_run_on_worker, __version__, task), pure=False)
        return partial(self._result_of, future)

    def _result_of(self, future: Any) -> Any:
        from distributed import KilledWorker

        with self._errors_explained():
            while True:
                try:
                    return future.result(timeout=_RESULT_POLL_S)
                except KilledWorker:
                    return Failure("it ended several workers in a row; give them more memory.")
                except TimeoutError:
                    if future.done():  # the task itself timed out, and not the wait for it
                        raise
                    self.wait_for_threads()  # which gives up if the cluster stays empty


@contextmanager
def cluster_pool(address: str, jobs: int | None) -> Iterator[Pool]:
    """Connect to the scheduler at `address`. `jobs` limits how many studies are under way."""
    try:
        import distributed
    except ImportError:
        raise CatalogError(
            "--scheduler needs Dask; install psg-catalog with its [cluster] extra."
        ) from None
    for name in ("distributed", "distributed.client"):  # they log what they also raise
        logging.getLogger(name).setLevel(logging.CRITICAL)
    dask: Any = distributed  # its Client has no type hints
    try:
        client = dask.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CatalogError("no Dask scheduler answers; check --scheduler.", address) from error
    with client:
        cluster = _Cluster(client, address)
        yield Pool(cluster.submit, lambda: jobs or TASKS_PER_THREAD * cluster.wait_for_threads())
