"""The one long job that runs at a time. It belongs to the app, so a closed tab does not end it."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from catalog.base.errors import CatalogError, explain
from catalog.base.outcomes import Batch, Note
from catalog.base.workers.runner import Workers
from catalog.ingest.unplaced import unplaced_lines

Work = Callable[[Workers], tuple[Batch, list[Note]]]


def notes_as_json(notes: Sequence[Note]) -> list[dict[str, str]]:
    return [{"level": note.level, "text": str(note)} for note in dict.fromkeys(notes)]


@dataclass
class Job:
    """`state` is running, done, failed or cancelled."""

    title: str
    command: str
    is_dry: bool
    state: str = "running"
    progress: tuple[int, int] = (0, 0)
    error: str = ""
    batch: Batch = field(default_factory=Batch)
    notes: list[Note] = field(default_factory=list)
    is_cancelled: bool = False

    def run(self, work: Work) -> None:
        def report(done: int, total: int) -> None:
            self.progress = (done, total)
            if self.is_cancelled and done < total:
                raise KeyboardInterrupt  # the jobs treat it as they do Ctrl-C

        try:
            self.batch, self.notes = work(Workers(progress=report))
            self.state = "done"
        except KeyboardInterrupt:
            self.state = "cancelled"
        except Exception as error:
            self.error, self.state = explain(error), "failed"

    def shown(self) -> dict[str, Any]:
        simple = ("title", "command", "is_dry", "state", "progress", "error")
        return {key: getattr(self, key) for key in simple} | {
            "run_id": self.batch.run_id,
            "notes": notes_as_json(self.notes),
            "unplaced": unplaced_lines(self.batch.outcomes),
            "outcomes": [
                {"name": o.name, "status": o.status, "detail": o.detail}
                | {"notes": notes_as_json(o.notes)}
                for o in self.batch.outcomes
            ],
        }


class Jobs:
    def __init__(self) -> None:
        self.latest: Job | None = None
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    def start(
        self, title: str, command: str, work: Work, *, is_dry: bool = False
    ) -> dict[str, Any]:
        with self._lock:
            if self.latest and self.latest.state == "running":
                raise CatalogError("another job is running; wait for it, or cancel it.")
            self.latest = job = Job(title, command, is_dry)
            self._thread = threading.Thread(target=job.run, args=(work,), daemon=True)
            self._thread.start()
        return job.shown()

    def cancel(self, *, wait: bool = False) -> None:
        """The study that is next in turn is finished first."""
        if self.latest:
            self.latest.is_cancelled = True
        if wait and self._thread:
            self._thread.join()
