"""What each scoring format offers."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from catalog.base.outcomes import Note
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import Recording, Scoring, ScoringSource


class Loaded(NamedTuple):
    """A loaded file: its hash, the bytes that the catalog stores for it, and any notes."""

    sha256: str
    content: bytes
    notes: Sequence[Note] = ()


class ScoringFormat(NamedTuple):
    """One format of scoring files: how to find, load and parse them."""

    name: str  # stored in scorings.format, so it never changes
    suffixes: Sequence[str]  # of the files that a folder is searched for
    recognises: Callable[[bytes], bool]  # by a file's first bytes
    claims: Callable[[Path], bool]  # whether a file that was found is to pair as a scoring
    load: Callable[[Path], Loaded]
    parse: Callable[[ScoringSource, Recording, Rules], Scoring]  # needs only the stored bytes
    title: str = ""  # for the message that lists the formats
