"""Numbers and dates in a sheet's columns. What could be read two ways is refused."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Level, Note
from catalog.formats.sheets.cells import Cell, Sheet

_MISSING = {"na", "n/a", "n.a.", "nd", "nan", "null", "-", "–", "—", "?", "."}
_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_TIME = r"(?:[ T]+(\d\d?):(\d\d)(?::(\d\d))?(?: ?([AaPp])[Mm])?)?"
_YEAR_LAST = re.compile(r"(\d\d?)[/.-] ?(\d\d?)[/.-] ?(\d{4}|\d\d)" + _TIME, re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})[/.-](\d\d?)[/.-](\d\d?)" + _TIME, re.ASCII)
_NEARLY_A_NUMBER = re.compile(r"[<>≤≥~=+\- ]*\d[\d.,]* ?(%|[^\W\d]{0,6})")
_MARKS = {"point": ".", "comma": ","}

Column = dict[int, Cell]  # by line number


def as_text(cell: Cell) -> str | None:
    return None if cell is None else str(cell)


def _number(text: str, mark: str) -> int | float | None:
    """The value if `mark` is the decimal mark. Leading zeros make an identifier, not a number."""
    groups = f"[{',' if mark == '.' else '.'} '’\xa0\u202f]"
    whole = rf"(?:0|[1-9]\d{{0,14}}|[1-9]\d{{0,2}}(?:{groups}\d{{3}}){{1,4}})"
    fraction = rf"{re.escape(mark)}\d+"
    text = text.replace("−", "-")
    if not re.fullmatch(
        rf"[+-]?(?:{whole}(?:{fraction})?|{fraction})(?:[eE][+-]\d\d?)?", text, re.ASCII
    ):
        return None
    plain = re.sub(groups, "", text).replace(mark, ".")
    return int(plain) if plain.lstrip("+-").isdigit() else float(plain)


def _marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of the cells that can be read only one way."""
    shown: set[str] = set()
    for cell in cells:
        fitting = [m for m in ".," if isinstance(cell, str) and _number(cell, m) is not None]
        shown.update(fitting if len(fitting) == 1 else ())
    return shown


def _is_missing(cell: Cell) -> bool:
    return cell is None or str(cell).lower() in _MISSING or bool(_ERROR.fullmatch(str(cell)))


@dataclass
class ValueReader:
    """`decimal` is point or comma, and `dates` dmy or mdy, where the user has said so."""

    sheet: Sheet
    decimal: str | None
    dates: str | None

    def __post_init__(self) -> None:
        self.marks = _marks_shown(cell for line in self.sheet.lines for cell in line.cells)

    def read(self, name: str, column: Column, notes: list[Note]) -> list[Cell]:
        """Numbers if every cell is one or is marked as missing, else text, with dates as ISO."""
        filled = {line: cell for line, cell in column.items() if not _is_missing(cell)}
        words = [
            line
            for line, cell in filled.items()
            if isinstance(cell, str) and _number(cell, ".") is None and _number(cell, ",") is None
        ]
        if filled and not words:
            marks = _marks_shown(filled.values())
            values = {line: self._value(name, line, cell, marks) for line, cell in filled.items()}
            if marked := [c for line, c in column.items() if c is not None and line not in filled]:
                notes.append(
                    Note("Marks for a missing number are stored as NULL", f"{name}: {marked[0]!r}")
                )
            return [values.get(line) for line in column]
        dates = self._dates(name, {line: str(cell) for line, cell in filled.items()})
        if dates or not filled:
            return [dates.get(line, as_text(filled.get(line))) for line in column]
        numeric = [line for line in words if _NEARLY_A_NUMBER.fullmatch(str(filled[line]))]
        if len(words) < len(filled) or 2 * len(numeric) > len(filled):
            first = next((line for line in words if not str(filled[line]).isdigit()), words[0])
            text = "A column that looks numeric is text, and compares as text"
            level: Level = "note" if str(filled[first]).isdigit() else "warning"
            notes.append(Note(text, f"{name}, line {first}: {filled[first]!r}", level))
        return [as_text(cell) for cell in column.values()]

    def _value(self, name: str, line: int, cell: Cell, in_column: set[str]) -> Cell:
        if not isinstance(cell, str):
            return cell
        readings = {mark: value for mark in ".," if (value := _number(cell, mark)) is not None}
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self.decimal:
            return readings[_MARKS[self.decimal]]
        # 1,234 is a fraction only if its column writes fractions so, or all else agrees.
        usual = {"," if self.sheet.delimiter == ";" else "."}
        mark = "," if "," in cell else "."
        if (in_column or self.marks | usual) == {mark}:
            return readings[mark]
        raise CatalogError(
            f"{cell!r} in the column {name!r}, line {line}, could be {readings['.']} or "
            f"{readings[',']}; say which with --decimal point or --decimal comma."
        )

    def _dates(self, name: str, cells: dict[int, str]) -> dict[int, str]:
        """ISO forms by line, for a column that mostly holds dates."""
        first = {line: m for line, text in cells.items() if (m := _YEAR_FIRST.fullmatch(text))}
        last = {line: m for line, text in cells.items() if (m := _YEAR_LAST.fullmatch(text))}
        if len(first) + len(last) < len(cells) / 2:
            return {}
        shown = {"dmy" for m in last.values() if int(m[1]) > 12}
        shown |= {"mdy" for m in last.values() if int(m[2]) > 12}
        order = self.dates or (shown.pop() if len(shown) == 1 else None)
        if len(shown) > 1 and order is None:
            raise CatalogError(f"the column {name!r} mixes two orders of day and month; use one.")
        result = {}
        for line, found in (first | last).items():
            where = f"the date {found[0]!r} in the column {name!r}, line {line},"
            year, month, day = found[1], found[2], found[3]
            if line in last:
                if len(found[3]) == 2:
                    raise CatalogError(f"{where} is ambiguous; write its year with four digits.")
                if order is None and int(found[1]) != int(found[2]):
                    raise CatalogError(f"{where} is ambiguous; add --dates dmy or --dates mdy.")
                year, month, day = found.group(3, 1, 2) if order == "mdy" else found.group(3, 2, 1)
            hour, minute, second = (int(part or 0) for part in found.group(4, 5, 6))
            if found[7]:
                hour = hour % 12 + (12 if found[7] in "Pp" else 0)
            try:
                moment = dt.datetime(int(year), int(month), int(day), hour, minute, second)
            except ValueError:
                raise CatalogError(f"{where} does not exist; correct it.") from None
            result[line] = moment.isoformat(" ") if found[4] else moment.date().isoformat()
        return result
