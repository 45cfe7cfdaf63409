"""The one long job that runs at a time. It belongs to the app, so a closed tab does not end it."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from catalog.base.errors import CatalogError, explain
from catalog.base.outcomes import Batch, Note, Outcome
from catalog.base.workers.runner import Workers
from catalog.ingest.unplaced import unplaced_lines

# What a route returns to the browser.
Json = dict[str, Any]
# What a job does. It returns the outcome for each study, and the notes about the catalog itself.
Work = Callable[[Workers], tuple[Batch, list[Note]]]


@dataclass
class Job:
    """Work on many studies, and how far it has come.

    `state` is running, done, failed or cancelled. `progress` is the number of studies that are
    done, and their total.
    """

    title: str
    command: str
    is_dry_run: bool
    state: str = "running"
    progress: tuple[int, int] = (0, 0)
    error: str = ""
    batch: Batch = field(default_factory=Batch)
    notes: list[Note] = field(default_factory=list)
    is_cancelled: bool = False

    def run(self, work: Work) -> None:
        """Do the work, and keep its result or its error."""
        try:
            self.batch, self.notes = work(Workers(progress=self._note_progress))
            self.state = "done"
        except KeyboardInterrupt:
            self.state = "cancelled"
        except Exception as error:
            self.error = explain(error)
            self.state = "failed"

    def as_json(self) -> Json:
        """Return the job as the browser shows it."""
        return {
            "title": self.title,
            "command": self.command,
            "is_dry": self.is_dry_run,
            "state": self.state,
            "progress": self.progress,
            "error": self.error,
            "run_id": self.batch.run_id,
            "notes": notes_as_json(self.notes),
            "unplaced": unplaced_lines(self.batch.outcomes),
            "outcomes": [_outcome_as_json(outcome) for outcome in self.batch.outcomes],
        }

    def _note_progress(self, done: int, total: int) -> None:
        self.progress = (done, total)
        if self.is_cancelled and done < total:
            raise KeyboardInterrupt  # so that the work stops as it does at Ctrl-C


class Jobs:
    """The app's latest job, and the thread that it runs in."""

    def __init__(self) -> None:
        self.latest: Job | None = None
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    def start(self, title: str, command: str, work: Work, *, is_dry_run: bool = False) -> Json:
        """Start a job unless one is running, and return it as the browser shows it."""
        with self._lock:
            if self.latest and self.latest.state == "running":
                raise CatalogError("another job is running; wait for it, or cancel it.")
            job = Job(title, command, is_dry_run)
            self.latest = job
            self._thread = threading.Thread(target=job.run, args=(work,), daemon=True)
            self._thread.start()
        return job.as_json()

    def cancel(self, *, wait: bool = False) -> None:
        """Ask the job to stop. It first finishes the study that is next in turn."""
        if self.latest:
            self.latest.is_cancelled = True
        if wait and self._thread:
            self._thread.join()


def notes_as_json(notes: Sequence[Note]) -> list[dict[str, str]]:
    """Return each different note once, as the browser shows it."""
    return [
        {"level": note.level, "text": str(note), "code": note.code} for note in dict.fromkeys(notes)
    ]


def _outcome_as_json(outcome: Outcome) -> Json:
    return {
        "name": outcome.name,
        "status": outcome.status,
        "detail": outcome.detail,
        "notes": notes_as_json(outcome.notes),
        "code": outcome.code,
    }
