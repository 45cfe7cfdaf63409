"""The scoring formats, told apart by content. A new one is a file here, and a line in the list."""

from collections.abc import Sequence
from pathlib import Path

from catalog.base.errors import about
from catalog.base.files import SourceFile, head_of
from catalog.base.outcomes import Note
from catalog.formats.scoring import edf_plus, xml
from catalog.formats.scoring.format import ScoringFormat
from catalog.sleep.kinds import with_kinds
from catalog.sleep.rules import Rules
from catalog.sleep.study import Recording, Scoring, ScoringSource

FORMATS = [
    edf_plus.FORMAT,
    xml.FORMAT,
]


def has_scoring_suffix(name: str) -> bool:
    return any(name.lower().endswith(tuple(form.suffixes)) for form in FORMATS)


def is_claimed(path: Path) -> bool:
    return any(form.claims(path) for form in FORMATS)


def format_of(path: Path) -> ScoringFormat | None:
    head = head_of(path)
    return next((form for form in FORMATS if form.recognises(head)), None)


def load_scoring_file(path: Path) -> tuple[ScoringSource, Sequence[Note]]:
    with about(path), SourceFile(path):  # which says why a file cannot be opened
        form = format_of(path) or xml.FORMAT  # its parser says what is wrong, and on which line
        sha256, content, notes = form.load(path)
    return ScoringSource(path, sha256, form.name, content), notes


def parse_scoring(source: ScoringSource, recording: Recording, rules: Rules) -> Scoring:
    [form] = (form for form in FORMATS if form.name == source.format)
    return with_kinds(form.parse(source, recording, rules), rules)
