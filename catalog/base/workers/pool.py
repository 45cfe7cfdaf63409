"""What every kind of worker offers the runner, and how a study's failure comes back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from catalog.base.outcomes import Outcome

TASKS_PER_THREAD = 2  # one is running, and the next is ready

Task = Callable[[], Any]  # the work on one study
WaitForResult = Callable[[], Any]  # blocks until a task is done, and returns its result


class Pool(NamedTuple):
    """Workers that take tasks: this computer's threads, or a cluster."""

    submit: Callable[[Task], WaitForResult]
    capacity: Callable[[], int]  # how many tasks may be running or queued at this moment


@dataclass(frozen=True)
class Failure:
    """An error in the work on one study. It is returned and not raised, so the batch goes on."""

    message: str
    traceback: str = ""
    code: str = ""

    def as_outcome(self, name: str) -> Outcome:
        """Return the failure as the refusal of the study with this name."""
        return Outcome(name, "refused", self.message, traceback=self.traceback, code=self.code)
