"""What each scoring format offers."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from catalog.base.outcomes import Note
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import Recording, Scoring, ScoringSource


class Loaded(NamedTuple):
    """The hash of a file, and the part of it that the catalog keeps."""

    sha256: str
    content: bytes
    notes: Sequence[Note] = ()


class ScoringFormat(NamedTuple):
    name: str  # stored in scorings.format, so it never changes
    suffixes: Sequence[str]  # of the files that a folder is searched for
    recognises: Callable[[bytes], bool]  # by a file's first bytes
    claims: Callable[[Path], bool]  # whether a file that was found is to pair as a scoring
    load: Callable[[Path], Loaded]
    parse: Callable[[ScoringSource, Recording, Rules], Scoring]  # now, or years later
    title: str = ""  # for the list of what is read
