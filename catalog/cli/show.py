from collections.abc import Sequence
from typing import Annotated

from typer import Argument

from catalog.base.text import shortened
from catalog.cli.options import ComparedConfig, Db, Format, OutputFormat

_WIDTH = 72
_TABLES = {
    "channels": ("position", "label", "unit", "sample_rate_hz", "physical_min", "physical_max"),
    "events": ("event", "kind", "count"),
    "unplaced": ("name", "count", "resembles"),
    "notes": ("level", "text", "detail"),
    "analyses": ("method", "metric", "value", "run_id", "stale"),
    "exports": ("run_id", "exported_at", "state", "folder", "reason"),
}


def show(
    name: Annotated[str, Argument(metavar="NAME", help="The study.")],
    config: ComparedConfig = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Show one study: hypnogram, scores, channels, events, notes and exports.

    Example: catalog show demo-rbd
    """
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_dicts, print_record, print_stdout
    from catalog.cohort.description import describe_study
    from catalog.settings.config import load_config
    from catalog.store.selection import stored_name

    with open_catalog(db, for_numbers=True) as database, database.reading() as session:
        settings = load_config(config) if config else None
        study = describe_study(session, stored_name(session, name), settings)
    if form is not Format.TABLE:
        print_dicts([study], form, ())
        return
    print_record({k: v for k, v in study.items() if k not in (*_TABLES, "stages", "rswa")})
    if study["stages"]:
        print_stdout()
        for line in _hypnogram(study["stages"], study["epoch_length_s"]):
            print_stdout(line)
    if rswa := study["rswa"]:
        print_stdout()
        print_stdout(
            "REM sleep without atonia" + (": stale, so score it again" if rswa["stale"] else "")
        )
        print_dicts(rswa["sites"], form, list(rswa["sites"][0]))
        print_record({key: value for key, value in rswa.items() if key not in ("sites", "stale")})
    study["analyses"] = [row for row in study["analyses"] if row["method"] != "rswa"]
    for key, column in (("events", "event"), ("unplaced", "name")):
        study[key] = [row | {column: shortened(row[column], 50)} for row in study[key]]
    for key, columns in _TABLES.items():
        if study[key]:
            print_stdout()
            print_stdout(key.capitalize())
            print_dicts(study[key], form, columns)


def _hypnogram(stages: Sequence[str], epoch_length_s: float) -> list[str]:
    """A line a stage. A column has a mark for every stage that occurs in it."""
    step = -(-len(stages) // _WIDTH)
    columns = [set(stages[i : i + step]) for i in range(0, len(stages), step)]
    lines = [
        f"{stage:>2} |" + "".join("#" if stage in column else " " for column in columns)
        for stage in ("W", "R", "N1", "N2", "N3", "N", "?")
        if stage != "N" or stage in stages
    ]
    return [f"Hypnogram, {step * epoch_length_s / 60:g} min a column", *map(str.rstrip, lines)]
