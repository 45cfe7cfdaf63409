"""The runs that the table's results come from, and notes on stale, absent and mixed results."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from catalog.base.errors import listed
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.settings.config import parse_config
from catalog.store import runs
from catalog.store.latest_results import LatestResult

_RSWA_HASH_DIGITS = 8  # enough to tell configs apart in a warning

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


def origins_of(source: str, results: Results, not_settings: Collection[str]) -> list[Origin]:
    """Group the results that are not stale by run and settings.

    `not_settings` are the parameters that may differ within a cohort, such as a channel's label.
    """
    names_by_run: dict[tuple[int, str], list[str]] = defaultdict(list)
    for name in sorted(results):
        result = results[name]
        if not result.is_stale:
            settings = _settings_text(result.settings, not_settings)
            names_by_run[result.run_id, settings].append(name)
    return [
        Origin(source, run_id, settings, names)
        for (run_id, settings), names in names_by_run.items()
    ]


def _settings_text(parameters: Mapping[str, Any], not_settings: Collection[str]) -> str:
    """Return the settings in one line, such as "exclude: arousals,marks"."""
    return "; ".join(
        f"{key}: {_setting_value_text(value)}"
        for key, value in parameters.items()
        if key not in not_settings
    )


def _setting_value_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return ",".join(str(item) for item in value) or "none"
    return json.dumps(value, sort_keys=True)


def empty_cell_notes(source: str, results: Results, study_names: Sequence[str]) -> list[Note]:
    """Return notes on the studies whose result is stale, and on those that have none."""
    notes = []
    stale = sorted(name for name, result in results.items() if result.is_stale)
    if stale:
        how_many = count(len(stale), "study", "studies")
        text = f"The results of {source} are stale for {how_many}, and are left empty"
        notes.append(Note(text, listed(stale, most=5), "warning"))
    absent = [name for name in study_names if name not in results]
    if absent:
        how_many = count(len(absent), "study", "studies")
        text = f"There is no result of {source} for {how_many}"
        notes.append(Note(text, listed(absent, most=5)))
    return notes


def mixed_settings_notes(session: Session, source: str, origins: Sequence[Origin]) -> list[Note]:
    """Return a warning if the runs differ in their settings, or in a config that bears on RSWA."""
    names_by_settings: dict[str, list[str]] = defaultdict(list)
    for origin in origins:
        settings = origin.settings
        run = runs.get_run(session, origin.run_id)
        if run.config_id:
            config_text = runs.config_of(session, run).settings
            settings += f"; config {_rswa_hash(config_text)}"
        names_by_settings[settings] += origin.names
    if len(names_by_settings) <= 1:
        return []
    groups = []
    for settings, names in names_by_settings.items():
        how_many = count(len(names), "study", "studies")
        groups.append(f"{how_many} ({listed(names, most=2)}) with {settings}")
    text = (
        f"The cohort mixes different settings of {source}; run it again with the same "
        "settings for every study"
    )
    return [Note(text, " | ".join(groups), "warning")]


@cache
def _rswa_hash(config_text: str) -> str:
    """Return a short hash of the parts of a config that can change RSWA scores."""
    return parse_config(config_text).rswa_sha256[:_RSWA_HASH_DIGITS]
