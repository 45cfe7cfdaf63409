"""The names of the table's columns, and how a sheet's columns are kept apart from the catalog's."""

import re
from collections.abc import Sequence
from functools import cache

from catalog.analysis.definition import Definition
from catalog.analysis.registry import DEFINITIONS
from catalog.analysis.rswa.measures import RESULT_KEYS, SITE_TITLES
from catalog.base.text import fold
from catalog.cohort.released_columns import RELEASED_COLUMNS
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


@cache
def metric_columns() -> dict[tuple[str, str], str]:
    """Return the column of each metric, by method and metric.

    It has the metric's name, unless its measure gives another. Where an earlier analysis has that
    column, the method's name goes in front.
    """
    columns: dict[tuple[str, str], str] = {}
    taken = {*STUDY_MEASURES, *STATISTICS}
    for definition in DEFINITIONS:
        for metric, measure in (
            *definition.measures.items(),
            *channel_measures(definition).items(),
        ):
            name = measure.column or metric
            if name in taken:
                name = f"{definition.name}_{name}"
            taken.add(name)
            columns[definition.name, metric] = name
    return columns


def channel_metric(site: str) -> str:
    """Return the name under which the table has a site's channel, such as left_leg_channel."""
    return f"{plain_name(SITE_TITLES[site])}_channel"


def channel_measures(definition: Definition) -> dict[str, Measure]:
    """Return the measure of each site's channel, if the analysis scores each muscle."""
    if definition.by_site is None:
        return {}
    meaning = "the channel that was scored, or the two whose difference was"
    return {
        channel_metric(site): Measure(f"{title} channel", "", meaning)
        for site, title in SITE_TITLES.items()
    }


def notes_column_name(method: str) -> str:
    """Return the name of the column that has an analysis's notes, such as rswa_notes."""
    return f"{method}_notes"


def rbdtector_column_name(score: str) -> str:
    """Return the name of the column that has RBDtector's value for one of our RSWA scores."""
    return f"rbdtector_{score}"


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
    return f"{shown} (sheet)" if name in RELEASED_COLUMNS else shown


def name_sheet_columns(titles: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Return a name for each title of the sheet, and the titles whose plain name was taken.

    "UPDRS III" becomes updrs_iii. "AHI" becomes sheet_ahi, since the catalog has an ahi. If the
    second and third titles are "CD4-" and "CD4", they become cd4 and cd4_3, where 3 is the
    column's number.
    """
    names = {}
    renamed_titles = []
    taken = set(RELEASED_COLUMNS)
    for number, title in enumerate(titles, start=1):
        wanted_name = plain_name(title) or f"column_{number}"
        name = f"sheet_{wanted_name}" if wanted_name in RELEASED_COLUMNS else wanted_name
        while name in taken:
            name = f"{name}_{number}"
        taken.add(name)
        names[title] = name
        if name != wanted_name:
            renamed_titles.append(title)
    return names, renamed_titles
