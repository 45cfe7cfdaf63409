"""Running one job a study on workers, so that a study that fails does not stop the rest."""

import os
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TypeVar

from catalog.base.errors import CatalogError, DatabaseTrouble, explain
from catalog.base.files import stop_requested
from catalog.base.workers.pool import TASKS_PER_THREAD, Failure, Pool

Job = TypeVar("Job")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """Where a batch is worked on, and by how many at once."""

    jobs: int | None = None  # how many studies at once
    scheduler: str | None = None  # a Dask scheduler's address; without one, threads are used
    progress: Callable[[int, int], None] | None = None  # called with (done, total)
    no_queue: bool = False  # whether to queue no job ahead of those being worked on
    most_threads: int = 4  # without `jobs`, there is one for each core, up to this many


def attempt(work: Callable[[Job], Result], job: Job) -> Result | Failure:
    """Return `work(job)`, or its error as a Failure. Only a fault of the catalog is raised."""
    try:
        return work(job)
    except DatabaseTrouble:
        raise
    except Exception as error:
        code = error.code if isinstance(error, CatalogError) else ""
        return Failure(explain(error), traceback.format_exc(), code)


@contextmanager
def _thread_pool(workers: Workers) -> Iterator[Pool]:
    """A pool of threads. They suffice, as reading, hashing and NumPy release Python's lock."""
    count = workers.jobs or min(workers.most_threads, os.cpu_count() or 1)
    stop = threading.Event()
    threads = ThreadPoolExecutor(count, initializer=stop_requested.set, initargs=(stop,))
    try:
        yield Pool(
            submit=lambda task: threads.submit(task).result,
            capacity=lambda: TASKS_PER_THREAD * count,
        )
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)


def _pool(workers: Workers) -> AbstractContextManager[Pool]:
    if workers.scheduler is None:
        return _thread_pool(workers)
    from catalog.base.workers.cluster import cluster_pool

    return cluster_pool(workers.scheduler, workers.jobs)


@contextmanager
def running_jobs(
    work: Callable[[Job], Result], jobs: Iterable[Job], workers: Workers
) -> Iterator[Iterator[tuple[Job, Result | Failure]]]:
    """Start the jobs, and give the block an iterator of each job with its result, in order.

    The first job is under way when the block begins. The others are drawn from `jobs` only a few
    ahead, so memory does not grow with their number.
    """
    not_started = iter(jobs)
    under_way: deque[tuple[Job, Callable[[], Result | Failure]]] = deque()

    def fill_up_to(count: int) -> None:
        for job in islice(not_started, max(0, count - len(under_way))):
            wait_for_result = pool.submit(partial(attempt, work, job))
            under_way.append((job, wait_for_result))

    def results() -> Iterator[tuple[Job, Result | Failure]]:
        while True:
            capacity = pool.capacity()
            if workers.no_queue:
                capacity //= TASKS_PER_THREAD
            fill_up_to(max(1, capacity))
            if not under_way:
                return
            job, wait_for_result = under_way.popleft()
            yield job, wait_for_result()

    with _pool(workers) as pool:
        fill_up_to(1)
        yield results()


def run_each(
    work: Callable[[Job], Result],
    jobs: Iterable[Job],
    finish: Callable[[Job, Result | Failure], None],
    *,
    total: int,
    workers: Workers,
) -> None:
    """Call `work` on workers, and `finish` in this thread, in the order of the jobs."""
    if workers.progress:
        workers.progress(0, total)
    with running_jobs(work, jobs, workers) as results:
        for done, (job, result) in enumerate(results, 1):
            finish(job, result)
            if workers.progress:
                workers.progress(done, total)
