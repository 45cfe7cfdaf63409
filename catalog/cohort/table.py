"""A row a study, with everything that is known of it. What is stale is left empty."""

import datetime as dt
import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from catalog.analysis import describe, methods
from catalog.analysis.rswa.measures import MEASURES as RSWA
from catalog.analysis.rswa.measures import SOURCES, plain_value
from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import count, fold
from catalog.settings.config import parse_config
from catalog.sleep.measures import STATISTICS, Measure
from catalog.store import cohort, latest_results, runs, studies

SHEET, RBDTECTOR = "your sheet", "RBDtector"
_STUDY = {
    "name": Measure("Study", "", "the study's name"),
    "cohort": Measure("Cohort", "", "as given to ingest --cohort"),
    "started_at": Measure(
        "Start", "", "the first sample, on the lab's clock; empty without a date"
    ),
    "recording_min": Measure("Recording", "min", "its length, with any gaps"),
}
_NOTES = "what the analysis noticed: where its numbers may mislead, and why any is empty"
_SIGNS = str.maketrans({"%": " pct ", "<": " under ", ">": " over ", "+": " plus "})
_ISO = re.compile(r"(19|2\d)\d\d-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d+)?)?")
_OF_RBDTECTOR = {name: key for name, key in SOURCES.items() if name.endswith(("_pct", "_min"))}


class Column(NamedTuple):
    """`values` are in the order of the studies."""

    name: str
    measure: Measure
    source: str
    values: Sequence[Any]


class Origin(NamedTuple):
    """A run that some of the table's numbers come from."""

    source: str
    run_id: int
    settings: str
    names: Sequence[str]


@dataclass
class Table:
    names: Sequence[str]
    columns: list[Column] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(column.values for column in self.columns), strict=True)

    def column(self, name: str) -> Column:
        """By its name, or by its title in the sheet."""
        own = [column for column in self.columns if column.source == SHEET]
        found = [column for column in self.columns if column.name == name.lower()]
        found += [column for column in own if fold(column.measure.column) == fold(name)]
        filled = [column for column in (*found, *own) if any(v is not None for v in column.values)]
        if filled and filled[0] in found:
            return filled[0]
        cause = "is empty" if found else "does not exist"
        advice = (
            f"use one such as {listed((c.name for c in filled), 20)}"
            if filled
            else "import a sheet first"
        )
        raise CatalogError(f"the column {name!r} {cause}; {advice}.")


