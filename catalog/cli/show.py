"""The command `catalog show`."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from catalog.base.text import shortened
from catalog.cli.options import ComparedConfig, Db, Format, OutputFormat

if TYPE_CHECKING:
    from catalog.cohort.site_summary import SiteSummary
    from catalog.cohort.study_record import StudyRecord

_Rows = Sequence[Mapping[str, object]]

_HYPNOGRAM_COLUMNS = 72
_HYPNOGRAM_STAGES = ("W", "R", "N1", "N2", "N3", "N", "?")  # from top to bottom
_LONGEST_EVENT_NAME = 50
_SHOWN_OTHERWISE = ("stages", "rswa", "by_site", "current_notes")
_COLUMNS_OF_TABLE = {
    "channels": ("position", "label", "unit", "sample_rate_hz", "physical_min", "physical_max"),
    "events": ("event", "kind", "count"),
    "unplaced": ("name", "count", "resembles"),
    "notes": ("level", "code", "text", "detail"),
    "analyses": ("method", "metric", "value", "run_id", "stale"),
    "exports": ("run_id", "exported_at", "state", "folder", "reason"),
}


def show(
    name: Annotated[str, Argument(metavar="NAME", help="The study's name.")],
    config: ComparedConfig = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Show one study: hypnogram, scores, channels, events, notes and exports.

    Example: catalog show demo-rbd
    """
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_dicts, print_record
    from catalog.cohort.description import describe_study
    from catalog.cohort.released_columns import RELEASED_COLUMNS
    from catalog.cohort.study_list import list_studies
    from catalog.cohort.study_record import study_record
    from catalog.results.doubts import current_notes
    from catalog.results.sources import select_studies
    from catalog.settings.config import load_config
    from catalog.store.selection import Selection

    with open_catalog(db, for_numbers=True) as database:
        settings = load_config(config) if config else None
        [name] = select_studies(database, Selection([name]))
        with database.reading() as session:
            study = describe_study(session, name)
            record = study_record(study, current_notes(session, [name]), settings, database.home)
            [listed] = list_studies(session, [name], settings, database.home)
    fields = {**listed.as_row(), **record}
    for name in listed.statistics:
        if name not in RELEASED_COLUMNS:  # new keys go last
            fields[name] = fields.pop(name)
    if form is not Format.TABLE:
        print_dicts([fields], form, ())
        return
    print_record(_without(fields, *_SHOWN_OTHERWISE, *_COLUMNS_OF_TABLE))
    if record["stages"] and record["epoch_length_s"]:
        _print_hypnogram(record["stages"], record["epoch_length_s"])
    for summary in study.by_site.values():
        _print_sites(summary)
    _print_tables(record)


def _without(fields: Mapping[str, object], *keys: str) -> dict[str, object]:
    return {key: value for key, value in fields.items() if key not in keys}


def _print_hypnogram(stages: Sequence[str], epoch_length_s: float) -> None:
    """Print a line for each stage, with a # in every column of time in which it occurs."""
    from catalog.cli.output import print_stdout

    epochs_per_column = math.ceil(len(stages) / _HYPNOGRAM_COLUMNS)
    columns = [
        set(stages[first : first + epochs_per_column])
        for first in range(0, len(stages), epochs_per_column)
    ]
    column_min = epochs_per_column * epoch_length_s / 60
    print_stdout()
    print_stdout(f"Hypnogram, {column_min:g} min a column")
    for stage in _HYPNOGRAM_STAGES:
        if stage == "N" and stage not in stages:
            continue  # few scorings have NREM that is not subdivided
        line = "".join("#" if stage in column else " " for column in columns)
        print_stdout(f"{stage:>2} |{line}".rstrip())


def _print_sites(summary: "SiteSummary") -> None:
    from catalog.cli.output import print_dicts, print_record, print_stdout

    title = summary.definition.title
    if summary.stale_reason:
        title += ": stale, so score it again"
    print_stdout()
    print_stdout(title)
    every_column = list(summary.sites[0])
    print_dicts(summary.sites, Format.TABLE, every_column)
    print_record(_without(summary.as_record(), "sites", "stale", "notes"))


def _print_tables(record: "StudyRecord") -> None:
    """Print each table that has rows. A rule that scores each muscle has had its own part."""
    from catalog.cli.output import print_dicts, print_stdout

    tables: dict[str, _Rows] = {
        "channels": record["channels"],
        "events": _shorten_column(record["events"], "event"),
        "unplaced": _shorten_column(record["unplaced"], "name"),
        "notes": record["current_notes"],
        "analyses": [row for row in record["analyses"] if row["method"] not in record["by_site"]],
        "exports": record["exports"],
    }
    for title, rows in tables.items():
        if rows:
            print_stdout()
            print_stdout(title.capitalize())
            print_dicts(rows, Format.TABLE, _COLUMNS_OF_TABLE[title])


def _shorten_column(rows: _Rows, column: str) -> _Rows:
    return [{**row, column: shortened(str(row[column]), _LONGEST_EVENT_NAME)} for row in rows]
