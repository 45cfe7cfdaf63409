"""What the title of a sheet's column says that the column holds. Titles come folded."""

import re

# A title may add these to its noun, as "Subject ID" and "visit no" do.
_NUMBER_WORDS = {"id", "no", "nr", "num", "number", "name", "code", "label"}
_PERSON_WORDS = {"subject", "participant", "patient", "person", "pid", "sujet", "proband"}
_VISIT_WORDS = {
    *("visit", "session", "ses", "timepoint", "time point", "wave", "night", "v", "t"),
    *("visitnum", "visitno", "visitid", "viscode"),
    *("visite", "visita", "besuch", "termin", "nuit", "nacht"),
}
_COHORT_WORDS = {"cohort", "site", "centre", "center", "lab", "cohorte", "kohorte", "zentrum"}
_STUDY_TITLES = {"name", "study", "study name", "study id", "id"}
# What R, its readr, and pandas call a column of row numbers that was saved and read again.
_MADE_UP_TITLES = {"", "x", "...1", "unnamed: 0", "index"}


def _noun(title: str) -> str:
    """Return a title without a word for "number" at its end: "visit no." gives "visit"."""
    words = re.findall(r"[^\W_]+", title)
    if len(words) > 1 and words[-1] in _NUMBER_WORDS:
        words.pop()
    return " ".join(words)


def is_of_people(title: str) -> bool:
    """Return whether a title is one such as "subject" or "patient id"."""
    return _noun(title) in _PERSON_WORDS


def is_of_names(title: str) -> bool:
    """Return whether a title is usual for the names of studies or people."""
    return title in _STUDY_TITLES or is_of_people(title)


def is_of_visits(title: str) -> bool:
    """Return whether a title is one such as "visit" or "session no"."""
    return _noun(title) in _VISIT_WORDS


def is_of_cohorts(title: str) -> bool:
    """Return whether a title is one such as "cohort" or "site"."""
    return _noun(title) in _COHORT_WORDS


def says_nothing(title: str) -> bool:
    """Return whether a title is empty, or was made up by a program for a column that had none."""
    return title in _MADE_UP_TITLES
