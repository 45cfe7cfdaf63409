"""Formats that we know and do not read, with what to export instead."""

from pathlib import Path

from catalog.base.errors import CatalogError
from catalog.base.files import SourceFile, head_of
from catalog.formats.edf.header import looks_like_edf, read_header
from catalog.formats.scoring.xml import root_of

SUFFIXES = (".rml", ".hyp")
GRASS = "it is a Grass Twin workbook, which is not read; export the night as EDF+ with annotations."
_OLD_HYPNOGRAM = (
    "it is an old Sleep-EDF hypnogram, which is not read; use the -Hypnogram.edf file of the "
    "expanded Sleep-EDF database."
)
_BY_XML_ROOT = {
    "patientstudy": (
        "it is Philips RML, which is not read; export the night from Sleepware as EDF+ with "
        "annotations."
    ),
    "eventexport": (
        "it is RemLogic XML, which is not read; export the events from RemLogic as text."
    ),
    "annotations": (
        "it is Wonambi XML, which is not read; save its stages and events as a table of onset, "
        "duration and label."
    ),
}


def why_unread(path: Path) -> str | None:
    """Return the refusal for a file in a format that we know and do not read, else None."""
    head = head_of(path)
    if looks_like_edf(head):
        return _OLD_HYPNOGRAM if _is_old_hypnogram(path) else None
    return _BY_XML_ROOT.get(root_of(head) or "")


def _is_old_hypnogram(path: Path) -> bool:
    """Return whether an EDF file holds the stages as its only signal."""
    try:
        with SourceFile(path) as file:
            header = read_header(file)
    except CatalogError:
        return False
    return [signal.label.lower() for signal in header.signals] == ["hypnogram"]
