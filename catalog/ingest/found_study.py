"""A study on disk, before it is read."""

from dataclasses import dataclass
from pathlib import Path

from catalog.base.outcomes import Note


@dataclass(frozen=True)
class FoundStudy:
    """With a `doubt`, its scoring could not be told. The `scorings` are one file, or a set.

    `gives_way` says that they, or the doubt, rest on too weak a sign to set the recording's own
    stages aside. `in_rows` says that pairing found them, as text or workbooks.
    """

    name: str
    recording: Path
    scorings: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()
    doubt: str = ""
    gives_way: bool = False
    in_rows: bool = False
    lacks_stages: bool = False  # then even the recording's own events go first

    @property
    def scoring(self) -> Path | None:
        return self.scorings[0] if self.scorings else None
