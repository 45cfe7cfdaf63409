"""The runs that the table's results come from, and notes on stale and absent results."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from catalog.base.errors import listed
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.results.inputs import options_text
from catalog.store.latest_results import LatestResult

Results = Mapping[str, LatestResult]  # by the study's name


class Origin(NamedTuple):
    """A run that some of the table's numbers come from.

    `source` is what was run, such as "analyze rswa". `names` are the studies that have results of
    this run with these settings.
    """

    source: str
    run_id: int
    settings: str
    names: Sequence[str]


def not_stale(results: Results) -> Results:
    """Return the results that still hold."""
    return {name: result for name, result in results.items() if not result.is_stale}


def origins_of(source: str, results: Results, not_settings: Collection[str]) -> list[Origin]:
    """Group the results that are not stale by run and settings.

    `not_settings` are the parameters that may differ within a cohort, such as a channel's label.
    """
    names_by_run: dict[tuple[int, str], list[str]] = defaultdict(list)
    for name in sorted(results):
        result = results[name]
        if not result.is_stale:
            settings = options_text(result.settings, not_settings)
            names_by_run[result.run_id, settings].append(name)
    return [
        Origin(source, run_id, settings, names)
        for (run_id, settings), names in names_by_run.items()
    ]


def empty_cell_notes(source: str, results: Results, study_names: Sequence[str]) -> list[Note]:
    """Return notes on the studies whose result is stale, and on those that have none."""
    notes = []
    stale = sorted(name for name, result in results.items() if result.is_stale)
    if stale:
        how_many = count(len(stale), "study", "studies")
        text = f"The results of {source} are stale for {how_many}, and are left empty"
        notes.append(Note(text, listed(stale, most=5), "warning", "result_stale"))
    absent = [name for name in study_names if name not in results]
    if absent:
        how_many = count(len(absent), "study", "studies")
        text = f"There is no result of {source} for {how_many}"
        notes.append(Note(text, listed(absent, most=5), code="no_result"))
    return notes
