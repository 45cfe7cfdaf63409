"""Workers on a Dask cluster that shares the file system. Needs the `cluster` extra."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from catalog.errors import CatalogError
from catalog.runner import Failure, Pool
from catalog.version import __version__

_CONNECT_S = 15
_FIRST_WORKER_S = 120


def _on_worker(version: str, task: Callable[[], Any]) -> Any:
    """The history names one version, so that must be the one that did the work."""
    if version != __version__:
        return Failure(f"a worker has version {__version__}, not {version}; install the same one.")
    return task()


@contextmanager
def cluster_pool(address: str, jobs: int | None) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise CatalogError(
            "--scheduler needs Dask; install the extra: pip install '.[cluster]'."
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its faults come as exceptions
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CatalogError("no Dask scheduler answers; check --scheduler.", address) from error

    def result_of(future: Any) -> Any:
        try:
            return future.result()
        except dask.KilledWorker:
            return Failure("it ended several workers in a row; give them more memory.")
        except Exception as error:  # a study's own errors come back as values
            raise CatalogError(
                f"the cluster failed ({type(error).__name__}); finished studies are kept, so check "
                "that it runs and has psg-catalog installed, and run the command again.",
                address,
            ) from error

    def submit(task: Callable[[], Any]) -> Callable[[], Any]:
        # A task whose worker dies is run again by Dask. That is safe: workers publish nothing.
        future = client.submit(partial(_on_worker, __version__, task), pure=False)
        return partial(result_of, future)

    with client:
        try:
            client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError:
            raise CatalogError("the scheduler has no workers; start some.", address) from None
        # Asked each time, since a batch system starts its workers one by one.
        yield Pool(submit, lambda: jobs or 2 * max(1, sum(client.nthreads().values())))
