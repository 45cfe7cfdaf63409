"""The command `catalog table`."""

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
        Path | None,
        Option(
            metavar="FILE",
            help="Write the table to this .xlsx or .csv file instead of printing it.",
        ),
    ] = None,
    by: Annotated[
        str | None,
        Option(
            metavar="COLUMN", help="Add a summary by the groups in this column, such as diagnosis."
        ),
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"],
        Option(help="The decimal sign of a .csv file. Use comma for a French or German Excel."),
    ] = "point",
    force: Annotated[
        bool,
        Option(
            "--force", help="Overwrite a file that was edited, or that this catalog did not write."
        ),
    ] = False,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Make the table of a paper: one row for each study, with all results.

    Example: catalog table --out cohort.xlsx --by diagnosis
    """
    from catalog.base.errors import listed
    from catalog.base.text import count
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_rows, print_stderr
    from catalog.cohort.group_summary import as_paper_table
    from catalog.cohort.table_file import TableOptions, make_table
    from catalog.store.selection import Selection

    options = TableOptions(
        out=out, by=by, decimal=decimal, force=force, command=context.obj.command
    )
    with open_catalog(db, for_numbers=True) as database:
        pages = make_table(database, Selection(names or (), cohort, where), options)
        if out is None:
            page = pages.summary or pages.data
            if pages.summary and form is Format.TABLE:
                page = as_paper_table(pages.summary.rows)
            print_rows(page.headings, page.rows, form)
            return
    if out.suffix.lower() == ".csv" and decimal == "point":
        print_stderr(
            "note: For Excel in French or German settings, add --decimal comma, or write .xlsx."
        )
    studies = count(len(list(pages.data.rows)), "study", "studies")
    column_count = len(pages.data.headings)
    conclude(f"Wrote {studies} and {column_count} columns to {listed(pages.files)}.", form)
