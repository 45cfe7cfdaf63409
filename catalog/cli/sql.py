import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from catalog.base.errors import UsageError, errors_about
from catalog.cli.options import Db, Format, OutputFormat


def sql(
    query: Annotated[
        str | None,
        Argument(metavar="QUERY", help="One statement; - or none reads standard input."),
    ] = None,
    file: Annotated[Path | None, Option("--file", help="Read the query from this file.")] = None,
    param: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="The value of :NAME; repeatable.")
    ] = None,
    schema: Annotated[bool, Option("--schema", help="Describe every table and column.")] = False,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Run a read-only SQL query.

    Example: catalog sql "SELECT name, ahi FROM study_summary WHERE ahi > :x" --param x=15
    """
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_rows
    from catalog.store.query import run_query
    from catalog.store.schema import ColumnInfo, describe_schema
    from catalog.store.statements import Typed

    if sum(map(bool, (query, file, schema))) > 1:
        raise UsageError("give only one of a query, --file and --schema.")
    if malformed := [pair for pair in param or () if "=" not in pair]:
        raise UsageError(f"--param {malformed[0]} has no value; write NAME=VALUE.")
    pairs = (pair.partition("=") for pair in param or ())
    values = {name.strip(" :"): Typed(value) for name, _, value in pairs}
    with open_catalog(db, for_numbers=True) as database:
        if schema:
            print_rows(ColumnInfo._fields, describe_schema(database), form)
            return
        with run_query(database, _text(query, file), values) as (columns, rows):
            print_rows(columns, rows, form)


def _text(query: str | None, file: Path | None) -> str:
    from catalog.base.text import decode

    if file is not None:
        with errors_about(file):
            query = decode(file.read_bytes())[0]
    elif query == "-" or (query is None and not sys.stdin.isatty()):
        query = decode(sys.stdin.buffer.read())[0]
    if not query or not query.strip():
        raise UsageError("there is no query; give one, or --file, or --schema.")
    return query
