"""The names of the table's columns, and how a sheet's columns are kept apart from the catalog's."""

import re
from collections.abc import Sequence
from functools import cache

from catalog.analysis import describe_method, methods
from catalog.analysis.rswa.measures import RESULT_KEYS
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
    for name, site_and_metric in RESULT_KEYS.items()
    if name.endswith(("_pct", "_min"))
}

_SIGNS_AS_WORDS = str.maketrans({"%": " pct ", "<": " under ", ">": " over ", "+": " plus "})
_WORD = re.compile(r"[^\W_]+")  # letters and digits


def plain_name(title: str) -> str:
    """Return a title as a name for R, pandas or SQL: "SpO2 <90 %" gives spo2_under_90_pct."""
    words = _WORD.findall(fold(title).translate(_SIGNS_AS_WORDS))
    return "_".join(words)


def metric_column_name(metric: str, measure: Measure) -> str:
    """Return the name of a metric's column: the metric's own, unless its measure gives another."""
    return measure.column or metric


def notes_column_name(method: str) -> str:
    """Return the name of the column that has an analysis's notes, such as rswa_notes."""
    return f"{method}_notes"


def rbdtector_column_name(score: str) -> str:
    """Return the name of the column that has RBDtector's value for one of our RSWA scores."""
    return f"rbdtector_{score}"


@cache
def reserved_names() -> frozenset[str]:
    """Return the name of every column that the catalog can make.

    Analyses that were never run count too, so that running one renames no column of the sheet.
    """
    names = {*STUDY_MEASURES, *STATISTICS}
    names.update(rbdtector_column_name(score) for score in RBDTECTOR_SCORES)
    for method in methods():
        names.add(notes_column_name(method))
        for metric, measure in describe_method(method).measures.items():
            names.add(metric_column_name(metric, measure))
    return frozenset(names)


def shown_title(title: str) -> str:
    """Return the title under which a column of the lab's sheet is shown.

    "age_at_psg" is shown as "Age at psg", and "ahi" as "AHI (sheet)", as the catalog has one too.
    """
    name = plain_name(title)
    if name in STATISTICS:
        shown = STATISTICS[name].title
    elif title.islower():
        shown = title.replace("_", " ").capitalize()
    else:
        shown = title
    return f"{shown} (sheet)" if name in reserved_names() else shown


def name_sheet_columns(titles: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Return a name for each title of the sheet, and the titles whose plain name was taken.

    "UPDRS III" becomes updrs_iii. "AHI" becomes sheet_ahi, since the catalog has an ahi. If the
    second and third titles are "CD4-" and "CD4", they become cd4 and cd4_3, where 3 is the
    column's number.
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
