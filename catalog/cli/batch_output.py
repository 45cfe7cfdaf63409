"""The progress bar and the closing summary of commands that work through studies."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import typer

from catalog.base.errors import listed
from catalog.base.outcomes import Batch, Outcome
from catalog.base.text import count, fold
from catalog.base.workers.runner import Workers
from catalog.cli.options import Format
from catalog.cli.output import conclude, print_rows, print_stderr
from catalog.ingest.unplaced import unplaced_lines
from catalog.sleep.muscles import NO_CHIN

_LEVELS = {"note": "note", "warning": "warning", "unscorable": "warning, not scorable"}


@contextmanager
def workers_with_progress(
    doing: str, jobs: int | None, scheduler: str | None = None
) -> Iterator[Workers]:
    """Workers, with a progress bar if someone is watching."""
    try:
        if not sys.stderr.isatty():
            yield Workers(jobs, scheduler)
            return
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(doing, total=None)
            yield Workers(
                jobs, scheduler, lambda done, total: bar.update(task, completed=done, total=total)
            )
    except KeyboardInterrupt:
        print_stderr(
            "error: interrupted; finished studies are kept, and running it again does the rest."
        )
        raise typer.Exit(1) from None


def print_notes(outcomes: Sequence[Outcome]) -> None:
    """Each note once, with the studies that it is about."""
    groups: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for outcome in outcomes:
        for note in outcome.notes:
            groups[note.level, note.text][note.detail].append(outcome.name)
    for level, label in _LEVELS.items():
        for (its_level, text), by_detail in groups.items():
            if its_level != level:
                continue
            print_stderr(f"{label}: {text}.")
            most = {"note": 10, "warning": 20}.get(level, len(outcomes))
            for detail, names in list(by_detail.items())[:most]:
                print_stderr(f"  {listed(names, most)}{': ' if detail else ''}{detail}")
            if len(by_detail) > most:
                print_stderr(f"  and {len(by_detail) - most} more; --format json lists all")


def print_unplaced(outcomes: Sequence[Outcome]) -> None:
    """Each name once for the batch, in a form that can be pasted."""
    found = [name for outcome in outcomes for name in outcome.unplaced]
    if not found:
        return
    matters = any(name.resembles or name.what == "stage" for name in found)
    names = count(len({(name.what, fold(name.name)) for name in found}), "name")
    print_stderr(
        f"{'warning' if matters else 'note'}: {names} could not be placed. "
        "Add these lines to config.ini, and ingest again:"
    )
    for section, lines in unplaced_lines(outcomes).items():
        for line in (f"[{section}]", *lines):
            print_stderr(f"  {line}", as_it_is=True)


def _detail(outcome: Outcome) -> str:
    unscorable = [note.text for note in outcome.notes if note.level == "unscorable"]
    return f"not scorable: {unscorable[0]}" if unscorable else outcome.detail


def print_batch(context: typer.Context, batch: Batch, form: Format, *, dry_run: bool) -> None:
    """A row a study, then `close_batch`."""

    def status(outcome: Outcome) -> str:
        return f"would be {outcome.status}" if dry_run else outcome.status

    if form is not Format.TABLE:
        rows = [(o.name, status(o), o.detail, [str(n) for n in o.notes]) for o in batch.outcomes]
        print_rows(("name", "status", "detail", "notes"), rows, form)
    elif batch.outcomes:
        brief = [
            (o.name, status(o), "see below" if o.failed else _detail(o)) for o in batch.outcomes
        ]
        print_rows(("name", "status", "detail"), brief, form)
    close_batch(context, batch, form, dry_run=dry_run)


def close_batch(
    context: typer.Context, batch: Batch, form: Format, *, dry_run: bool = False
) -> None:
    """Notes, errors and the count of each outcome. Exit status 1 if any study failed."""
    print_notes(batch.outcomes)
    print_unplaced(batch.outcomes)
    for outcome in batch.failed:
        if context.obj.debug:
            print(outcome.traceback, file=sys.stderr)
        named = outcome.detail.startswith(f"{outcome.name}:")
        print_stderr(f"error: {'' if named else outcome.name + ': '}{outcome.detail}")
    if any(NO_CHIN in outcome.detail for outcome in batch.failed):
        print_stderr(
            "note: 'catalog config --suggest --out config.ini' writes the lines for your channels."
        )
    counts = [f"{n} {status}" for status, n in Counter(o.status for o in batch.outcomes).items()]
    unscorable = sum(any(n.level == "unscorable" for n in o.notes) for o in batch.outcomes)
    summary = ", ".join(counts) or "No study is selected"
    if unscorable:
        summary += f"; RBDtector cannot score {count(unscorable, 'study', 'studies')}"
    if dry_run:
        summary = f"Dry run, nothing was changed: {summary}"
    elif batch.run_id:
        summary = f"Run {batch.run_id}: {summary}"
    conclude(f"{summary}.", form)
    if batch.failed:
        raise typer.Exit(1)
