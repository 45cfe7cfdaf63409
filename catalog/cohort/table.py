"""The cohort's table: a row for each study, with all that is known of it.

Its columns come from the lab's sheet, the recording, the scoring, each analysis that was run, and
RBDtector. A stale result is left empty, and `warnings` has the codes of what is doubtful.
"""

import datetime as dt
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from catalog.analysis.definition import Definition
from catalog.analysis.registry import DEFINITIONS
from catalog.analysis.rswa.measures import MEASURES as RSWA_MEASURES
from catalog.analysis.rswa.measures import SITE_TITLES, in_measure_unit
from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import count, fold
from catalog.cohort.released_columns import RELEASED_COLUMNS
from catalog.cohort.table_names import (
    RBDTECTOR_SCORES,
    STUDY_MEASURES,
    channel_measures,
    channel_metric,
    metric_columns,
    name_sheet_columns,
    notes_column_name,
    rbdtector_column_name,
    shown_title,
)
from catalog.cohort.table_origins import (
    Origin,
    Results,
    empty_cell_notes,
    not_stale,
    origins_of,
)
from catalog.results import doubts
from catalog.sleep.measures import STATISTICS, Measure
from catalog.sleep.study import StudyEntry
from catalog.store import cohort, latest_results, participants, studies
from catalog.store.latest_results import LatestResult
from catalog.store.notes import MIXED_SETTINGS, CurrentNote
from catalog.store.selection import Selection

# The sources of columns, as the workbook's dictionary names them. See also `analysis_source`.
SHEET = "your sheet"
RECORDING = "the recording"
SCORING = "the scoring"
RBDTECTOR = "RBDtector"
CHECK = "catalog check"

_NOTES_DEFINITION = "what the analysis noticed: where its numbers may mislead, and why any is empty"
WARNINGS = Measure(
    "Warnings",
    "",
    "the codes of the study's warnings, worst first; the sheet Warnings explains them",
)
# 2024-02-13 or 2024-02-13 22:30:00, from 1900 on: a workbook holds no earlier date.
_ISO_DATE = re.compile(r"(19|2\d)\d\d-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d+)?)?")


class Column(NamedTuple):
    """One column of the table. `values` are in the order of the studies, and None is unknown.

    A column that `is_remarks` holds free text, which has no place in a summary.
    """

    name: str
    measure: Measure
    source: str
    values: Sequence[Any]
    is_remarks: bool = False

    def is_empty(self) -> bool:
        """Return whether no study has a value."""
        return all(value is None for value in self.values)


@dataclass
class Table:
    """The columns for the studies in `names`, with the runs behind them and notes for the user.

    `notes` are about the table as a whole, and `warnings` are those of `catalog check`.
    """

    names: Sequence[str]
    columns: list[Column] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    warnings: list[CurrentNote] = field(default_factory=list)
    results: dict[str, Results] = field(default_factory=dict)  # by the source of their columns
    selection: Selection = field(default_factory=Selection)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Yield the values of each study, in the order of the columns."""
        for index in range(len(self.names)):
            yield tuple([column.values[index] for column in self.columns])

    def sheet_columns(self) -> list[Column]:
        """Return the columns that come from the lab's sheet."""
        return [column for column in self.columns if column.source == SHEET]

    def column(self, name: str) -> Column:
        """Return the column with this name, or this title in the sheet. An empty one is refused."""
        by_name = [column for column in self.columns if column.name == name.lower()]
        # The measure of a sheet's column keeps the lab's own title, as `column`.
        by_title = [
            column for column in self.sheet_columns() if fold(column.measure.column) == fold(name)
        ]
        for column in by_name + by_title:
            if not column.is_empty():
                return column
        cause = "is empty" if by_name or by_title else "does not exist"
        raise CatalogError(f"the column {name!r} {cause}; {self._advice_on_columns()}.")

    def _advice_on_columns(self) -> str:
        usable = [column.name for column in self.sheet_columns() if not column.is_empty()]
        if not usable:
            return "import a sheet first, with 'catalog import-participants'"
        return f"use one such as {listed(usable, most=20)}"


