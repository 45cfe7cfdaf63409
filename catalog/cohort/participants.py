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
from catalog.cohort import sheet_merge
from catalog.cohort.sheet_header import column_titles, find_header, stored_title
from catalog.cohort.sheet_join import Join, Joiner
from catalog.cohort.sheet_keys import StudyMatcher
from catalog.cohort.sheet_merge import Columns
from catalog.cohort.sheet_options import SheetOptions
from catalog.cohort.sheet_people import People, people_of
from catalog.cohort.sheet_roles import Roles, find_roles
from catalog.formats.sheets.cells import Sheet, SheetLine, read_sheet
from catalog.formats.sheets.values import ValueReader, as_text, as_written
from catalog.results.sources import look_at
from catalog.store import notes as kept_notes
from catalog.store import participants
from catalog.store.database import Database
from catalog.store.participants import PERSON, NamedStudy
from catalog.store.selection import Selection, choose

_SHEETS_SEARCHED = 20  # of a workbook whose first sheet may be only a cover
_MOST_EXAMPLES = 3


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
    matched_rows: int  # a person's row counts once


class _Layout(NamedTuple):
    """A sheet's header, what its columns are for, and which study each row goes to."""

    header: SheetLine
    roles: Roles
    join: Join


def import_participants(database: Database, path: Path, options: SheetOptions) -> ImportedSheet:
    """Replace the table `participants` with a sheet, or add the sheet to it.

    Rows that match no study are stored too, since their studies may be ingested later.
    """
    with database.reading() as session:
        studies = participants.named_studies(session)
        stored = participants.every_row(session) if options.cohort else {}
    chosen = set(choose(database, Selection(cohort=options.cohort)))
    with errors_about(path):
        sheet = _choose_sheet(path, studies, options)
        notes = list(sheet.notes)
        layout = _find_layout(sheet, studies, options, notes)
        _refuse_keys_that_fit_no_study(layout, chosen, options)
        taken = None
        if options.cohort:
            others = [stored.get(study.name, {}) for study in studies if study.name not in chosen]
            taken = {str(row.get(PERSON)).casefold() for row in others}
        people = people_of(*layout, studies, taken, notes)
        columns = _read_columns(sheet, layout, people, options, notes)
        columns = _store(database, path, columns, chosen, options, notes)
    look_at(database, sorted(study.name for study in studies))  # it notes those with no row
    rows = layout.join.rows
    database.remember("sheet", path, list(rows))
    return ImportedSheet(
        key=_describe_key(layout),
        header_line=layout.header.number,
        columns=list(columns),
        matched=sorted(chosen.intersection(rows)),
        without_study=[*(key for key in rows if key not in chosen), *layout.join.left_out],
        without_row=sorted(chosen.difference(columns["name"])),
        notes=[*notes, *_notes_on_pairs(layout, chosen)],
        matched_rows=len({row.number for name, row in rows.items() if name in chosen}),
    )


def _choose_sheet(path: Path, studies: Collection[NamedStudy], options: SheetOptions) -> Sheet:
    """Read the sheet that --sheet names, or else the first.

    If the first is only a cover, and just one other sheet names more studies, read that one.
    """
    first = read_sheet(path, options.sheet, options.encoding)
    matcher = StudyMatcher(studies, per_person=True)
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
    of_several = [note for note in first.notes if note.code == "sheet_one_of_several"]
    notes = [replace(note, detail=chosen.names[0]) for note in of_several]
    return chosen._replace(notes=notes + chosen.notes)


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
    sheet: Sheet, studies: Collection[NamedStudy], options: SheetOptions, notes: list[Note]
) -> _Layout:
    """Find the header, the roles of the columns, and the row of each study."""
    stated = [*options.keys, *options.people, *filter(None, [options.visit])]
    # Where no cell holds a study's whole name, rows are known by the person's cell.
    by_person = options.per_person or len(options.keys) > 1 or len(stated) > len(options.keys)
    matcher = StudyMatcher(studies, per_person=by_person)
    header = find_header(sheet.lines, matcher, stated, options.header_line)
    body = [line for line in sheet.lines if line.number > header.number]
    roles = find_roles(header, body, studies, options)
    return _Layout(header, roles, Joiner(header, roles, studies, options, notes).join(body))


