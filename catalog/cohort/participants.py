"""A lab's sheet of clinical data, as the table `participants`."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.outcomes import Note
from catalog.cohort.sheet_keys import (
    Matcher,
    check_for_a_better_way,
    find_header,
    key_columns,
    keyed_rows,
    people_of,
)
from catalog.formats.sheets.cells import Cell, Sheet, SheetLine, read_sheet
from catalog.formats.sheets.values import ValueReader, as_text
from catalog.store import cohort, studies
from catalog.store.database import Database

PERSON = "person"  # the column that says whose a night is
_MOST_COLUMNS, _MOST_SHEETS = 1000, 20
Columns = dict[str, Sequence[Cell]]


@dataclass(frozen=True)
class SheetOptions:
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
    key: str
    header_line: int
    columns: Sequence[str]
    matched: Sequence[str]
    without_study: Sequence[str]
    without_row: Sequence[str]
    notes: Sequence[Note]


def _sheet(path: Path, names: Collection[str], options: SheetOptions) -> Sheet:
    """Of a workbook's sheets the first, unless that is a cover and another names the studies."""
    first = read_sheet(path, options.sheet, options.encoding)
    study_of = Matcher(names, per_person=True)

    def hits(sheet: Sheet) -> int:
        return sum(any(map(study_of, line.cells)) for line in sheet.lines)

    rows = (line for line in first.lines if sum(cell is not None for cell in line.cells) > 1)
    if options.sheet or hits(first) > 1 or any(study_of(c) for line in rows for c in line.cells):
        return first
    others = (read_sheet(path, name) for name in first.names[1:_MOST_SHEETS])
    better = [sheet for sheet in others if hits(sheet) > hits(first)]
    if len(better) > 1:
        found = listed(repr(sheet.names[0]) for sheet in better)
        raise CatalogError(f"the sheets {found} all name studies; choose one with --sheet.")
    if not better:
        return first
    return better[0]._replace(
        notes=[replace(note, detail=better[0].names[0]) for note in first.notes]
    )


def _read(
    path: Path, names: set[str], options: SheetOptions, notes: list[Note]
) -> tuple[Columns, str, int]:
    """The columns, with `name` first; the key's title; and the header's line."""
    sheet, study_of = _sheet(path, names, options), Matcher(names, per_person=options.per_person)
    notes += sheet.notes
    in_parts = Matcher(names, per_person=True) if len(options.keys) > 1 else study_of
    header = find_header(sheet.lines, in_parts, options.keys, options.header_line)
    body = [line for line in sheet.lines if line.number > header.number]
    if len(options.keys) < 2 and not any(study_of(cell) for line in body for cell in line.cells):
        check_for_a_better_way(header, body, names)
    keys = key_columns(header, body, study_of, options.keys)
    rows = keyed_rows(body, keys, study_of, notes)
    is_of_people = options.per_person or len(keys) > 1
    if is_of_people and names.isdisjoint(rows):
        raise CatalogError(
            f"its keys, such as {listed(list(rows)[:3])}, fit none of the studies, such as "
            f"{listed(sorted(names)[:3]) or 'none yet'}; ingest them first, or check --key."
        )
    columns: Columns = {"name": list(rows)}
    if is_of_people:
        columns[PERSON] = people_of(header, rows, keys, notes)
    reader = ValueReader(sheet, options.decimal, options.dates)
    for index, title in _titles(
        header, list(rows.values()), keys[0], sheet.delimiter, notes
    ).items():
        cells = {line.number: line.at(index) for line in rows.values()}
        values = dict(zip(cells, reader.read(title, cells, notes), strict=True))
        name = f"sheet_{title}" if title in columns else title
        columns[name] = [values[line.number] for line in rows.values()]
    key = " with ".join(as_text(header.at(key)) or f"number {key + 1}" for key in keys)
    return columns, key, header.number


