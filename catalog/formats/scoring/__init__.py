"""The scoring formats, told apart by content. A new one is a file here, and a line in the list.

A scoring is read in two steps. Loading turns its files into the bytes that the catalog stores.
Parsing turns those bytes into epochs and events, and can be repeated without the files.
"""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.files import SourceFile, head_of
from catalog.base.outcomes import Note
from catalog.formats.scoring import domino, edf_plus, hypnogram, remlogic, table, unsupported, xml
from catalog.formats.scoring.format import Loaded, ScoringFormat
from catalog.formats.scoring.rows.columns import StatedColumns
from catalog.formats.scoring.rows.file_rows import FileRows, pack, unpack
from catalog.formats.scoring.rows.reading import head_text
from catalog.formats.scoring.rows.scoring import parse_rows
from catalog.sleep.event_kinds import with_kinds
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import Recording, Scoring, ScoringFile, ScoringSource

# A file is in the first of these formats that recognises it.
FORMATS = [
    edf_plus.FORMAT,
    xml.FORMAT,
    domino.FORMAT,
    remlogic.FORMAT,
    table.FORMAT,
    hypnogram.FORMAT,
]
_NO_COLUMNS: StatedColumns = {}
_SET = "set"  # in scorings.format, for several files of rows


class LoadedScoring(NamedTuple):
    """What the catalog stores of a scoring, and the notes from loading its files."""

    source: ScoringSource
    notes: Sequence[Note]


class _LoadedFile(NamedTuple):
    path: Path
    format: ScoringFormat
    loaded: Loaded


def _formats(columns: StatedColumns) -> list[ScoringFormat]:
    """Return the formats, with tables read by the columns that a lab has stated."""
    if not columns:
        return FORMATS
    return [table.with_columns(columns) if each is table.FORMAT else each for each in FORMATS]


def has_scoring_suffix(name: str) -> bool:
    """Return whether a file's name ends as a scoring's does, in a format that is read or not."""
    suffixes = list(unsupported.SUFFIXES)
    for scoring_format in FORMATS:
        suffixes += scoring_format.suffixes
    return name.lower().endswith(tuple(suffixes))


def format_claiming(path: Path, columns: StatedColumns) -> ScoringFormat | None:
    """Return the format that takes a file found in a folder for a scoring, if any does."""
    for scoring_format in _formats(columns):
        if scoring_format.claims(path):
            return scoring_format
    return None


def has_rows(form: ScoringFormat) -> bool:
    """Return whether a format's files are read as rows, so that several can make up a set."""
    return form.parse is parse_rows


def format_of(path: Path, columns: StatedColumns = _NO_COLUMNS) -> ScoringFormat | None:
    """Return the format that recognises a file's first bytes, if any does."""
    head = head_of(path)
    for scoring_format in _formats(columns):
        if scoring_format.recognises(head):
            return scoring_format
    return None


def load_scoring_files(
    paths: Sequence[Path], columns: StatedColumns = _NO_COLUMNS
) -> LoadedScoring:
    """Load a scoring from one file, or from a set of files. `columns` is [scoring_columns]."""
    files = [_load(path, columns) for path in paths]
    files.sort(key=lambda file: file.loaded.sha256)
    notes = [note for file in files for note in file.loaded.notes]
    if len(files) == 1:
        [file] = files
        source = ScoringSource(file.path, file.loaded.sha256, file.format.name, file.loaded.content)
    else:
        source = _as_set(files, first_given=paths[0])
    return LoadedScoring(source, notes)


def parse_scoring(source: ScoringSource, recording: Recording, rules: Rules) -> Scoring:
    """Turn the stored bytes of a scoring into its epochs, and its events with their kinds."""
    parsers = {scoring_format.name: scoring_format.parse for scoring_format in FORMATS}
    parsers[_SET] = parse_rows
    parse = parsers[source.format]
    return with_kinds(parse(source, recording, rules), rules)


def _load(path: Path, columns: StatedColumns) -> _LoadedFile:
    with errors_about(path), SourceFile(path):  # which says why a file cannot be opened
        scoring_format = _format_to_load(path, columns)
        return _LoadedFile(path, scoring_format, scoring_format.load(path))


def _format_to_load(path: Path, columns: StatedColumns) -> ScoringFormat:
    """Return a file's format, or refuse the file with the most exact cause that is known."""
    if cause := unsupported.why_unread(path):
        raise CatalogError(cause)
    if scoring_format := format_of(path, columns):
        return scoring_format
    head = head_of(path)
    is_markup = head_text(head).lstrip().startswith("<")
    if is_markup and (root := xml.root_of(head)):
        raise _in_no_format(f"its root element is <{root}>, so it")
    if is_markup or path.suffix.lower() == ".xml":
        return xml.FORMAT  # its parser says what is wrong, and on which line
    if not head.strip():
        raise CatalogError("it is empty; export it again.")
    raise _in_no_format("it")


def _in_no_format(subject: str) -> CatalogError:
    titles = listed(scoring_format.title or scoring_format.name for scoring_format in FORMATS)
    return CatalogError(
        f"{subject} is in no format that we read; those are {titles}. If it is a table, say what "
        "its columns are under [scoring_columns] in config.ini."
    )


def _as_set(files: Sequence[_LoadedFile], first_given: Path) -> ScoringSource:
    """Join files of rows. A set's hash is that of its files' hashes, whatever their names."""
    set_rows: list[FileRows] = []
    for file in files:
        if not has_rows(file.format):
            raise CatalogError(
                "XML or EDF+ is a whole scoring; give it as the only one.", file.path
            )
        set_rows += unpack(file.loaded.content)
    members = [ScoringFile(file.path, file.loaded.sha256) for file in files]
    hashes = "".join(f"{member.sha256}\n" for member in members)
    sha256 = hashlib.sha256(hashes.encode()).hexdigest()
    return ScoringSource(first_given, sha256, _SET, pack(set_rows), members)