def _refuse_keys_that_fit_no_study(
    layout: _Layout, study_names: set[str], options: SheetOptions
) -> None:
    """Refuse a sheet of people, of visits or of a cohort in which no row fits a study.

    Such rows cannot wait for their studies: P01 with V1 may turn out to be P01_V1 or P01-V1.
    """
    rows = layout.join.rows
    can_wait = layout.roles.has_whole_names and options.cohort is None and bool(rows)
    if study_names.isdisjoint(rows) and not can_wait:
        some_keys = listed([*rows, *layout.join.left_out][:_MOST_EXAMPLES])
        some_studies = listed(sorted(study_names)[:_MOST_EXAMPLES]) or "none yet"
        raise CatalogError(
            f"its keys, such as {some_keys}, fit none of the studies, such as {some_studies}, in "
            "name, visit and cohort; ingest them first, or check --key, --person, --visit and "
            "--cohort."
        )


def _read_columns(
    sheet: Sheet,
    layout: _Layout,
    people: People | None,
    options: SheetOptions,
    notes: list[Note],
) -> Columns:
    """Return `name`, then `person` if the people are known, then the other columns."""
    header, roles, join = layout
    rows = list(join.rows.values())
    first_key = roles.keys[0]
    titles = column_titles(header, rows, first_key, sheet.delimiter, notes)
    columns: Columns = {"name": list(join.rows)}
    if people:
        columns[PERSON] = people.values
        if len(roles.people) == 1 and titles.get(roles.people[0]) == PERSON:
            del titles[roles.people[0]]
    if len(roles.keys) > 1 and (people is None or people.columns != [first_key]):
        titles[first_key] = stored_title(header, first_key, notes)

    reader = ValueReader(sheet, options.decimal, options.dates)
    taken = {title.casefold() for title in columns}
    for column, title in titles.items():
        # A person's line is in `rows` once for each of their studies, but is read only once.
        cells = {row.number: row.at(column) for row in rows}
        values = as_written(cells) if column in roles.texts else reader.read(title, cells, notes)
        while title.casefold() in taken:
            title = f"sheet_{title}"
        taken.add(title.casefold())
        columns[title] = [values.get(row.number) for row in rows]
    return columns


def _store(
    database: Database,
    path: Path,
    columns: Columns,
    study_names: set[str],
    options: SheetOptions,
    notes: list[Note],
) -> Columns:
    """Write the table, and return all its columns: with --add or --cohort, the earlier ones too.

    `study_names` are those of the cohort, or all. The notes so far are kept until their rows are
    replaced.
    """
    with database.writing() as session:
        stored = participants.rows_by_full_titles(session)
        if study_names.isdisjoint(columns["name"]) and not study_names.isdisjoint(stored):
            raise CatalogError(
                "none of its rows matches a study, so the present table is kept; check --key."
            )
        replaced = [row for name, row in stored.items() if name in study_names]
        new_titles = {title.casefold() for title in columns}
        lost_titles = [
            title
            for title in participants.titles_of(stored)
            if title.casefold() not in new_titles
            and (options.cohort is None or any(row[title] is not None for row in replaced))
        ]
        participants.forget_renamings(
            session, set(map(str, columns["name"])) if options.add else study_names
        )
        if options.add:
            studies = participants.named_studies(session)
            kept = sheet_merge.with_waiting_people_placed(stored, columns, studies)
            columns = sheet_merge.merge_columns(kept, columns, notes)
        elif options.cohort is not None:
            kept = sheet_merge.without_rows_of(stored, study_names, columns)
            columns = sheet_merge.merge_columns(kept, columns, notes)
        columns = participants.replace_all(session, columns, notes)
        source = f"{path.name} {options.sheet or ''}".strip()
        kept_notes.save_of_sheet(session, source, notes, options.cohort, add=options.add)
    if lost_titles and not options.add:
        text = (
            "This sheet replaces the earlier one, so some columns are gone; --add would keep them"
        )
        notes.append(Note(text, listed(lost_titles, most=10), "warning", "sheet_columns_lost"))
    return columns


def _describe_key(layout: _Layout) -> str:
    """Return the titles of the key columns, as in "Subject with Visit"."""
    titles = []
    for column in layout.roles.keys:
        title = as_text(layout.header.at(column))
        titles.append(title or f"number {column + 1}")
    return " with ".join(titles)


def _notes_on_pairs(layout: _Layout, study_names: set[str]) -> list[Note]:
    """Return some pairs of a row and its study, unless each row has its study's very name."""
    _header, roles, join = layout
    columns = dict.fromkeys(roles.keys + roles.visits + roles.cohorts)
    pairs = []
    for name, row in join.rows.items():
        if name in study_names and name != as_text(row.at(roles.keys[0])):
            cells = [as_text(row.at(column)) for column in columns]
            pairs.append(f"{' '.join(filter(None, cells))} is {name}")
    if not pairs:
        return []
    text = "Check how rows are paired with studies"
    return [Note(text, listed(pairs, most=_MOST_EXAMPLES), code="sheet_pairs")]
