"""Which cells of a workbook's sheet are merged or hidden.

openpyxl tells that only if it loads a whole workbook into memory, so the sheet's XML is read here.
Lines count from 1 and columns from 0.
"""

import io
import posixpath
import zipfile
from collections.abc import Sequence
from typing import IO, NamedTuple

from lxml import etree

from catalog.base.errors import CatalogError
from catalog.base.limits import MB

_TRUE = ("1", "true")
_LAST_COLUMN = 16_384  # that a workbook can have


class Merged(NamedTuple):
    """A block of merged cells, whose value is in its first line and `column`."""

    first_line: int
    last_line: int
    column: int


class Layout(NamedTuple):
    """The merged cells, hidden lines and hidden columns of one sheet."""

    merged: Sequence[Merged]
    hidden_lines: set[int]
    hidden_columns: set[int]


def of_xlsx(data: bytes, sheet_name: str) -> Layout:
    """Return the layout of a sheet that openpyxl has read."""
    from openpyxl.utils import range_boundaries

    merged: list[Merged] = []
    hidden_lines, hidden_columns = set(), set[int]()
    tags = ("{*}row", "{*}col", "{*}mergeCell")
    line_number = 0
    try:
        with _open_sheet(data, sheet_name) as file:
            for _event, element in etree.iterparse(file, tag=tags, resolve_entities=False):
                kind = etree.QName(element).localname
                is_hidden = element.get("hidden") in _TRUE
                if kind == "row":
                    line_number = int(float(element.get("r", line_number + 1)))
                    hidden_lines |= {line_number} if is_hidden else set()
                elif kind == "mergeCell":
                    left, top, _right, bottom = range_boundaries(element.get("ref", ""))
                    merged.append(Merged(top or 1, bottom or line_number, (left or 1) - 1))
                elif is_hidden:
                    last = min(int(element.get("max", 0)), _LAST_COLUMN)
                    hidden_columns.update(range(max(int(element.get("min", 1)) - 1, 0), last))
                element.clear()
    except (ValueError, KeyError, etree.XMLSyntaxError, zipfile.BadZipFile) as error:
        raise CatalogError("it cannot be read as an .xlsx workbook; save it again.") from error
    return Layout(merged, hidden_lines, hidden_columns)


def of_xls(data: bytes, sheet_name: str) -> Layout:
    """Return the layout of a sheet that xlrd has read."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,
            formatting_info=True,
        )
    except Exception as error:  # xlrd lets through whatever a damaged file makes it raise
        raise CatalogError("its formats cannot be read; save it as .xlsx or CSV.") from error
    sheet = book.sheet_by_name(sheet_name)
    return Layout(
        [Merged(top + 1, bottom, left) for top, bottom, left, _right in sheet.merged_cells],
        {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
        {index for index, column in sheet.colinfo_map.items() if column.hidden},
    )


def has_more_cells(data: bytes, sheet_name: str, most: int) -> bool:
    """Return whether an .xlsx sheet has over `most` cells. That is far quicker than reading it."""
    cells = 0
    with _open_sheet(data, sheet_name) as file:
        while cells <= most and (block := file.read(MB)):
            cells += block.count(b"<c ") + block.count(b"<c>") + block.count(b"<x:c ")
    return cells > most


def _open_sheet(data: bytes, sheet_name: str) -> IO[bytes]:
    """Open the XML of a sheet. The package names the workbook's file, and that one the sheets'."""
    package = zipfile.ZipFile(io.BytesIO(data))
    workbook = next(
        path for kind, path in _relations(package, "").values() if kind == "officeDocument"
    )
    for sheet in _root_of(package, workbook).iterfind(".//{*}sheet"):
        if sheet.get("name") == sheet_name:
            [relation] = [str(value) for key, value in sheet.items() if str(key).endswith("}id")]
            return package.open(_relations(package, workbook)[relation][1])
    raise KeyError(sheet_name)


def _relations(package: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Return the kind and the path of each file that a part refers to, by the relation's id."""
    folder, name = posixpath.split(part)
    relations = {}
    for relation in _root_of(package, posixpath.join(folder, "_rels", f"{name}.rels")):
        path = posixpath.normpath(posixpath.join(folder, relation.get("Target", "")))
        kind = posixpath.basename(relation.get("Type", ""))
        relations[relation.get("Id", "")] = kind, path.lstrip("/")
    return relations


def _root_of(package: zipfile.ZipFile, path: str) -> etree._Element:
    return etree.fromstring(package.read(path), etree.XMLParser(resolve_entities=False))
