"""Which visit a file or a folder is named for. That is only a hint: it warns, and never joins."""

import re

_VISIT = re.compile(
    r"""
    (?<![^\W\d_])                                              # not within a word
    (?: (?:v|visite?|night|nuit|nacht)[-_ ]?0*(\d\d?)(?!\d)    # V2, visit_02
      | (baseline|follow) )
    """,
    re.IGNORECASE | re.VERBOSE,
)
_PARTS_THAT_COUNT = 3  # the file and two folders, as in V2/P01/night.edf


def visits_in(text: str) -> set[str]:
    """Return the visits that a text names, as numbers or words.

    >>> visits_in("P01_V02"), visits_in("P01 Follow-up"), visits_in("Nov2")
    ({'2'}, {'follow'}, set())
    """
    return {(number or word).lower() for number, word in _VISIT.findall(text)}


def visits_of_recording(path: str) -> set[str]:
    """Return the visits in the name of a recording, and of the folders just above it."""
    return visits_in("/".join(re.split(r"[/\\]", path)[-_PARTS_THAT_COUNT:]))