def _plain(title: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", fold(title).translate(_SIGNS)))


@cache
def _reserved() -> frozenset[str]:
    """All that the catalog could have, so that a sheet's columns keep their names."""
    names = {*_STUDY, *STATISTICS, *(f"rbdtector_{name}" for name in _OF_RBDTECTOR)}
    for method in methods():
        names.add(f"{method}_notes")
        names |= {m.column or name for name, m in describe(method).measures.items()}
    return frozenset(names)


def sheet_title(title: str) -> str:
    """How a column of the lab's is shown."""
    plain, shown = _plain(title), title.replace("_", " ").capitalize() if title.islower() else title
    return (STATISTICS[plain].title if plain in STATISTICS else shown) + " (sheet)" * (
        plain in _reserved()
    )


def _with_dates(values: list[Any]) -> list[Any]:
    with suppress(ValueError):
        if all(isinstance(v, str) and _ISO.fullmatch(v) for v in values if v is not None):
            kind = dt.datetime if any(" " in v for v in values if v) else dt.date
            return [v and kind.fromisoformat(v) for v in values]
    return values


def _clinical(session: Session, table: Table, most: int | None) -> Iterator[Column]:
    sheet, taken, renamed = cohort.participants(session), set(_reserved()), []
    for number, title in enumerate(list(next(iter(sheet.values()), {}))[1:][:most], 1):
        name = plain = _plain(title) or f"column_{number}"
        name = f"sheet_{name}" if name in _reserved() else name
        while name in taken:
            name = f"{name}_{number}"
        taken.add(name)
        renamed += [f"{title} is {name}"] * (name != plain)
        measure = Measure(sheet_title(title), "", f"the column {title!r}")
        values = _with_dates([sheet.get(study, {}).get(title) for study in table.names])
        yield Column(name, measure._replace(column=title), SHEET, values)
    if renamed:
        text = "Columns of one name are told apart"
        table.notes.append(Note(text, f"the sheet's {listed(renamed)}"))
    if sheet and (lacking := [name for name in table.names if name not in sheet]):
        these = count(len(lacking), "study", "studies")
        text = f"Your sheet has no row for {these}; if they are new, import it again"
        table.notes.append(Note(text, listed(lacking, 5), "warning"))


def _settings_text(settings: Mapping[str, Any], ignored: Collection[str]) -> str:
    def shown(value: object) -> str:
        if isinstance(value, list):
            return ",".join(map(str, value)) or "none"
        return value if isinstance(value, str) else json.dumps(value, sort_keys=True)

    return "; ".join(f"{key}: {shown(v)}" for key, v in settings.items() if key not in ignored)


def _account_for(
    session: Session,
    table: Table,
    source: str,
    results: Mapping[str, latest_results.LatestResult],
    ignored: Collection[str] = (),
) -> None:
    """Note the runs behind a source's numbers, and warn of what is stale, absent or not alike."""
    by_run: dict[tuple[int, str], list[str]] = defaultdict(list)
    for name, result in sorted(results.items()):
        if not result.is_stale:
            by_run[result.run_id, _settings_text(result.settings, ignored)].append(name)
    table.origins += [Origin(source, *key, names) for key, names in sorted(by_run.items())]
    if stale := sorted(name for name, result in results.items() if result.is_stale):
        text = f"The results of {source} are stale for {count(len(stale), 'study', 'studies')}"
        table.notes.append(Note(f"{text}, and are left empty", listed(stale, 5), "warning"))
    if absent := [name for name in table.names if name not in results]:
        text = f"There is no result of {source} for {count(len(absent), 'study', 'studies')}"
        table.notes.append(Note(text, listed(absent, 5)))
    alike: dict[str, list[str]] = defaultdict(list)
    for (run_id, settings), names in by_run.items():
        run = runs.get_run(session, run_id)
        config = run.config_id and _bearing(runs.config_of(session, run).settings)
        alike[f"{settings}; config {config}" if config else settings] += names
    if len(alike) > 1:
        groups = (f"{len(names)} ({listed(names, 2)}) with {key}" for key, names in alike.items())
        text = f"The cohort mixes different settings of {source}; run it alike for all"
        table.notes.append(Note(text, " | ".join(groups), "warning"))


@cache
def _bearing(settings: str) -> str:
    return parse_config(settings).rswa_sha256[:8]


def _current(
    results: Mapping[str, latest_results.LatestResult], names: Iterable[str]
) -> list[latest_results.LatestResult | None]:
    return [None if (r := results.get(name)) is None or r.is_stale else r for name in names]


def _analyzed(
    table: Table, method: str, results: Mapping[str, latest_results.LatestResult]
) -> Iterator[Column]:
    source, measures = f"analyze {method}", describe(method).measures
    current = _current(results, table.names)
    stored = {metric for result in results.values() for metric in result.values}
    for metric in [*(m for m in measures if m in stored), *sorted(stored - measures.keys())]:
        measure = measures.get(metric, Measure(metric, "", "", f"{method}_{metric}"))
        values = [result and result.values.get(metric) for result in current]
        yield Column(measure.column or metric, measure, source, values)
    notes = [(result and ". ".join(result.notes)) or None for result in current]
    yield Column(f"{method}_notes", Measure(f"Notes of {method}", "", _NOTES), source, notes)


def _imported(table: Table, results: Mapping[str, latest_results.LatestResult]) -> Iterator[Column]:
    current = _current(results, table.names)
    for name, key in _OF_RBDTECTOR.items():
        measure = RSWA[name]._replace(title=f"{RSWA[name].title}, RBDtector")
        values = [result and plain_value(key, result.values.get(key)) for result in current]
        yield Column(f"rbdtector_{name}", measure, RBDTECTOR, values)


def build_table(
    session: Session, names: Sequence[str], *, most_of_sheet: int | None = None
) -> Table:
    entries = studies.by_names(session, names)
    table = Table([entry.name for entry in entries])
    facts = {
        "name": table.names,
        "cohort": [entry.cohort for entry in entries],
        "started_at": [entry.recording.start.as_datetime() for entry in entries],
        "recording_min": [entry.recording.duration_s / 60 for entry in entries],
    }
    study = [Column(name, _STUDY[name], "the recording", values) for name, values in facts.items()]
    table.columns += [study[0], *_clinical(session, table, most_of_sheet), *study[1:]]
    statistics = cohort.statistics_of(session, [entry.id for entry in entries])
    for name, measure in STATISTICS.items():
        values = [statistics.get(entry.id, {}).get(name) for entry in entries]
        table.columns.append(Column(name, measure, "the scoring", values))
    wanted = set(table.names)
    analyzed = latest_results.of_analyses(session, wanted)
    for method in methods():
        if results := analyzed.get(method):
            table.columns += _analyzed(table, method, results)
            _account_for(
                session, table, f"analyze {method}", results, describe(method).not_settings
            )
        metrics = {metric for _, metric in _OF_RBDTECTOR.values()}
        if method == "rswa" and (results := latest_results.of_rbdtector(session, wanted, metrics)):
            table.columns += _imported(table, results)
            _account_for(session, table, RBDTECTOR, results)
    return table
