"""A study on disk, before it is read."""

from dataclasses import dataclass
from pathlib import Path

from catalog.base.outcomes import Note


@dataclass(frozen=True)
class FoundStudy:
    """A recording on disk, and the scoring files that belong to it.

    Attributes
    ----------
    name
        The name that its files suggest: the recording's stem, or the name of its folder.
    recording_path
        The EDF or BDF file.
    scoring_paths
        No file, one file, or a set of text files and workbooks.
    notes
        What the user should know of how the files were paired.
    pairing_error
        Why it is unclear which files are its scoring, if it is. The study is then refused.
    yields_to_own_stages
        Whether the scoring files, or the error, rest on so weak a sign that they are passed
        over if the recording has stages in its own annotations.
    yields_to_own_events
        Whether the recording's own scored events are enough for that, because the scoring
        files hold no stages.
    is_text_or_workbook
        Whether pairing found the scoring among text files and workbooks. It is False for
        files that were given with --scoring.
    """

    name: str
    recording_path: Path
    scoring_paths: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()
    pairing_error: str = ""
    yields_to_own_stages: bool = False
    yields_to_own_events: bool = False
    is_text_or_workbook: bool = False

    @property
    def scoring_path(self) -> Path | None:
        """The scoring file, or the first of a set."""
        return self.scoring_paths[0] if self.scoring_paths else None
