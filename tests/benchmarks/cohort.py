"""The table and the warnings of 10,000 nights, and single nights among so many."""

import random
from dataclasses import replace
from functools import partial

from catalog.analysis.base import Analysis
from catalog.analysis.batch import analyze
from catalog.analysis.loading import Request
from catalog.analysis.rswa.definition import RSWA
from catalog.base.outcomes import Note
from catalog.base.workers.runner import Workers
from catalog.settings.config import packaged_config
from catalog.sleep.study import Findings
from catalog.store.database import open_database
from catalog.store.selection import Selection
from tests.benchmarks.app import report_the_list
from tests.benchmarks.measure import catalog, medians, report
from tests.builders import Sig, event, write_study, write_text


class MadeUp(Analysis):
    """The table reads no signal, so tiny nights with made-up scores serve. Each has a warning."""

    config = packaged_config()

    def parameters(self):
        return {"exclude": ["marks"]}

    def examine(self, study):
        chance = random.Random(study.entry.id)
        return "EMG", Findings(
            {metric: chance.uniform(0, 50) for metric in RSWA.measures},
            [],
            [Note("Little REM", f"{chance.random():.1f} min", "warning", "clean_rem_short")],
            inputs={"channels": {"Chin": "EMG"}},
            marks=[],
        )


def write_catalog(db, size):
    for i in range(size):
        signals, events = [Sig("EMG", 1)], [event("Hypopnea", 40), event("Arousal", 90)]
        write_study(f"{db}-nights/n{i}", events=events, signals=signals)
    catalog("ingest", f"{db}-nights", "--db", db)
    rows = (f"n{i},{'ABC'[i % 3]},{50 + i % 30},2020-01-{1 + i % 28:02}\n" for i in range(size))
    sheet = write_text("sheet.csv", "name,diagnosis,age,seen\n" + "".join(rows))
    catalog("import-participants", sheet, "--db", db)
    with open_database(db) as database:
        made_up = replace(RSWA, make=lambda setup: MadeUp())
        analyze(database, made_up, {}, Request(Selection()), Workers())


def compare(commands):
    """Report each command against the first."""
    costs = medians({name: partial(catalog, *words) for name, words in commands.items()}, 5)
    for name, cost in costs.items():
        report(name, cost, next(iter(costs.values())))


def run(options):
    trials = {}
    for size in (1000, 10_000):
        write_catalog(db := f"{size}.db", size)
        arguments = ("table", "--out", f"{size}.xlsx", "--by", "diagnosis", "--db", db)
        trials[f"workbook of {size:,} nights"] = partial(catalog, *arguments)
    costs = medians(trials)
    for name, cost in costs.items():
        report(name, cost, next(iter(costs.values())))
    write_catalog("10.db", 10)
    compare({f"{c} as CSV": [c, "--format", "csv", "--db", db] for c in ("table", "check")})
    for command in ("list", "show"):
        sizes = (10, 10_000)
        compare({f"{command} among {n:,}": [command, "n7", "--db", f"{n}.db"] for n in sizes})
    report_the_list("10000.db")
