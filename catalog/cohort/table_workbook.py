"""The workbook's pages that explain the table, and trace its numbers to their runs."""

from collections.abc import Mapping

from sqlalchemy.orm import Session

from catalog.base.errors import listed
from catalog.base.note_codes import explanation_of
from catalog.cohort.table import Table
from catalog.formats.sheets.writing import Page
from catalog.results.doubts import by_code, names_in
from catalog.store import runs
from catalog.store.models import utc_now
from catalog.version import __version__

_CONFIG_HASH_DIGITS = 12
_MOST_NAMES = 10  # on the page About; the page Warnings has all
_EMPTY_CELLS_NOTE = "An empty cell is unknown, never 0. For research, not for diagnosis."
_SUMMARY_NOTE = (
    "Summary: each night counts once; sd is the sample deviation, and the quartiles q1 and q3 are "
    "interpolated linearly. percent is of the n nights that have a value."
)
_RUN_HEADINGS = (
    "source",
    "studies",
    "settings",
    "run",
    "started (UTC)",
    "user",
    "version",
    "command",
    "config_sha256",
)


def dictionary_page(table: Table) -> Page:
    """Return the page that says what each column means."""
    rows = []
    for column in table.columns:
        measure = column.measure
        rows.append((column.name, measure.title, measure.unit, measure.definition, column.source))
    return Page("Dictionary", ("column", "title", "unit", "definition", "source"), rows)


def about_page(table: Table, facts: Mapping[str, object], *, has_summary: bool) -> Page:
    """Return the page that says what made the workbook, and has every note on the table.

    Each of the `facts`, such as "command", gets a row if it has a value.
    """
    rows = [
        ("program", f"psg-catalog {__version__}"),
        ("made at (UTC)", f"{utc_now():%Y-%m-%d %H:%M:%S}"),
    ]
    rows += [(item, str(value)) for item, value in facts.items() if value]
    rows += [(note.level, f"{note}.") for note in table.notes]
    for code, warnings in by_code(table.warnings).items():
        names = listed(names_in(warnings), _MOST_NAMES) or "the clinical sheet"
        rows.append(("warning", f"{code} ({names}): {explanation_of(code).meaning}"))
    rows.append(("note", _EMPTY_CELLS_NOTE))
    if has_summary:
        rows.append(("note", _SUMMARY_NOTE))
    return Page("About", ("item", "value"), rows)


def warnings_page(table: Table) -> Page:
    """Return the page that has every warning, worst first, with what its code means."""
    rows = []
    for row in table.warnings:
        explanation = explanation_of(row.code)
        rows.append(
            (row.code, row.name, row.step, str(row.note), explanation.meaning, explanation.remedy)
        )
    return Page("Warnings", ("code", "study", "step", "warning", "meaning", "remedy"), rows)


def runs_page(session: Session, table: Table) -> Page:
    """Return the page of the runs that the table's results come from."""
    rows = []
    for origin in table.origins:
        run = runs.get_run(session, origin.run_id)
        config_sha256 = runs.config_of(session, run).sha256 if run.config_id else None
        rows.append(
            (
                origin.source,
                len(origin.names),
                origin.settings,
                run.id,
                run.started_at.replace(microsecond=0),
                run.user_name,
                run.version,
                run.command,
                config_sha256,
            )
        )
    return Page("Runs", _RUN_HEADINGS, rows)


def configs_page(session: Session, table: Table) -> Page:
    """Return the page that has each config of those runs once, line by line."""
    text_by_hash = {}
    for origin in table.origins:
        run = runs.get_run(session, origin.run_id)
        if run.config_id:
            config = runs.config_of(session, run)
            text_by_hash[config.sha256] = config.settings
    rows = []
    for sha256, text in text_by_hash.items():
        rows += [(sha256[:_CONFIG_HASH_DIGITS], line) for line in text.splitlines() if line]
    return Page("Configs", ("config_sha256", "line"), rows)
