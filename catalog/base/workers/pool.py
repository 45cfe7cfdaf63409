"""What every kind of worker offers the runner, and how a study's failure comes back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from catalog.base.outcomes import Outcome


class Pool(NamedTuple):
    """`submit` starts a task and returns how to wait for it; `room` is how many may be started."""

    submit: Callable[[Callable[[], Any]], Callable[[], Any]]
    room: Callable[[], int]


@dataclass(frozen=True)
class Failure:
    message: str
    traceback: str = ""

    def as_outcome(self, name: str) -> Outcome:
        return Outcome(name, "refused", self.message, traceback=self.traceback)
