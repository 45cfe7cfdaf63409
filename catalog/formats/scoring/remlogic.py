"""Embla RemLogic's event export: a preamble, of which only the date is kept, and a table."""

import re

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.formats.scoring.rows.columns import table_in_text
from catalog.formats.scoring.rows.file_rows import FileRows
from catalog.formats.scoring.rows.reading import head_text, row_format, text_of
from catalog.formats.scoring.rows.table_rows import read_table
from catalog.formats.scoring.rows.times import dates_meant

_DATE_LINE = re.compile(r"(?im)^\W*(?:recording date|date d\W?enregistrement)\W*(?P<date>\S+)")
_TITLE_CHARACTERS = 60  # of the first line, in which "RemLogic" must stand
_PREAMBLE_CHARACTERS = 2000  # in which the date is looked for
_OPENING_BYTES = 9  # in which XML has its first "<", even after a byte-order mark


def _recognises(head: bytes) -> bool:
    first_line, _, _ = head_text(head).lstrip().partition("\n")
    is_xml = b"<" in head[:_OPENING_BYTES]
    return "remlogic" in first_line.lower()[:_TITLE_CHARACTERS] and not is_xml


def _read(data: bytes, notes: list[Note]) -> FileRows:
    text = text_of(data)
    table = table_in_text(text, stated={})
    if table is None or "label" not in table.columns or "duration" not in table.columns:
        raise CatalogError(
            "it has no table with the columns Time, Event and Duration; export it again with them."
        )
    date_line = _DATE_LINE.search(text[:_PREAMBLE_CHARACTERS])
    start_dates = dates_meant(date_line["date"]) if date_line else []
    return read_table(table, notes)._replace(start_dates=start_dates, may_be_elapsed=False)


FORMAT = row_format(
    name="remlogic", title="RemLogic text", suffixes=(".txt",), recognises=_recognises, read=_read
)