def build_table(
    session: Session,
    names: Sequence[str],
    selection: Selection,
    *,
    most_sheet_columns: int | None = None,
) -> Table:
    """Return the table of the studies that `selection` gave.

    `most_sheet_columns` limits the columns from the sheet. New kinds of column go last.
    """
    entries = studies.by_names(session, names)
    table = sheet_table(session, entries, most_sheet_columns)
    table.selection = selection
    _add_statistics(session, table, entries)
    results_by_method = latest_results.of_analyses(session, set(table.names))
    for definition in DEFINITIONS:
        if definition.name in results_by_method:
            _add_analysis(table, definition, results_by_method[definition.name])
        if definition.by_site and definition.by_site.equals_rbdtector:
            _add_rbdtector(session, table)  # its scores stand next to ours
    newer = _take_out_newer_columns(table)
    _add_warnings(session, table, selection)
    for definition in DEFINITIONS:
        if definition.by_site and definition.name in results_by_method:
            _add_channels(table, definition, results_by_method[definition.name])
    table.columns += newer
    _give_way_to_the_sheet(table)
    return table


def sheet_table(
    session: Session, entries: Sequence[StudyEntry], most_sheet_columns: int | None = None
) -> Table:
    """Return the table's first columns: those from the lab's sheet and from the recording."""
    table = Table([entry.name for entry in entries])
    table.columns.append(_study_column("name", table.names))
    _add_sheet(session, table, most_sheet_columns)
    _add_recording(table, entries)
    return table


def _take_out_newer_columns(table: Table) -> list[Column]:
    """Remove and return our columns that version 0.2.0 did not have, so that they can go last."""
    newer = [
        each for each in table.columns if each.source != SHEET and each.name not in RELEASED_COLUMNS
    ]
    names = {column.name for column in newer}
    table.columns = [
        each for each in table.columns if each.source == SHEET or each.name not in names
    ]
    return newer


def analysis_source(method: str) -> str:
    """Return the source of an analysis's columns, which is its command: "analyze rswa"."""
    return f"analyze {method}"


def _add_sheet(session: Session, table: Table, most_columns: int | None) -> None:
    """Add the columns of the lab's sheet, with notes on renamed ones and on missing rows."""
    rows = participants.every_row(session)
    if not rows:
        return
    titles = participants.titles_of(rows)[1:]  # the first is the study's name
    names, renamed_titles = name_sheet_columns(titles[:most_columns])
    for title, name in names.items():
        measure = Measure(shown_title(title), "", f"the column {title!r}", column=title)
        values = [rows.get(study, {}).get(title) for study in table.names]
        table.columns.append(Column(name, measure, SHEET, _as_dates_if_all_are(values)))

    if renamed_titles:
        renamings = listed(f"{title} becomes {names[title]}" for title in renamed_titles)
        text = "Some columns of your sheet are renamed, since other columns have their names"
        table.notes.append(Note(text, renamings, code="sheet_columns_renamed"))
    without_row = [study for study in table.names if study not in rows]
    if without_row:
        how_many = count(len(without_row), "study", "studies")
        text = f"Your sheet has no row for {how_many}; if they are new, import it again"
        table.notes.append(Note(text, listed(without_row, most=5), "warning", "sheet_no_row"))


def _as_dates_if_all_are(values: list[Any]) -> list[Any]:
    """Return a column of texts like 2024-02-13 as real dates, and any other column unchanged."""
    known = [value for value in values if value is not None]
    if not all(_is_iso_date(value) for value in known):
        return values
    has_times = any(" " in text for text in known)
    date_type = dt.datetime if has_times else dt.date
    try:
        return [None if text is None else date_type.fromisoformat(text) for text in values]
    except ValueError:  # such as 30 February
        return values


def _is_iso_date(value: object) -> bool:
    return isinstance(value, str) and bool(_ISO_DATE.fullmatch(value))


def _study_column(name: str, values: Sequence[Any]) -> Column:
    return Column(name, STUDY_MEASURES[name], RECORDING, values)


def _add_recording(table: Table, entries: Sequence[StudyEntry]) -> None:
    table.columns += [
        _study_column("cohort", [entry.cohort for entry in entries]),
        _study_column("started_at", [entry.recording.start.as_datetime() for entry in entries]),
        _study_column("recording_min", [entry.recording.duration_s / 60 for entry in entries]),
    ]


def _add_statistics(session: Session, table: Table, entries: Sequence[StudyEntry]) -> None:
    statistics = cohort.statistics_of(session, [entry.id for entry in entries])
    for name, measure in STATISTICS.items():
        values = [statistics.get(entry.id, {}).get(name) for entry in entries]
        table.columns.append(Column(name, measure, SCORING, values))


