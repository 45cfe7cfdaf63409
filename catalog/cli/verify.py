from collections import Counter

from typer import Exit

from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where


def verify(
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Hash sources, exports and imported workbooks, and list what is amiss.

    Example: catalog verify --cohort montreal
    """
    from catalog.audit import verify as audit
    from catalog.cli.batch_output import workers_with_progress
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_rows, print_stderr
    from catalog.store.selection import Selection

    with open_catalog(db) as database, workers_with_progress("Hashing", jobs, scheduler) as workers:
        checks = audit.verify(database, Selection(names or (), cohort, where), workers)
    trouble = [check for check in checks if check.status != "intact"]
    if form is Format.TABLE:
        intact = Counter(check.name for check in checks if check.status == "intact")
        checks_shown = [audit.Check(name, f"{n} files", "intact", "") for name, n in intact.items()]
        print_rows(audit.Check._fields, checks_shown + trouble, form)
    else:
        print_rows(audit.Check._fields, checks, form)
    for folder in audit.folders_of(checks, database.home):
        conclude(f"Looked in {folder}", form)
    if missing := {check.role for check in trouble if check.status == "missing"}:
        print_stderr("note: If files were moved, 'catalog relocate OLD NEW' follows them.")
    if missing & {"export", "results"}:
        print_stderr("note: If exports were deleted on purpose, 'catalog forget DIR' lets them go.")
    counts = Counter(check.status for check in checks)
    conclude(f"Files: {', '.join(f'{n} {s}' for s, n in counts.items()) or 'none selected'}.", form)
    if trouble:
        raise Exit(1)
