"""The command `catalog history`."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from catalog.cli.options import Db, Format, OutputFormat, RunId

if TYPE_CHECKING:
    from catalog.audit.history import History

# The columns of each table. CSV and JSON have every column.
_RUN_COLUMNS = (
    "run_id",
    "started_at",
    "kind",
    "outcome",
    "user",
    "config_sha256",
    "studies",
    "result",
)
_STUDY_COLUMNS = (
    "run_id",
    "exported_at",
    "name",
    "state",
    "config_sha256",
    "folder",
    "muscles",
    "reason",
)
_ANALYSIS_COLUMNS = ("name", "method", "state", "channel", "parameters", "edf_sha256", "reason")
_EXPORT_COLUMNS = ("name", "state", "clock_shift_s", "folder", "muscles", "reason")


def history(
    subject: Annotated[
        str | None,
        Argument(
            metavar="NAME_OR_FILE",
            help="A study's name, or an exported file or table, which may have been renamed.",
        ),
    ] = None,
    run: RunId = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Show past runs, a study's exports, or what made a file.

    Example: catalog history "converted/demo-rbd/Sleep profile.txt"
    """
    from catalog.audit.history import look_up_history
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_dicts

    with open_catalog(db) as database:
        answer = look_up_history(database, subject, run)
    if form is Format.TABLE:
        _print_for_reading(answer, has_subject=bool(subject))
    elif answer.run and not answer.rows and not subject:
        print_dicts([answer.run], form, _STUDY_COLUMNS)  # a run with no studies is its own row
    else:
        print_dicts(answer.rows, form, _STUDY_COLUMNS)


def _print_for_reading(answer: "History", *, has_subject: bool) -> None:
    from catalog.cli.output import print_dicts, print_record, print_stdout

    run = answer.run
    if answer.is_file:
        _print_in_full(answer)
    elif run is None:
        columns = _STUDY_COLUMNS if has_subject else _run_columns()
        print_dicts(answer.rows, Format.TABLE, columns)
    elif answer.rows and (has_subject or run["kind"] == "table"):
        _print_in_full(answer)
    else:
        print_record(run)
        print_stdout()
        columns = _ANALYSIS_COLUMNS if run["kind"] == "analyze" else _EXPORT_COLUMNS
        print_dicts(answer.rows, Format.TABLE, columns)


def _print_in_full(answer: "History") -> None:
    """Print every field of each row, which suits an answer of few rows."""
    from catalog.cli.output import print_record, print_stderr, print_stdout

    for row in answer.rows:
        print_record(row)
        print_stdout()
    if answer.is_file and len(answer.rows) > 1:
        print_stderr(
            f"note: {len(answer.rows)} runs wrote these same bytes; any of them may be the one."
        )


def _run_columns() -> tuple[str, ...]:
    """A terminal has no room for the studies' names."""
    if sys.stdout.isatty():
        return tuple(column for column in _RUN_COLUMNS if column != "studies")
    return _RUN_COLUMNS
