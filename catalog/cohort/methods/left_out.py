"""The sentence on the selected nights that have no result of an analysis, and why."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from catalog.base.text import count
from catalog.cohort.table_origins import Results
from catalog.store.notes import CurrentNote

_MOST_CAUSES = 8
_START_OF_PATH = r"(?:[A-Za-z]:)?[/\\]"
_FILE_IN_FRONT = re.compile(rf"^{_START_OF_PATH}.*?: ")
_FROM_A_PATH_ON = re.compile(rf"( with| of| in| at)? {_START_OF_PATH}.*")


def left_out_sentence(
    names: Sequence[str], results: Results, refusals: Sequence[CurrentNote]
) -> Iterator[str]:
    """Count the nights without a current result by their cause, if there are any."""
    reasons = {row.name: _cause_in(row.detail) for row in refusals}
    causes: Counter[str] = Counter()
    for name in names:
        if name in results and not results[name].is_stale:
            continue
        if name in reasons:
            causes[f"the analysis was refused (“{reasons[name]}”)"] += 1
        elif name in results:
            causes["the result was out of date"] += 1
        else:
            causes["it was not run"] += 1
    if not causes:
        return
    commonest = causes.most_common(_MOST_CAUSES)
    parts = [f"{nights} because {cause}" for cause, nights in commonest]
    if others := causes.total() - sum(nights for _cause, nights in commonest):
        parts.append(f"{others} for other causes")
    verb = "was" if causes.total() == 1 else "were"
    yield f"Of {count(len(names), 'night')}, {causes.total()} {verb} left out: {'; '.join(parts)}."


def _cause_in(message: str) -> str:
    """Return an error without its remedy, and without paths, which may name a patient.

    >>> _cause_in("/lab/night.edf: no chin was found with /lab/config.ini; add one of: EMG2.")
    'no chin was found'
    """
    cause = _FILE_IN_FRONT.sub("", message).split("; ")[0]
    return _FROM_A_PATH_ON.sub("", cause).removesuffix(".")