def _add_analysis(table: Table, definition: Definition, results: Results) -> None:
    """Add a column for each metric of an analysis, and one for its notes."""
    method = definition.name
    source = analysis_source(method)
    current = _current_results(results, table.names)
    for metric, measure in _stored_measures(definition.measures, results).items():
        values = [result.values.get(metric) if result else None for result in current]
        name = metric_columns().get((method, metric), f"{method}_{metric}")
        table.columns.append(Column(name, measure, source, values))
    notes_measure = Measure(f"Notes of {method}", "", _NOTES_DEFINITION)
    notes = [_joined_notes(result) for result in current]
    name = notes_column_name(method)
    table.columns.append(Column(name, notes_measure, source, notes, is_remarks=True))
    _add_origins_and_notes(table, source, results, definition.not_settings)


def _stored_measures(described: Mapping[str, Measure], results: Results) -> dict[str, Measure]:
    """Return the measure of each metric that any study has.

    Those that the method describes come first. Any other gets a measure with only a name.
    """
    stored: set[str] = set()
    for result in results.values():
        stored.update(result.values)
    measures = {metric: measure for metric, measure in described.items() if metric in stored}
    for metric in sorted(stored - described.keys()):
        measures[metric] = Measure(metric, "", "")
    return measures


def _add_channels(table: Table, definition: Definition, results: Results) -> None:
    """Add a column for each site that any study has, with the channel that was scored."""
    current = _current_results(results, table.names)
    measures = channel_measures(definition)
    for site in SITE_TITLES:
        if any(site in result.settings["channels"] for result in results.values()):
            metric = channel_metric(site)
            name = metric_columns()[definition.name, metric]
            values = [
                result.settings["channels"].get(site) if result else None for result in current
            ]
            source = analysis_source(definition.name)
            table.columns.append(Column(name, measures[metric], source, values))


def _add_warnings(session: Session, table: Table, selection: Selection) -> None:
    """Add the column `warnings`, and notes on mixed settings and on how many have warnings."""
    table.warnings = doubts.current_notes(session, table.names, selection, warnings_only=True)
    codes = doubts.codes_by_study(table.warnings)
    values = [codes.get(name) for name in table.names]
    table.columns.append(Column("warnings", WARNINGS, CHECK, values, is_remarks=True))
    mixed_steps = {row.step for row in table.warnings if row.code == MIXED_SETTINGS}
    table.notes += doubts.mixed_settings(session, table.names, mixed_steps)
    table.notes += doubts.overview(table.warnings)


def _give_way_to_the_sheet(table: Table) -> None:
    """Put catalog_ in front of a column that is newer than a sheet's column of the same name."""
    of_sheet = {column.name for column in table.sheet_columns()}
    for index, column in enumerate(table.columns):
        if column.source != SHEET and column.name in of_sheet:
            name = column.name
            while name in of_sheet:
                name = f"catalog_{name}"
            table.columns[index] = column._replace(name=name)
            text = "Your sheet has a column with the name of one of ours, so ours is renamed"
            detail = f"{column.name} becomes {name}"
            table.notes.append(Note(text, detail, code="sheet_columns_renamed"))


def _joined_notes(result: LatestResult | None) -> str | None:
    if result is None:
        return None
    return ". ".join(result.notes) or None


def _add_rbdtector(session: Session, table: Table) -> None:
    """Add a column for each of RBDtector's scores, if any study has some."""
    metrics = {metric for _site, metric in RBDTECTOR_SCORES.values()}
    results = latest_results.of_rbdtector(session, set(table.names), metrics)
    if not results:
        return
    current = _current_results(results, table.names)
    for score, site_and_metric in RBDTECTOR_SCORES.items():
        our_measure = RSWA_MEASURES[score]
        measure = our_measure._replace(title=f"{our_measure.title}, RBDtector")
        stored = [result.values.get(site_and_metric) if result else None for result in current]
        # RBDtector counts the scored REM in mini-epochs, which become minutes here.
        values = [in_measure_unit(site_and_metric, value) for value in stored]
        table.columns.append(Column(rbdtector_column_name(score), measure, RBDTECTOR, values))
    _add_origins_and_notes(table, RBDTECTOR, results, not_settings=())


def _current_results(results: Results, study_names: Sequence[str]) -> list[LatestResult | None]:
    """Return each study's result, or None where it has none or a stale one."""
    current = not_stale(results)
    return [current.get(name) for name in study_names]


def _add_origins_and_notes(
    table: Table, source: str, results: Results, not_settings: Collection[str]
) -> None:
    """Record the runs behind a source's columns, and note stale and absent results."""
    table.results[source] = results
    origins = origins_of(source, results, not_settings)
    table.origins += sorted(origins, key=lambda origin: (origin.run_id, origin.settings))
    table.notes += empty_cell_notes(source, results, table.names)
