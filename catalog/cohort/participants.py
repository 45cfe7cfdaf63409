"""A lab's sheet of clinical data, as the table `participants`."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from catalog.base.errors import CatalogError, about, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.formats.sheets.cells import Cell, Line, read_sheet
from catalog.formats.sheets.values import ValueReader, as_text
from catalog.store import cohort, studies
from catalog.store.database import Database

_KEY_TITLES = (
    "name",
    "study",
    "study name",
    "study id",
    "id",
    "participant",
    "participant id",
    "subject",
    "subject id",
)
_SUMMARIES = ("total", "totals", "sum", "mean", "average", "median", "sd", "moyenne")
_MOST_COLUMNS = 1000


@dataclass(frozen=True)
class SheetOptions:
    key: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    dates: str | None = None
    header_line: int | None = None


@dataclass(frozen=True)
class Imported:
    key: str
    header_line: int
    columns: Sequence[str]
    matched: Sequence[str]
    without_study: Sequence[str]
    without_row: Sequence[str]
    notes: Sequence[Note]


def import_participants(database: Database, path: Path, options: SheetOptions) -> Imported:
    """Replace the table with this sheet. Rows with no study are kept, for a later ingest."""
    with database.reading() as session:
        names = set(studies.every_name(session))
    study_of = _matcher(names)
    with about(path):
        sheet = read_sheet(path, options.sheet)
        notes = list(sheet.notes)
        header = _header(sheet.lines, study_of, options)
        body = [line for line in sheet.lines if line.number > header.number]
        key = _key_column(header, body, study_of, options.key)
        rows = _keyed_rows(body, key, study_of, notes)
        reader = ValueReader(sheet, options.decimal, options.dates)
        columns: dict[str, Sequence[Cell]] = {"name": list(rows)}
        for index, title in _titles(
            header, list(rows.values()), key, sheet.delimiter, notes
        ).items():
            cells = {line.number: line.at(index) for line in rows.values()}
            name = _fitted(title, columns, notes) if database.is_server else title
            columns[name] = reader.read(title, cells, notes)
    with database.writing() as session:
        if not names & set(rows) and names & set(cohort.participants(session)):
            raise CatalogError(
                "none of its rows matches a study, so the present table is kept; check --key.", path
            )
        cohort.replace_participants(session, columns)
    database.remember("sheet", path, list(rows))
    return Imported(
        key=as_text(header.at(key)) or f"number {key + 1}",
        header_line=header.number,
        columns=list(columns),
        matched=sorted(names & set(rows)),
        without_study=[name for name in rows if name not in names],
        without_row=sorted(names - set(rows)),
        notes=notes,
    )


def _fitted(title: str, taken: Collection[str], notes: list[Note]) -> str:
    """PostgreSQL would cut a name to 63 bytes without a word."""
    if len(title.encode()) <= 63:
        return title
    name = f"{title.encode()[:58].decode(errors='ignore')}_{len(taken)}"
    notes.append(Note("A column's name is too long for PostgreSQL, and is shortened", name))
    return name


def _matcher(names: set[str]) -> Callable[[Cell], str | None]:
    """The study that a cell names: exactly, or in another letter case if only one fits."""
    times = Counter(name.casefold() for name in names)
    by_case = {name.casefold(): name for name in names if times[name.casefold()] == 1}

    def study_of(cell: Cell) -> str | None:
        text = as_text(cell) or ""
        return text if text in names else by_case.get(text.casefold())

    return study_of


def _header(
    lines: list[Line], study_of: Callable[[Cell], str | None], options: SheetOptions
) -> Line:
    """Above the studies' rows, a line with a title over each column that they mostly fill."""
    rows = [line for line in lines if any(map(study_of, line.cells))]
    if options.header_line is not None:
        above = [line for line in lines[:-1] if line.number == options.header_line]
    else:
        above = [line for line in lines[:-1][:50] if not rows or line.number < rows[0].number]
    if not above:
        raise CatalogError(
            "it has no header of column names above its rows; add one, or give --header-line."
        )
    rows = rows or lines[-1:]
    filled = Counter(
        i
        for row in rows
        for i, cell in enumerate(row.cells)
        if cell is not None and not study_of(cell)
    )

    def covered(line: Line) -> int:
        return sum(line.at(i) is not None for i, times in filled.items() if 2 * times > len(rows))

    most = max(map(covered, above))
    fullest = [line for line in above if covered(line) == most]
    keys = set(_KEY_TITLES if options.key is None else [fold(options.key)])
    return next((line for line in reversed(fullest) if keys & set(_folded(line))), fullest[0])


def _folded(line: Line) -> list[str]:
    return [fold(as_text(cell) or "") for cell in line.cells]


def _key_column(
    header: Line, body: list[Line], study_of: Callable[[Cell], str | None], key: str | None
) -> int:
    titles = _folded(header)
    if key is not None:
        found = [i for i, title in enumerate(titles) if title == fold(key)]
    else:
        hits = [len({study_of(line.at(i)) for line in body} - {None}) for i in range(len(titles))]
        # Row numbers or ages can match numbered studies too, so the most hits alone is not enough.
        rivals = [
            i for i, n in enumerate(hits) if 2 * n >= max(hits) or (n and titles[i] in _KEY_TITLES)
        ]
        found = [i for i in rivals if titles[i] in _KEY_TITLES and hits[i] == max(hits)]
        found = rivals if len(rivals) == 1 else found
    if len(found) != 1:
        raise CatalogError(
            "the column with the studies' names cannot be told; give --key with one of "
            f"{listed(filter(None, header.cells), most=30)} (line {header.number})."
        )
    return found[0]


def _keyed_rows(
    body: list[Line], key: int, study_of: Callable[[Cell], str | None], notes: list[Note]
) -> dict[str, Line]:
    rows: dict[str, Line] = {}
    for line in body:
        text = as_text(line.at(key))
        if text is None:
            notes.append(
                Note("Rows with no study name are skipped", f"line {line.number}", "warning")
            )
            continue
        if fold(text).rstrip(" :") in _SUMMARIES and not study_of(text):
            notes.append(Note("Rows that sum up the others are skipped", f"line {line.number}"))
            continue
        name = study_of(text) or text
        if name in rows:
            raise CatalogError(
                f"{name!r} is on line {rows[name].number} and on line {line.number}; "
                "keep one row for each study."
            )
        if name != text:
            notes.append(Note("A name is matched ignoring letter case", f"{text} is {name}"))
        rows[name] = line
    if not rows:
        raise CatalogError("no row has a study's name; check the file, or give --key.")
    return rows


def _titles(
    header: Line, rows: list[Line], key: int, delimiter: str, notes: list[Note]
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
