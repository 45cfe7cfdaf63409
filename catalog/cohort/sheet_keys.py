"""Which rows of a sheet belong to which studies. Doubt is an error that shows examples."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import permutations

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.formats.sheets.cells import Cell, SheetLine
from catalog.formats.sheets.values import as_text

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
    "person",
)
_SUMMARIES = ("total", "totals", "sum", "mean", "average", "median", "sd", "moyenne")
_VISITS = {"visit", "session", "timepoint", "time point", "night", "visite", "visita", "besuch"}
_SEPARATORS = ("_", "-", " ", ".", "")


class Matcher:
    """The studies that a key stands for: by its name, or as a person by how their names begin."""

    def __init__(self, names: Collection[str], *, per_person: bool) -> None:
        self.names, self.per_person = names, per_person
        self.by_key: dict[str, list[str]] = defaultdict(list)
        for name in sorted(names):
            ends = [found.start() for found in re.finditer(r"[\W_]", name)] if per_person else []
            for key in {name[:end].casefold() for end in (*ends, len(name)) if end}:
                self.by_key[key].append(name)

    def __call__(self, cell: Cell) -> list[str]:
        """In another letter case too, unless that fits several."""
        text = as_text(cell) or ""
        found = self.by_key.get(text.casefold(), [])
        if self.per_person:
            return found
        return [text] if text in self.names else found if len(found) == 1 else []

    def joined(self, cells: Sequence[Cell]) -> tuple[str, list[str]]:
        """The key that these cells make, and its studies."""
        keys = list(dict.fromkeys(sep.join(map(str, cells)) for sep in _SEPARATORS))
        fitting = [key for key in keys if self(key)]
        if len(fitting) > 1:
            raise CatalogError(
                f"{listed(cells)} could be any of {listed(fitting)}; add a column of study names."
            )
        key = next(iter(fitting), keys[0])
        return key, self(key)


def _folded(line: SheetLine) -> list[str]:
    return [fold(as_text(cell) or "") for cell in line.cells]


def find_header(
    lines: list[SheetLine], study_of: Matcher, keys: Sequence[str], number: int | None
) -> SheetLine:
    """Above the studies' rows, a line with a title over each column that they mostly fill."""
    rows = [line for line in lines if any(map(study_of, line.cells))]
    if number is not None:
        above = [line for line in lines[:-1] if line.number == number]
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

    def covered(line: SheetLine) -> int:
        return sum(line.at(i) is not None for i, times in filled.items() if 2 * times > len(rows))

    most = max(map(covered, above))
    fullest = [line for line in above if covered(line) == most]
    titles = set(map(fold, keys) if keys else _KEY_TITLES)
    return next((line for line in reversed(fullest) if titles & set(_folded(line))), fullest[0])


def key_columns(
    header: SheetLine, body: list[SheetLine], study_of: Matcher, keys: Sequence[str]
) -> list[int]:
    titles = _folded(header)
    if keys:
        choices = [[i for i, title in enumerate(titles) if title == fold(key)] for key in keys]
    else:
        hits = [
            len({name for line in body for name in study_of(line.at(i))})
            for i in range(len(titles))
        ]
        # Row numbers or ages can match numbered studies too, so the most hits alone is not enough.
        rivals = [
            i for i, n in enumerate(hits) if 2 * n >= max(hits) or (n and titles[i] in _KEY_TITLES)
        ]
        found = [i for i in rivals if titles[i] in _KEY_TITLES and hits[i] == max(hits)]
        choices = [rivals if len(rivals) == 1 else found]
    if any(len(found) != 1 for found in choices):
        raise CatalogError(
            "the column with the studies' names cannot be told; give --key with one of "
            f"{listed(filter(None, header.cells), most=30)} (line {header.number})."
        )
    return [found[0] for found in choices]


def check_for_a_better_way(
    header: SheetLine, body: list[SheetLine], names: Collection[str]
) -> None:
    """For a sheet that matches no study as it was given."""
    exact, by_person = Matcher(names, per_person=False), Matcher(names, per_person=True)
    columns, lines = range(min(len(header.cells), 12)), body[:200]
    for a, b in permutations(columns, 2):
        for cells in ([line.at(a), line.at(b)] for line in lines):
            if None not in cells and (found := exact.joined(cells)[1]):
                raise CatalogError(
                    f"no row matches a study, but {cells[0]} with {cells[1]} makes {found[0]}; if "
                    f'that is meant, add --key "{header.at(a)}" --key "{header.at(b)}".'
                )
    for cell in (line.at(column) for column in columns for line in lines):
        if found := by_person(cell):
            raise CatalogError(
                f"no row matches a study, but {listed(found, 3)} may be nights of {cell}; if the "
                "sheet has a row a person, add --per-person."
            )


def keyed_rows(
    body: list[SheetLine], keys: Sequence[int], study_of: Matcher, notes: list[Note]
) -> dict[str, SheetLine]:
    """By study. A row that has none goes by its key."""
    rows: dict[str, SheetLine] = {}
    for line in body:
        cells = [line.at(key) for key in keys]
        if fold(as_text(cells[0]) or "").rstrip(" :") in _SUMMARIES and not study_of(cells[0]):
            notes.append(Note("Rows that sum up the others are skipped", f"line {line.number}"))
            continue
        if None in cells:
            text = "Rows with no study name are skipped"
            notes.append(Note(text, f"line {line.number}", "warning"))
            continue
        key, names = study_of.joined(cells)
        for name in names or [key]:
            if name in rows:
                each = "person" if study_of.per_person else "study"
                raise CatalogError(
                    f"{name!r} is on line {rows[name].number} and on line {line.number}; keep one "
                    f"row for each {each}, or give a --key each for person and visit."
                )
            if not name.startswith(key):
                notes.append(Note("A name is matched ignoring letter case", f"{key} is {name}"))
            rows[name] = line
    if not rows:
        raise CatalogError("no row has a study's name; check the file, or give --key.")
    return rows


def people_of(
    header: SheetLine, rows: dict[str, SheetLine], keys: Sequence[int], notes: list[Note]
) -> list[Cell]:
    """For each row, its keys but for the visit's, in the letter case of the study's name."""
    visits = [i for i, title in enumerate(_folded(header)) if title in _VISITS]
    own = [key for key in keys if key not in visits] or keys
    own = own[:-1] if len(own) == len(keys) > 1 else own
    people: list[Cell] = []
    nights: dict[int, list[str]] = defaultdict(list)
    for name, line in rows.items():
        parts = [str(line.at(key)) for key in own]
        found = (re.search(re.escape(part), name, re.IGNORECASE) for part in parts)
        people.append("_".join(m[0] if m else part for m, part in zip(found, parts, strict=True)))
        nights[line.number].append(name)
    for number, names in ((n, names) for n, names in nights.items() if len(names) > 1):
        line = rows[names[0]]
        for visit in (i for i in visits if i not in keys and line.at(i) is not None):
            raise CatalogError(
                f"line {number} is of one visit, and would go to {listed(names, 3)}; use a --key "
                f"each for the person and for {header.at(visit)!r}, spelled as in those names."
            )
        length = len(str(line.at(keys[0])))
        if len({name[length : length + 1] for name in names} - {""}) > 1:
            text = "Names of different forms are taken for one person's nights; check them"
            notes.append(Note(text, listed(names, 5), "warning"))
    return people
