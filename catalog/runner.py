"""Spreads the work on single studies over workers, and keeps one failure from the rest."""

import os
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from catalog.errors import DatabaseTrouble, explain
from catalog.files import stop_requested
from catalog.study import Outcome

Job = TypeVar("Job")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """How many studies to work on at once, and whom to tell of (done, total)."""

    jobs: int | None = None
    progress: Callable[[int, int], None] | None = None


@dataclass(frozen=True)
class Failure:
    message: str
    traceback: str = ""

    def as_outcome(self, name: str) -> Outcome:
        return Outcome(name, "refused", self.message, traceback=self.traceback)


def attempt(work: Callable[[Job], Result], job: Job) -> Result | Failure:
    try:
        return work(job)
    except DatabaseTrouble:
        raise
    except Exception as error:
        return Failure(explain(error), traceback.format_exc())


@contextmanager
def _threads(jobs: int | None) -> Iterator[tuple[Executor, int]]:
    """Threads suffice: reading, hashing and NumPy all let go of the interpreter's lock."""
    count = jobs or min(4, os.cpu_count() or 1)
    stop = threading.Event()
    pool = ThreadPoolExecutor(count, initializer=stop_requested.set, initargs=(stop,))
    try:
        yield pool, count
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def run_each(
    work: Callable[[Job], Result],
    jobs: Iterable[Job],
    finish: Callable[[Job, Result | Failure], None],
    *,
    total: int,
    workers: Workers,
) -> None:
    """Call `work` on workers, and `finish` in this thread, in the order of the jobs.

    Jobs are drawn only a few ahead, so memory does not grow with their number.
    """
    waiting: deque[tuple[Job, Future[Result | Failure]]] = deque()
    report = workers.progress or (lambda done, total: None)
    done = 0

    def finish_oldest() -> None:
        nonlocal done
        job, future = waiting.popleft()
        finish(job, future.result())
        done += 1
        report(done, total)

    report(0, total)
    with _threads(workers.jobs) as (executor, count):
        for job in jobs:
            waiting.append((job, executor.submit(attempt, work, job)))
            if len(waiting) >= 2 * count:
                finish_oldest()
        while waiting:
            finish_oldest()
