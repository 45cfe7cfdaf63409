import sys
from typing import Annotated

from typer import Argument

from catalog.cli.options import Db, Format, OutputFormat, RunId

_RUNS = ("run_id", "started_at", "kind", "outcome", "user", "config_sha256", "studies", "result")
_OF_STUDY = (
    "run_id",
    "exported_at",
    "name",
    "state",
    "config_sha256",
    "folder",
    "muscles",
    "reason",
)
_OF_ANALYSIS = ("name", "method", "state", "channel", "parameters", "edf_sha256", "reason")
_OF_RUN = ("name", "state", "clock_shift_s", "folder", "muscles", "reason")


def history(
    subject: Annotated[
        str | None,
        Argument(
            metavar="NAME_OR_FILE", help="A study, or any exported file or table, even renamed."
        ),
    ] = None,
    run: RunId = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Show past runs, a study's exports, or what made a file.

    Example: catalog history "converted/demo-rbd/Sleep profile.txt"
    """
    from catalog.audit import history as past
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_dicts, print_record, print_stderr, print_stdout

    with open_catalog(db) as database:
        rows, header, is_file = past.look_up_history(database, subject, run)
    if form is not Format.TABLE:
        print_dicts(rows or ([header] if header and not subject else []), form, _OF_STUDY)
    elif is_file or (header and rows and (subject or header["kind"] == "table")):
        for row in rows:
            print_record(row)
            print_stdout()
        if is_file and len(rows) > 1:
            print_stderr(
                f"note: {len(rows)} runs wrote these same bytes; any of them may be the one."
            )
    elif header:
        print_record(header)
        print_stdout()
        print_dicts(rows, form, _OF_ANALYSIS if header["kind"] == "analyze" else _OF_RUN)
    else:
        brief = [key for key in _RUNS if key != "studies" or not sys.stdout.isatty()]
        print_dicts(rows, form, _OF_STUDY if subject else brief)
