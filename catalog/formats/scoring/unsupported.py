"""Formats that we know and do not read, with what to export instead."""

from contextlib import suppress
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
_BY_ROOT = {
    "patientstudy": ("Philips RML", "export the night from Sleepware as EDF+ with annotations"),
    "eventexport": ("RemLogic XML", "export the events from RemLogic as text"),
    "annotations": (
        "Wonambi XML",
        "save its stages and events as a table of onset, duration and label",
    ),
}


def why_unread(path: Path) -> str | None:
    head = head_of(path)
    if looks_like_edf(head):
        with suppress(CatalogError), SourceFile(path) as file:
            labels = [signal.label.lower() for signal in read_header(file).signals]
            return _OLD_HYPNOGRAM if labels == ["hypnogram"] else None
    elif found := _BY_ROOT.get(root_of(head) or ""):
        return f"it is {found[0]}, which is not read; {found[1]}."
    return None
