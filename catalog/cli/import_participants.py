from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from catalog.cli.options import Db, Format, OutputFormat


def import_participants(
    file: Annotated[Path, Argument(metavar="FILE", help="A CSV file or workbook.")],
    key: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN", help="The column of study names; repeat it to join Subject and Visit."
        ),
    ] = None,
    per_person: Annotated[
        bool, Option("--per-person", help="Give the row of P01 to P01_V1, P01_V2 and so on.")
    ] = False,
    add: Annotated[bool, Option("--add", help="Add its columns to those that are there.")] = False,
    sheet: Annotated[
        str | None, Option(metavar="NAME", help="The workbook's sheet, if in doubt.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="A CSV file's code page, such as cp1251.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, Option(help="The decimal mark, if 1,234 is in doubt.")
    ] = None,
    dates: Annotated[
        Literal["dmy", "mdy"] | None, Option(help="The order, if 01/02/2024 is in doubt.")
    ] = None,
    header_line: Annotated[
        int | None, Option(min=1, help="The line of the column names, if in doubt.")
    ] = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Import a sheet of clinical data, as the table participants.

    Example: catalog import-participants clinic.xlsx
    """
    from catalog.base.errors import listed
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_rows, print_stderr
    from catalog.cohort import participants

    options = participants.SheetOptions(
        key or (), sheet, decimal, dates, header_line, per_person, add, encoding
    )
    with open_catalog(db) as database:
        result = participants.import_participants(database, file, options)
    unmatched = [(name, "row without a study") for name in result.without_study]
    unmatched += [(name, "study without a row") for name in result.without_row]
    if form is not Format.TABLE:
        print_rows(
            ("name", "status"), [(name, "matched") for name in result.matched] + unmatched, form
        )
    elif unmatched:
        print_rows(("name", "status"), unmatched, form)
    for note in result.notes:
        print_stderr(f"{note.level}: {note}.")
    conclude(
        f"{len(result.matched)} of {len(result.matched) + len(result.without_study)} rows match a "
        f"study, by the column {result.key!r} of line {result.header_line}. "
        f"Columns of participants: {listed(result.columns)}.",
        form,
    )
