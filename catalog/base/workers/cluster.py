"""Workers on a Dask cluster that shares the file system. Needs the `cluster` extra."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from catalog.base.errors import CatalogError
from catalog.base.workers.pool import Failure, Pool
from catalog.version import __version__

_CONNECT_S = 15
_NO_WORKER_S = 120


def _on_worker(version: str, task: Callable[[], Any]) -> Any:
    """The history names one version, so that must be the one that did the work."""
    if version != __version__:
        return Failure(f"a worker has version {__version__}, not {version}; install the same one.")
    return task()


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address

    @contextmanager
    def _explaining(self) -> Iterator[None]:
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

    def threads(self) -> int:
        """Asked each time, since a batch system starts its workers one by one."""
        deadline = time.monotonic() + _NO_WORKER_S
        with self._explaining():
            while not (count := sum(self.client.nthreads().values())):
                if time.monotonic() > deadline:
                    raise CatalogError("the scheduler has no workers; start some.", self.address)
                time.sleep(0.2)
        return int(count)

    def submit(self, task: Callable[[], Any]) -> Callable[[], Any]:
        # A task whose worker dies is run again by Dask. That is safe: workers publish nothing.
        with self._explaining():
            future = self.client.submit(partial(_on_worker, __version__, task), pure=False)
        return partial(self._result_of, future)

    def _result_of(self, future: Any) -> Any:
        from distributed import KilledWorker

        with self._explaining():
            while True:
                try:
                    return future.result(timeout=5)
                except KilledWorker:
                    return Failure("it ended several workers in a row; give them more memory.")
                except TimeoutError:
                    if future.done():
                        raise
                    self.threads()


@contextmanager
def cluster_pool(address: str, jobs: int | None) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise CatalogError(
            "--scheduler needs Dask; install psg-catalog with its [cluster] extra."
        ) from None
    for name in ("distributed", "distributed.client"):  # they log what they also raise
        logging.getLogger(name).setLevel(logging.CRITICAL)
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CatalogError("no Dask scheduler answers; check --scheduler.", address) from error
    with client:
        cluster = _Cluster(client, address)
        yield Pool(cluster.submit, lambda: jobs or 2 * cluster.threads())
