"""`catalog verify`: check that sources and exports are intact."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from typer import Exit

from catalog.base.text import count
from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

if TYPE_CHECKING:
    from catalog.audit.verify import Check


def verify(
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Check that no source, export or imported workbook is changed or missing.

    Example: catalog verify --cohort montreal
    """
    from catalog.audit import verify as audit
    from catalog.cli.batch_output import workers_with_progress
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_rows
    from catalog.store.selection import Selection

    with open_catalog(db) as database, workers_with_progress("Hashing", jobs, scheduler) as workers:
        checks = audit.verify(database, Selection(names or (), cohort, where), workers)
    rows = _with_intact_files_counted(checks) if form is Format.TABLE else checks
    print_rows(audit.Check._fields, rows, form)
    for folder in audit.folders_of(checks, database.home):
        conclude(f"Looked in {folder}", form)
    _advise_on_missing_files(checks)
    conclude(f"Files: {_counts_by_status(checks) or 'none selected'}.", form)
    if any(check.status != "intact" for check in checks):
        raise Exit(1)


def _with_intact_files_counted(checks: Sequence["Check"]) -> list["Check"]:
    """Return one row for all the intact files of each study, and then one for each other file."""
    from catalog.audit.verify import Check

    intact = Counter(check.name for check in checks if check.status == "intact")
    rows = [Check(name, count(files, "file"), "intact", path="") for name, files in intact.items()]
    return rows + [check for check in checks if check.status != "intact"]


def _advise_on_missing_files(checks: Sequence["Check"]) -> None:
    from catalog.cli.output import print_stderr

    missing_roles = {check.role for check in checks if check.status == "missing"}
    if missing_roles:
        print_stderr("note: If files were moved, 'catalog relocate OLD NEW' follows them.")
    if missing_roles & {"export", "results"}:
        print_stderr("note: If exports were deleted on purpose, run 'catalog forget DIR'.")


def _counts_by_status(checks: Sequence["Check"]) -> str:
    counts = Counter(check.status for check in checks)
    return ", ".join(f"{files} {status}" for status, files in counts.items())
