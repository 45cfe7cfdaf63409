"""The names of the table's columns, and how a sheet's columns are kept apart from the catalog's."""

import re
from collections.abc import Sequence
from functools import cache

from catalog.analysis import describe_method, methods
from catalog.analysis.rswa.measures import SOURCES
from catalog.base.text import fold
from catalog.sleep.measures import STATISTICS, Measure

STUDY_MEASURES = {
    "name": Measure("Study", "", "the study's name"),
    "cohort": Measure("Cohort", "", "as given to ingest --cohort"),
    "started_at": Measure(
        "Start", "", "the first sample, on the lab's clock; empty without a date"
    ),
    "recording_min": Measure("Recording", "min", "its length, with any gaps"),
}

# The RSWA scores that RBDtector gives too, each with the site and metric that it is stored under.
RBDTECTOR_SCORES = {
    name: site_and_metric
    for name, site_and_metric in SOURCES.items()
    if name.endswith(("_pct", "_min"))
}

_SIGNS_AS_WORDS = str.maketrans({"%": " pct ", "<": " under ", ">": " over ", "+": " plus "})
_WORD = re.compile(r"[^\W_]+")  # letters and digits


def plain_name(title: str) -> str:
    """Return a title as a name for R, pandas or SQL: "SpO2 <90 %" gives spo2_under_90_pct."""
    words = _WORD.findall(fold(title).translate(_SIGNS_AS_WORDS))
    return "_".join(words)


@cache
def reserved_names() -> frozenset[str]:
    """Return the name of every column that the catalog can make.

    Analyses that were never run count too, so that running one renames no column of the sheet.
    """
    names = {*STUDY_MEASURES, *STATISTICS}
    names.update(f"rbdtector_{score}" for score in RBDTECTOR_SCORES)
    for method in methods():
        names.add(f"{method}_notes")
        for metric, measure in describe_method(method).measures.items():
            names.add(measure.column or metric)
    return frozenset(names)


def name_sheet_columns(titles: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Return a name for each title of the sheet, and the titles whose plain name was taken.

    "UPDRS III" becomes updrs_iii. "AHI" becomes sheet_ahi, since the catalog has an ahi. If the
    second and third titles are "CD4-" and "CD4", they become cd4 and cd4_3.
    """
    names = {}
    renamed_titles = []
    taken = set(reserved_names())
    for number, title in enumerate(titles, start=1):
        wanted_name = plain_name(title) or f"column_{number}"
        name = f"sheet_{wanted_name}" if wanted_name in reserved_names() else wanted_name
        while name in taken:
            name = f"{name}_{number}"
        taken.add(name)
        names[title] = name
        if name != wanted_name:
            renamed_titles.append(title)
    return names, renamed_titles
