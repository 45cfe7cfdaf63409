"""Spreads the work on single studies over workers, and keeps one failure from the rest."""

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

from catalog.base.errors import DatabaseTrouble, explain
from catalog.base.files import stop_requested
from catalog.base.workers.pool import Failure, Pool

Job = TypeVar("Job")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """How many studies at once, on which Dask scheduler if any, and whom to tell (done, total).

    With `keeps_close`, no more jobs wait than are being worked on.
    """

    jobs: int | None = None
    scheduler: str | None = None
    progress: Callable[[int, int], None] | None = None
    keeps_close: bool = False


def attempt(work: Callable[[Job], Result], job: Job) -> Result | Failure:
    try:
        return work(job)
    except DatabaseTrouble:
        raise
    except Exception as error:
        return Failure(explain(error), traceback.format_exc())


@contextmanager
def _thread_pool(jobs: int | None) -> Iterator[Pool]:
    """Threads suffice: reading, hashing and NumPy all let go of the interpreter's lock."""
    count = jobs or min(4, os.cpu_count() or 1)
    stop = threading.Event()
    threads = ThreadPoolExecutor(count, initializer=stop_requested.set, initargs=(stop,))
    try:
        yield Pool(lambda task: threads.submit(task).result, lambda: 2 * count)
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)


def _pool(workers: Workers) -> AbstractContextManager[Pool]:
    if workers.scheduler is None:
        return _thread_pool(workers.jobs)
    from catalog.base.workers.cluster import cluster_pool

    return cluster_pool(workers.scheduler, workers.jobs)


@contextmanager
def running_jobs(
    work: Callable[[Job], Result], jobs: Iterable[Job], workers: Workers
) -> Iterator[Iterator[tuple[Job, Result | Failure]]]:
    """Each job with its result, in order. The first is under way when the block begins.

    Jobs are drawn only a few ahead, so memory does not grow with their number.
    """
    waiting: deque[tuple[Job, Callable[[], Result | Failure]]] = deque()
    jobs = iter(jobs)

    def draw(room: int) -> None:
        for job in islice(jobs, max(0, room - len(waiting))):
            waiting.append((job, pool.submit(partial(attempt, work, job))))

    def results() -> Iterator[tuple[Job, Result | Failure]]:
        while True:
            draw(max(1, pool.room() // (2 if workers.keeps_close else 1)))
            if not waiting:
                return
            job, result = waiting.popleft()
            yield job, result()

    with _pool(workers) as pool:
        draw(1)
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
    report = workers.progress or (lambda done, total: None)
    report(0, total)
    with running_jobs(work, jobs, workers) as results:
        for done, (job, result) in enumerate(results, 1):
            finish(job, result)
            report(done, total)
