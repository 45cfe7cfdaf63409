"""The import of a lab's sheet of clinical data into the table `participants`.

The rules for each step are in the `sheet_` modules beside this one. A *key* is the cell by which a
row is matched to a study. Numbers and dates are read by `formats/sheets/values.py`.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.outcomes import Note
from catalog.cohort.sheet_header import column_titles, find_header, find_key_columns
from catalog.cohort.sheet_keys import StudyMatcher, refuse_if_an_option_would_match, rows_by_study
from catalog.cohort.sheet_merge import Columns, merge_columns
from catalog.cohort.sheet_people import people_of
from catalog.formats.sheets.cells import Sheet, SheetLine, read_sheet
from catalog.formats.sheets.values import ValueReader, as_text
from catalog.results.sources import look_at
from catalog.store import cohort, studies
from catalog.store import notes as kept_notes
from catalog.store.database import Database

PERSON = "person"  # the title of the column that names each study's person

_SHEETS_SEARCHED = 20  # of a workbook whose first sheet may be only a cover
_EXAMPLES_IN_AN_ERROR = 3
_POSTGRES_TITLE_BYTES = 63  # PostgreSQL silently cuts off a longer name
_SHORTENED_TITLE_BYTES = 58  # which leaves room for _ and a number of four digits


@dataclass(frozen=True)
class SheetOptions:
    """The options of `catalog import-participants`. `keys` are the titles that --key gives."""

    keys: Sequence[str] = ()
    sheet: str | None = None
    decimal: str | None = None
    dates: str | None = None
    header_line: int | None = None
    per_person: bool = False
    add: bool = False
    encoding: str | None = None


@dataclass(frozen=True)
class ImportedSheet:
    """An account of one import, for the user.

    `key` names the key columns, as in "Subject with Visit". `columns` are the titles that the table
    has afterwards. `matched` are the studies that the sheet has a row for, `without_row` those that
    the table has none for, and `without_study` the keys of the rows that match no study.
    """

    key: str
    header_line: int
    columns: Sequence[str]
    matched: Sequence[str]
    without_study: Sequence[str]
    without_row: Sequence[str]
    notes: Sequence[Note]


class _Layout(NamedTuple):
    """A sheet's header, the indices of its key columns, and its rows by the study's name."""

    header: SheetLine
    key_columns: list[int]
    rows: dict[str, SheetLine]


def import_participants(database: Database, path: Path, options: SheetOptions) -> ImportedSheet:
    """Replace the table `participants` with a sheet, or add the sheet to it.

    Rows that match no study are stored too, since their studies may be ingested later.
    """
    with database.reading() as session:
        study_names = set(studies.every_name(session))
    with errors_about(path):
        sheet = _choose_sheet(path, study_names, options)
        notes = list(sheet.notes)
        layout = _find_layout(sheet, study_names, options, notes)
        columns = _read_columns(sheet, layout, study_names, options, notes)
        if database.is_server:
            columns = _with_short_titles(columns, notes)
        source = f"{path.name} {options.sheet or ''}".strip()
        columns = _store(database, source, columns, study_names, notes, add=options.add)
    look_at(database, sorted(study_names))  # which notes the studies that have no row
    database.remember("sheet", path, list(layout.rows))
    return ImportedSheet(
        key=_describe_key(layout),
        header_line=layout.header.number,
        columns=list(columns),
        matched=sorted(study_names.intersection(layout.rows)),
        without_study=[key for key in layout.rows if key not in study_names],
        without_row=sorted(study_names.difference(columns["name"])),
        notes=notes,
    )


def _choose_sheet(path: Path, study_names: Collection[str], options: SheetOptions) -> Sheet:
    """Read the sheet that --sheet names, or else the first.

    If the first is only a cover, and just one other sheet names more studies, read that one.
    """
    first = read_sheet(path, options.sheet, options.encoding)
    matcher = StudyMatcher(study_names, per_person=True)
    if options.sheet or not _may_be_a_cover(first, matcher):
        return first

    rows_on_cover = len(_study_rows(first, matcher))
    better_sheets = []
    for sheet_name in first.names[1:_SHEETS_SEARCHED]:
        sheet = read_sheet(path, sheet_name)
        if len(_study_rows(sheet, matcher)) > rows_on_cover:
            better_sheets.append(sheet)
    if not better_sheets:
        return first
    if len(better_sheets) > 1:
        # A sheet's own name is the first of its `names`.
        sheet_names = listed(repr(sheet.names[0]) for sheet in better_sheets)
        raise CatalogError(f"the sheets {sheet_names} all name studies; choose one with --sheet.")
    [chosen] = better_sheets
    # The cover's note says which sheet is read, so it must name the chosen one instead.
    notes = [replace(note, detail=chosen.names[0]) for note in first.notes]
    return chosen._replace(notes=notes)


def _study_rows(sheet: Sheet, matcher: StudyMatcher) -> list[SheetLine]:
    return [line for line in sheet.lines if matcher.names_a_study(line)]


def _may_be_a_cover(sheet: Sheet, matcher: StudyMatcher) -> bool:
    """Return whether a sheet names no study, or just one that stands alone on its line."""
    study_rows = _study_rows(sheet, matcher)
    if not study_rows:
        return True
    filled_cells = [cell for cell in study_rows[0].cells if cell is not None]
    return len(study_rows) == 1 and len(filled_cells) == 1


def _find_layout(
    sheet: Sheet, study_names: Collection[str], options: SheetOptions, notes: list[Note]
) -> _Layout:
    """Find the header, the key columns, and the row of each study."""
    matcher = StudyMatcher(study_names, per_person=options.per_person)
    has_several_keys = len(options.keys) > 1
    # With several keys, no cell holds a study's whole name, so rows are known by the person's cell.
    row_matcher = StudyMatcher(study_names, per_person=True) if has_several_keys else matcher
    header = find_header(sheet.lines, row_matcher, options.keys, options.header_line)
    body = [line for line in sheet.lines if line.number > header.number]
    if not has_several_keys and not any(matcher.names_a_study(line) for line in body):
        refuse_if_an_option_would_match(header, body, study_names)
    key_columns = find_key_columns(header, body, matcher, options.keys)
    return _Layout(header, key_columns, rows_by_study(body, key_columns, matcher, notes))


def _read_columns(
    sheet: Sheet, layout: _Layout, study_names: set[str], options: SheetOptions, notes: list[Note]
) -> Columns:
    """Return `name`, then `person` with --per-person or several keys, then the other columns."""
    columns: Columns = {"name": list(layout.rows)}
    if options.per_person or len(layout.key_columns) > 1:
        _refuse_keys_that_fit_no_study(list(layout.rows), study_names)
        columns[PERSON] = people_of(layout.header, layout.rows, layout.key_columns, notes)

    rows = list(layout.rows.values())
    titles = column_titles(layout.header, rows, layout.key_columns[0], sheet.delimiter, notes)
    reader = ValueReader(sheet, options.decimal, options.dates)
    for column, title in titles.items():
        # A person's line is in `rows` once for each of their studies, but is read only once.
        cells = {row.number: row.at(column) for row in rows}
        value_by_line = reader.read(title, cells, notes)
        unique_title = title
        while unique_title in columns:
            unique_title = f"sheet_{unique_title}"
        columns[unique_title] = [value_by_line.get(row.number) for row in rows]
    return columns


def _refuse_keys_that_fit_no_study(keys: list[str], study_names: set[str]) -> None:
    """Refuse a sheet of people or visits in which no row fits a study.

    Such rows cannot wait for their studies: P01 with V1 may turn out to be P01_V1 or P01-V1.
    """
    if study_names.isdisjoint(keys):
        some_keys = listed(keys[:_EXAMPLES_IN_AN_ERROR])
        some_studies = listed(sorted(study_names)[:_EXAMPLES_IN_AN_ERROR]) or "none yet"
        raise CatalogError(
            f"its keys, such as {some_keys}, fit none of the studies, such as {some_studies}; "
            "ingest them first, or check --key."
        )


def _with_short_titles(columns: Columns, notes: list[Note]) -> Columns:
    """Return the columns with any title that is too long for PostgreSQL shortened.

    A shortened title ends in the column's index, so that two with one beginning stay different.
    """
    shortened: Columns = {}
    for title, values in columns.items():
        if len(title.encode()) > _POSTGRES_TITLE_BYTES:
            beginning = title.encode()[:_SHORTENED_TITLE_BYTES].decode(errors="ignore")
            title = f"{beginning}_{len(shortened)}"
            text = "A column's name is too long for PostgreSQL, and is shortened"
            notes.append(Note(text, title, code="sheet_title_shortened"))
        shortened[title] = values
    return shortened


def _store(
    database: Database,
    source: str,
    columns: Columns,
    study_names: set[str],
    notes: list[Note],
    *,
    add: bool,
) -> Columns:
    """Write the table, and return all its columns: with `add`, the earlier ones too.

    The notes so far are kept under the name `source`, until that sheet is imported again.
    """
    with database.writing() as session:
        stored = cohort.participants(session)
        if study_names.isdisjoint(columns["name"]) and not study_names.isdisjoint(stored):
            raise CatalogError(
                "none of its rows matches a study, so the present table is kept; check --key."
            )
        if add:
            columns = merge_columns(stored, columns, notes)
        kept_notes.save_of_sheet(session, source, notes, add=add)
        lost_titles = [title for title in cohort.titles_of(stored) if title not in columns]
        if lost_titles:
            text = (
                "This sheet replaces the earlier one, so some columns are gone; "
                "--add would keep them"
            )
            notes.append(Note(text, listed(lost_titles, most=10), "warning", "sheet_columns_lost"))
        cohort.replace_participants(session, columns)
    return columns


def _describe_key(layout: _Layout) -> str:
    """Return the titles of the key columns, as in "Subject with Visit"."""
    titles = []
    for column in layout.key_columns:
        title = as_text(layout.header.at(column))
        titles.append(title or f"number {column + 1}")
    return " with ".join(titles)
