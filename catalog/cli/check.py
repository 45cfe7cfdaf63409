"""The command `catalog check`."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from catalog.cli.options import Cohort, Db, Format, Names, OutputFormat, Where

if TYPE_CHECKING:
    from catalog.store.notes import CurrentNote

_MOST_LINES = 10  # under one cause
_MOST_NAMES = 8  # in one line


def check(
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """List all that is doubtful or missing in the studies, worst first, with what to do.

    A warning stays until its cause is gone. CSV and JSON have a row for every warning and note.

    Example: catalog check --cohort montreal
    """
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude, print_rows
    from catalog.results import doubts
    from catalog.store.notes import CurrentNote
    from catalog.store.selection import Selection

    with open_catalog(db) as database:
        chosen, rows = doubts.check(database, Selection(names or (), cohort, where))
    if form is not Format.TABLE:
        print_rows(CurrentNote._fields, rows, form)
        return
    # Plain notes would bury the warnings of a cohort, so they are shown only for named studies.
    shown = [row for row in rows if names or row.level == "warning"]
    for level in ("warning", "note"):
        of_level = [row for row in shown if row.level == level]
        for code, group in doubts.by_code(of_level).items():
            _print_cause(level, code, group, set(chosen))
    conclude(_summary(chosen, rows, hidden=len(rows) - len(shown)))


def _print_cause(level: str, code: str, rows: Sequence["CurrentNote"], chosen: set[str]) -> None:
    """Print what a code means, the studies that have it, and its remedy."""
    from catalog.base.errors import listed
    from catalog.base.note_codes import explanation_of
    from catalog.cli.output import conclude, print_stdout
    from catalog.results.doubts import names_in

    explanation = explanation_of(code)
    conclude(f"{level}: {code} ({_how_many(rows, chosen)})")
    conclude(f"  {explanation.meaning}")
    rows_by_remark = defaultdict(list)
    for row in rows:
        rows_by_remark[row.step, str(row.note)].append(row)
    for (step, remark), alike in list(rows_by_remark.items())[:_MOST_LINES]:
        names = listed(names_in(alike), _MOST_NAMES) or "your sheet"
        adds_nothing = explanation.meaning.startswith(f"{remark}.")
        conclude(f"  - {names} ({step})" if adds_nothing else f"  - {names} ({step}): {remark}")
    if len(rows_by_remark) > _MOST_LINES:
        conclude(f"  - and {len(rows_by_remark) - _MOST_LINES} more; --format csv lists all")
    conclude(f"  What to do: {explanation.remedy}")
    print_stdout()


def _how_many(rows: Sequence["CurrentNote"], chosen: set[str]) -> str:
    """Return a text such as "3 studies, 1 file". A name that is no study's stands for a file."""
    from catalog.base.text import count

    names = {row.name for row in rows}
    parts = []
    if studies := names & chosen:
        parts.append(count(len(studies), "study", "studies"))
    if files := names - chosen:
        parts.append(count(len(files), "file"))
    return ", ".join(parts)


def _summary(chosen: Sequence[str], rows: Sequence["CurrentNote"], *, hidden: int) -> str:
    """Return a sentence such as "Warnings in 3 of 40 studies, and in 1 other file."."""
    from catalog.base.text import count

    warned = {row.name for row in rows if row.level == "warning"}
    studies = count(len(chosen), "study", "studies")
    if not warned:
        summary = f"No warnings in {studies}."
    else:
        summary = f"Warnings in {len(warned.intersection(chosen))} of {studies}"
        files = len(warned.difference(chosen))
        summary += f", and in {count(files, 'other file')}." if files else "."
    if hidden:
        summary += f" To see the {count(hidden, 'plain note')}, name a study or add --format csv."
    return summary