def _added(
    present: Mapping[str, Mapping[str, Cell]], columns: Columns, notes: list[Note]
) -> Columns:
    """A column that both have is one, if they agree wherever both have a value."""
    rows = {name: dict(row) for name, row in present.items()}
    titles = {title.casefold(): title for row in list(rows.values())[:1] for title in row}
    for new_title, values in columns.items():
        title = titles.setdefault(new_title.casefold(), new_title)
        for name, value in zip(map(str, columns["name"]), values, strict=True):
            old = rows.setdefault(name, {}).get(title)
            if None not in (old, value) and old != value and str(old) != str(value):
                raise CatalogError(
                    f"its column {title!r} is there already with other values: {name} has {old!r} "
                    f"there, and {value!r} here; rename the column, or import without --add."
                )
            rows[name][title] = old if value is None else value
    if len(titles) > _MOST_COLUMNS:
        raise CatalogError("it would make over 1,000 columns; leave some out.")
    merged: Columns = {}
    for title in titles.values():
        cells = [row.get(title) for row in rows.values()]
        is_text = any(isinstance(cell, str) for cell in cells)
        if is_text and any(isinstance(cell, int | float) for cell in cells):
            notes.append(
                Note("A column that looks numeric is text, and compares as text", title, "warning")
            )
        merged[title] = [as_text(cell) if is_text else cell for cell in cells]
    return merged


def import_participants(database: Database, path: Path, options: SheetOptions) -> ImportedSheet:
    """Replace the table with this sheet, or add to it. Rows with no study are kept for later."""
    with database.reading() as session:
        names = set(studies.every_name(session))
    notes: list[Note] = []
    with errors_about(path):
        read, key, header_line = _read(path, names, options, notes)
    columns: Columns = {}
    for title, values in read.items():
        columns[_fitted(title, columns, notes) if database.is_server else title] = values
    rows = dict.fromkeys(map(str, columns["name"]))
    with errors_about(path), database.writing() as session:
        present = cohort.participants(session)
        if names.isdisjoint(rows) and not names.isdisjoint(present):
            raise CatalogError(
                "none of its rows matches a study, so the present table is kept; check --key."
            )
        columns = _added(present, columns, notes) if options.add else columns
        if lost := [title for title in next(iter(present.values()), {}) if title not in columns]:
            text = "The sheet replaces the one before, and its columns; --add would keep them"
            notes.append(Note(text, listed(lost, 10), "warning"))
        cohort.replace_participants(session, columns)
    database.remember("sheet", path, list(rows))
    return ImportedSheet(
        key=key,
        header_line=header_line,
        columns=list(columns),
        matched=sorted(names & set(rows)),
        without_study=[name for name in rows if name not in names],
        without_row=sorted(names - set(columns["name"])),
        notes=notes,
    )


def _fitted(title: str, taken: Collection[str], notes: list[Note]) -> str:
    """PostgreSQL would cut a name to 63 bytes without a word."""
    if len(title.encode()) <= 63:
        return title
    name = f"{title.encode()[:58].decode(errors='ignore')}_{len(taken)}"
    notes.append(Note("A column's name is too long for PostgreSQL, and is shortened", name))
    return name


def _titles(
    header: SheetLine, rows: list[SheetLine], key: int, delimiter: str, notes: list[Note]
) -> dict[int, str]:
    """Column names by position. Plain ones go to lower case, so that SQL needs no quotes."""
    titles: dict[int, str] = {}
    for index in range(max(len(line.cells) for line in (header, *rows))):
        title = " ".join((as_text(header.at(index)) or "").split())
        used = next((line for line in rows if line.at(index) is not None), None)
        if index == key or not (title or used):
            continue
        if used and delimiter and index >= len(header.cells):
            raise CatalogError(
                f"line {used.number} has more fields than the header; "
                f"put quotes around values that contain {delimiter!r}."
            )
        title = title.lower() if re.fullmatch(r"\w+", title, re.ASCII) else title
        if title in ("", "name"):
            title = "sheet_name" if title else f"column_{index + 1}"
            notes.append(Note("A column without a usable name gets one", title))
        if title.casefold() in map(str.casefold, titles.values()) or len(titles) >= _MOST_COLUMNS:
            fault = "over 1,000 columns" if len(titles) >= _MOST_COLUMNS else f"{title!r} twice"
            raise CatalogError(f"the header on line {header.number} has {fault}; change that.")
        titles[index] = title
    return titles
