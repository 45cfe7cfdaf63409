"""What a job tells its caller: notes, and what became of each study."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

Level = Literal["note", "warning", "unscorable"]


@dataclass(frozen=True)
class Note:
    """A repair, an omission or a warning; `unscorable` says that RBDtector will fail.

    `text` is the same for every study, so that notes can be grouped. `detail` is this study's.
    """

    text: str
    detail: str = ""
    level: Level = "note"

    def __str__(self) -> str:
        return f"{self.text} ({self.detail})" if self.detail else self.text


@dataclass(frozen=True)
class Unplaced:
    """A name that ingest does not know. `what` is event or stage.

    `resembles` says in which counts, such as breathing, its events may be missing.
    """

    what: str
    name: str
    resembles: tuple[str, ...]
    count: int


@dataclass(frozen=True)
class Outcome:
    """What a command did with one study. `detail` says why, or where."""

    name: str
    status: str
    detail: str = ""
    notes: Sequence[Note] = ()
    traceback: str = ""
    unplaced: Sequence[Unplaced] = ()

    @property
    def failed(self) -> bool:
        return self.status in ("refused", "differs")


@dataclass
class Batch:
    """What a command did with each study. `run_id` is None where no run was recorded."""

    outcomes: list[Outcome] = field(default_factory=list)
    run_id: int | None = None

    @property
    def failed(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.failed]
