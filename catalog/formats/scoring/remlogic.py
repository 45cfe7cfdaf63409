"""Embla RemLogic's event export: a preamble, of which only the date is kept, and a table."""

import re

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.formats.scoring.rows.columns import read_table, table_in_text
from catalog.formats.scoring.rows.file_rows import FileRows
from catalog.formats.scoring.rows.reading import head_text, row_format, text_of
from catalog.formats.scoring.rows.times import dates_meant

_DATE = re.compile(r"(?im)^\W*(?:recording date|date d\W?enregistrement)\W*(\S+)")


def _recognises(head: bytes) -> bool:
    return (
        "remlogic" in head_text(head).lstrip().partition("\n")[0].lower()[:60]
        and b"<" not in head[:9]
    )


def _read(data: bytes, notes: list[Note]) -> FileRows:
    text = text_of(data)
    table = table_in_text(text)
    if table is None or not table.columns.keys() >= {"label", "duration"}:
        raise CatalogError(
            "it has no table with the columns Time, Event and Duration; export it again with them."
        )
    date = _DATE.search(text[:2000])
    part = read_table(table, notes)
    return part._replace(start_dates=dates_meant(date[1]) if date else (), may_be_elapsed=False)


FORMAT = row_format("remlogic", "RemLogic text", (".txt",), _recognises, _read)
