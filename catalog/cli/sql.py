"""The command `catalog sql`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from catalog.base.errors import UsageError, errors_about
from catalog.cli.options import Db, Format, OutputFormat


def sql(
    query: Annotated[
        str | None,
        Argument(
            metavar="QUERY",
            help="One SQL statement. With - or no query, it is read from standard input.",
        ),
    ] = None,
    file: Annotated[Path | None, Option("--file", help="Read the query from this file.")] = None,
    param: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE", help="The value of :NAME in the query. Repeat it for each name."
        ),
    ] = None,
    schema: Annotated[bool, Option("--schema", help="Describe every table and column.")] = False,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Run a read-only SQL query.

    Example: catalog sql "SELECT name, ahi FROM study_summary WHERE ahi > 15"
    """
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_rows
    from catalog.results.doubts import prepare_for_query
    from catalog.store.schema import ColumnInfo, describe_schema
    from catalog.store.user_queries import run_query

    given = [choice for choice in (query, file, schema) if choice]
    if len(given) > 1:
        raise UsageError("give only one of a query, --file and --schema.")
    values = _parameter_values(param or [])
    with open_catalog(db, for_numbers=True) as database:
        if schema:
            print_rows(ColumnInfo._fields, describe_schema(database), form)
            return
        statement = _query_text(query, file)
        prepare_for_query(database, statement)
        with run_query(database, statement, values) as result:
            print_rows(result.columns, result.rows, form)


def _parameter_values(pairs: list[str]) -> dict[str, str]:
    """Return the value of each --param NAME=VALUE, by its name."""
    from catalog.store.user_sql import CommandLineValue

    values: dict[str, str] = {}
    for pair in pairs:
        if "=" not in pair:
            raise UsageError(f"--param {pair} has no value; write NAME=VALUE.")
        name, value = pair.split("=", maxsplit=1)
        values[name.strip(" :")] = CommandLineValue(value)
    return values


def _query_text(query: str | None, file: Path | None) -> str:
    """Return the query from the file, from standard input, or from the argument."""
    from catalog.base.text import decode

    if file is not None:
        with errors_about(file):
            query, _ = decode(file.read_bytes())
    elif query == "-" or (query is None and not sys.stdin.isatty()):
        query, _ = decode(sys.stdin.buffer.read())
    if not query or not query.strip():
        raise UsageError("there is no query; give one, or --file, or --schema.")
    return query
