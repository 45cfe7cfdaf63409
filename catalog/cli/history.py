import os
from pathlib import Path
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
        Argument(metavar="NAME_OR_FILE", help="A study, or any exported file, even renamed."),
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
    from catalog.cli.output import print_dicts, print_record, say, tell
    from catalog.store.runs import get_run

    with open_catalog(db) as database:
        with database.reading() as session:
            header = None if run is None else past.describe_run(session, get_run(session, run))
            is_file = subject and os.path.lexists(subject) and not past.is_study(session, subject)
        sha256 = past.hash_to_look_up(Path(subject)) if subject and is_file else None
        with database.reading() as session:
            if subject and sha256:
                rows = past.of_content(session, sha256, Path(subject))
            elif subject and run is None:
                rows = past.of_study(session, subject)
            else:
                rows = past.every_run(session) if run is None else past.of_run(session, run)
                rows = [row for row in rows if subject is None or row["name"] == subject]
    rows = [row for row in rows if run in (None, row["run_id"])]
    if form is not Format.TABLE:
        print_dicts(rows or ([header] if header and not subject else []), form, _OF_STUDY)
    elif sha256 or (subject and header):
        for row in rows:
            print_record(row)
            say()
        if len(rows) > 1:
            tell(f"note: {len(rows)} exports wrote these same bytes; any of them may be the one.")
    elif header:
        print_record(header)
        say()
        print_dicts(rows, form, _OF_ANALYSIS if header["kind"] == "analyze" else _OF_RUN)
    else:
        print_dicts(rows, form, _OF_STUDY if subject else _RUNS)
