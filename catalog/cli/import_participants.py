"""The command `catalog import-participants`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from catalog.cli.options import Db, Format, OutputFormat


def import_participants(
    file: Annotated[Path, Argument(metavar="FILE", help="A CSV file or workbook.")],
    key: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN",
            help="The column of study names. Repeat it to join columns, such as Subject and Visit.",
        ),
    ] = None,
    person: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="The column that says whose a row is, such as Subject."),
    ] = None,
    visit: Annotated[
        str | None,
        Option(metavar="COLUMN", help="The column of visits: V1 or 1 for the study P01_V1."),
    ] = None,
    cohort: Annotated[
        str | None,
        Option(
            metavar="TEXT",
            help="Match rows only with this cohort's studies, and replace only their rows.",
        ),
    ] = None,
    text: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN",
            help="Keep this column as it is written, NA too, and never take it for the visit or "
            "the cohort. May be repeated.",
        ),
    ] = None,
    per_person: Annotated[
        bool,
        Option(
            "--per-person",
            help="The sheet has one row for each person: the row P01 is used for the studies "
            "P01_V1, P01_V2 and so on.",
        ),
    ] = False,
    add: Annotated[
        bool, Option("--add", help="Keep the columns imported before, and add this sheet's.")
    ] = False,
    sheet: Annotated[
        str | None, Option(metavar="NAME", help="The sheet to read, if the workbook has several.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="A CSV file's code page, such as cp1251.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        Option(help="The decimal sign, for numbers such as 1,234."),
    ] = None,
    dates: Annotated[
        Literal["dmy", "mdy"] | None,
        Option(help="The order of day and month, for dates such as 01/02/2024."),
    ] = None,
    header_line: Annotated[
        int | None, Option(min=1, help="The number of the line that has the column names.")
    ] = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Import a sheet of clinical data, as the table participants.

    Example: catalog import-participants clinic.xlsx
    """
    from catalog.base.errors import listed
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_note, print_rows
    from catalog.cohort import participants
    from catalog.cohort.sheet_options import SheetOptions

    options = SheetOptions(
        keys=key or (),
        sheet=sheet,
        decimal=decimal,
        dates=dates,
        header_line=header_line,
        per_person=per_person,
        add=add,
        encoding=encoding,
        people=person or (),
        visit=visit,
        texts=text or (),
        cohort=cohort,
    )
    with open_catalog(db) as database:
        result = participants.import_participants(database, file, options)

    headings = ("name", "status")
    matched = [(name, "matched") for name in result.matched]
    unmatched = [(name, "row without a study") for name in result.without_study]
    unmatched += [(name, "study without a row") for name in result.without_row]
    if form is not Format.TABLE:
        print_rows(headings, matched + unmatched, form)
    elif unmatched:  # a person needs to see only what did not match
        print_rows(headings, unmatched, form)
    for note in result.notes:
        print_note(note)
    row_count = result.matched_rows + len(result.without_study)
    conclude(
        f"{result.matched_rows} of {row_count} rows match a study, "
        f"by the column {result.key!r} of line {result.header_line}. "
        f"Columns of participants: {listed(result.columns)}.",
        form,
    )
