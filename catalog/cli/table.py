from pathlib import Path
from typing import Annotated, Literal

from typer import Context, Option

from catalog.cli.options import Cohort, Db, Format, Names, OutputFormat, Where


def table(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write it as .xlsx or .csv; else it is printed.")
    ] = None,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="Sum it up by this column, such as diagnosis.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"],
        Option(help="For a .csv file; comma is for Excel in French or German settings."),
    ] = "point",
    force: Annotated[
        bool, Option("--force", help="Overwrite a file that was edited, or is no table of ours.")
    ] = False,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Make the table of a paper: a row a study, with all results.

    Example: catalog table --out cohort.xlsx --by diagnosis
    """
    from catalog.base.errors import listed
    from catalog.base.text import count
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_rows, print_stderr
    from catalog.cohort.table_file import TableOptions, make_table
    from catalog.store.selection import Selection

    options = TableOptions(out, by, decimal, force, context.obj.command)
    with open_catalog(db, for_numbers=True) as database:
        made = make_table(database, Selection(names or (), cohort, where), options)
        if out is None and made.summary and form is Format.TABLE:
            from catalog.cohort.group_summary import as_paper_table

            print_rows(*as_paper_table(made.summary.rows), form)
        elif out is None:
            print_rows(*(made.summary or made.data)[1:], form)
    if out and out.suffix.lower() == ".csv" and decimal == "point":
        print_stderr(
            "note: For Excel in French or German settings, add --decimal comma, or write .xlsx."
        )
    if out:
        studies = count(len(list(made.data.rows)), "study", "studies")
        conclude(
            f"Wrote {studies} and {len(made.data.headings)} columns to {listed(made.files)}.", form
        )
