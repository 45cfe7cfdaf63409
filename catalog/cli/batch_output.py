"""The progress bar and the closing summary of commands that work through studies."""

import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import typer

from catalog.base.errors import listed
from catalog.base.outcomes import Batch, Outcome
from catalog.base.text import count, fold
from catalog.base.workers.runner import Workers
from catalog.cli.options import Format
from catalog.cli.output import conclude, print_rows, print_stderr
from catalog.ingest.unplaced import unplaced_lines

# How a note of each level starts. The levels are printed in this order.
_PREFIX_OF_LEVEL = {"note": "note", "warning": "warning", "unscorable": "warning, not scorable"}
# How many details and studies are listed under one note. Unscorable studies are all listed.
_MOST_LISTED = {"note": 10, "warning": 20}


@contextmanager
def workers_with_progress(
    doing: str, jobs: int | None, scheduler: str | None = None
) -> Iterator[Workers]:
    """Provide workers that show a progress bar in a terminal, and end quietly on Ctrl-C.

    `doing` is the title of the bar, such as "Analyzing".
    """
    try:
        if not sys.stderr.isatty():
            yield Workers(jobs, scheduler)
            return
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(doing, total=None)

            def show_progress(done: int, total: int) -> None:
                bar.update(task, completed=done, total=total)

            yield Workers(jobs, scheduler, show_progress)
    except KeyboardInterrupt:
        print_stderr(
            "error: interrupted; finished studies are kept, and running it again does the rest."
        )
        raise typer.Exit(1) from None


def print_batch(context: typer.Context, batch: Batch, form: Format, *, dry_run: bool) -> None:
    """Print a row for each study, and then what `close_batch` prints."""

    def status(outcome: Outcome) -> str:
        return f"would be {outcome.status}" if dry_run else outcome.status

    if form is not Format.TABLE:
        rows = [
            (outcome.name, status(outcome), outcome.detail, [str(note) for note in outcome.notes])
            for outcome in batch.outcomes
        ]
        print_rows(("name", "status", "detail", "notes"), rows, form)
    elif batch.outcomes:
        brief_rows = [
            (outcome.name, status(outcome), _brief_detail(outcome)) for outcome in batch.outcomes
        ]
        print_rows(("name", "status", "detail"), brief_rows, form)
    close_batch(context, batch, form, dry_run=dry_run)


def _brief_detail(outcome: Outcome) -> str:
    if outcome.failed:
        return "see below"
    if reasons := _why_unscorable(outcome):
        return f"not scorable: {reasons[0]}"
    return outcome.detail


def _why_unscorable(outcome: Outcome) -> list[str]:
    return [note.text for note in outcome.notes if note.level == "unscorable"]


def close_batch(
    context: typer.Context, batch: Batch, form: Format, *, dry_run: bool = False
) -> None:
    """Print the notes, the errors and a summary. Exit with status 1 if any study failed."""
    print_notes(batch.outcomes)
    print_unplaced(batch.outcomes)
    _print_errors(batch.failed, with_traceback=context.obj.debug)
    conclude(_summary(batch, dry_run=dry_run), form)
    if batch.failed:
        raise typer.Exit(1)


def print_notes(outcomes: Sequence[Outcome]) -> None:
    """Print each note once, and under it the studies that it is about."""
    for level, prefix in _PREFIX_OF_LEVEL.items():
        most = _MOST_LISTED.get(level, len(outcomes))
        for text, names_by_detail in _group_notes(outcomes, level).items():
            print_stderr(f"{prefix}: {text}.")
            _print_details(names_by_detail, most)


def _group_notes(outcomes: Sequence[Outcome], level: str) -> dict[str, dict[str, list[str]]]:
    """Return the names of the studies with a note of this level, by its text and its detail."""
    groups: dict[str, dict[str, list[str]]] = {}
    for outcome in outcomes:
        for note in outcome.notes:
            if note.level == level:
                names_by_detail = groups.setdefault(note.text, {})
                names_by_detail.setdefault(note.detail, []).append(outcome.name)
    return groups


def _print_details(names_by_detail: Mapping[str, Sequence[str]], most: int) -> None:
    for detail, names in list(names_by_detail.items())[:most]:
        line = f"  {listed(names, most)}"
        if detail:
            line += f": {detail}"
        print_stderr(line)
    if len(names_by_detail) > most:
        print_stderr(f"  and {len(names_by_detail) - most} more; --format json lists all")


def print_unplaced(outcomes: Sequence[Outcome]) -> None:
    """Print each unplaced name of the batch once, as a line to paste into config.ini."""
    unplaced = [name for outcome in outcomes for name in outcome.unplaced]
    if not unplaced:
        return
    may_change_results = any(name.resembles or name.what == "stage" for name in unplaced)
    level = "warning" if may_change_results else "note"
    distinct = {(name.what, fold(name.name)) for name in unplaced}
    print_stderr(
        f"{level}: {count(len(distinct), 'name')} could not be placed. "
        "Add these lines to config.ini, and ingest again:"
    )
    for section, lines in unplaced_lines(outcomes).items():
        for line in (f"[{section}]", *lines):
            print_stderr(f"  {line}", as_it_is=True)


def _print_errors(failed: Sequence[Outcome], *, with_traceback: bool) -> None:
    for outcome in failed:
        if with_traceback:
            print(outcome.traceback, file=sys.stderr)
        if outcome.detail.startswith(f"{outcome.name}:"):
            print_stderr(f"error: {outcome.detail}")
        else:
            print_stderr(f"error: {outcome.name}: {outcome.detail}")
    if any(outcome.code == "chin_not_found" for outcome in failed):
        print_stderr(
            "note: 'catalog config --suggest --out config.ini' writes the lines for your channels."
        )


def _summary(batch: Batch, *, dry_run: bool) -> str:
    """Return a sentence such as "Run 3: 2 exported, 1 skipped."."""
    statuses = Counter(outcome.status for outcome in batch.outcomes)
    summary = ", ".join(f"{number} {status}" for status, number in statuses.items())
    if not summary:
        summary = "No study is selected"
    unscorable = [outcome for outcome in batch.outcomes if _why_unscorable(outcome)]
    if unscorable:
        summary += f"; RBDtector cannot score {count(len(unscorable), 'study', 'studies')}"
    if dry_run:
        return f"Dry run, nothing was changed. A real run would give: {summary}."
    if batch.run_id:
        return f"Run {batch.run_id}: {summary}."
    return f"{summary}."
