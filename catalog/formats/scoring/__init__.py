"""The scoring formats, told apart by content. A new one is a file here, and a line in the list."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.files import SourceFile, head_of
from catalog.base.outcomes import Note
from catalog.formats.scoring import domino, edf_plus, hypnogram, remlogic, table, unsupported, xml
from catalog.formats.scoring.format import Loaded, ScoringFormat
from catalog.formats.scoring.rows.file_rows import pack, unpack
from catalog.formats.scoring.rows.reading import head_text
from catalog.formats.scoring.rows.scoring import parse_rows
from catalog.sleep.event_kinds import with_kinds
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import Recording, Scoring, ScoringFile, ScoringSource

FORMATS = [
    edf_plus.FORMAT,
    xml.FORMAT,
    domino.FORMAT,
    remlogic.FORMAT,
    table.FORMAT,
    hypnogram.FORMAT,
]
_SET = "set"  # in scorings.format, for several files of rows


def has_scoring_suffix(name: str) -> bool:
    return name.lower().endswith((*unsupported.SUFFIXES, *(s for f in FORMATS for s in f.suffixes)))


def claimant(path: Path) -> ScoringFormat | None:
    """The format that takes a file which was found for a scoring."""
    return next((form for form in FORMATS if form.claims(path)), None)


def has_rows(form: ScoringFormat) -> bool:
    """Whether its files can be parts of a set."""
    return form.parse is parse_rows


def format_of(path: Path) -> ScoringFormat | None:
    head = head_of(path)
    return next((form for form in FORMATS if form.recognises(head)), None)


def _format_to_load(path: Path) -> ScoringFormat:
    if cause := unsupported.why_unread(path):
        raise CatalogError(cause)
    if form := format_of(path):
        return form
    is_markup = head_text(head_of(path)).lstrip().startswith("<")
    root = xml.root_of(head_of(path)) if is_markup else None
    if not root and (is_markup or path.suffix.lower() == ".xml"):
        return xml.FORMAT  # its parser says what is wrong, and on which line
    if not head_of(path).strip():
        raise CatalogError("it is empty; export it again.")
    what = f"its root element is <{root}>, so it" if root else "it"
    titles = listed(form.title or form.name for form in FORMATS)
    raise CatalogError(f"{what} is in no format that we read; those are {titles}.")


def _load(path: Path) -> tuple[ScoringFormat, Loaded]:
    with errors_about(path), SourceFile(path):  # which says why a file cannot be opened
        form = _format_to_load(path)
        return form, form.load(path)


def load_scoring_files(paths: Sequence[Path]) -> tuple[ScoringSource, Sequence[Note]]:
    """One file, or a set. A set's hash is that of its files' hashes, whatever their names."""
    loaded = sorted(((path, *_load(path)) for path in paths), key=lambda each: each[2].sha256)
    notes = [note for *_, file in loaded for note in file.notes]
    if len(loaded) == 1:
        [(path, form, file)] = loaded
        return ScoringSource(path, file.sha256, form.name, file.content), notes
    for path, form, _ in loaded:
        if not has_rows(form):
            raise CatalogError("XML or EDF+ is a whole scoring; give it as the only one.", path)
    files = [ScoringFile(path, file.sha256) for path, _, file in loaded]
    sha256 = hashlib.sha256("".join(f"{file.sha256}\n" for file in files).encode()).hexdigest()
    content = pack([part for *_, file in loaded for part in unpack(file.content)])
    return ScoringSource(paths[0], sha256, _SET, content, files), notes


def parse_scoring(source: ScoringSource, recording: Recording, rules: Rules) -> Scoring:
    parsers = {form.name: form.parse for form in FORMATS} | {_SET: parse_rows}
    return with_kinds(parsers[source.format](source, recording, rules), rules)
