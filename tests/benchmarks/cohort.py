"""The table of 10,000 nights, against that of 1,000."""

import random
from functools import partial

from catalog.analysis.base import Analysis
from catalog.analysis.batch import Request, analyze
from catalog.analysis.rswa.measures import MEASURES
from catalog.base.workers.runner import Workers
from catalog.sleep.study import Findings
from catalog.store.database import open_database
from catalog.store.selection import Selection
from tests.benchmarks.app import report_the_list
from tests.benchmarks.measure import catalog, medians, report
from tests.builders import Sig, event, write_study, write_text


class MadeUp(Analysis):
    """The table reads no signal, so tiny nights with made-up scores serve."""

    name = "rswa"

    def examine(self, study):
        chance = random.Random(study.entry.id)
        return "EMG", Findings({metric: chance.uniform(0, 50) for metric in MEASURES}, [])


def write_catalog(db, size):
    for i in range(size):
        signals, events = [Sig("EMG", 1)], [event("Hypopnea", 40), event("Arousal", 90)]
        write_study(f"{db}-nights/n{i}", events=events, signals=signals)
    catalog("ingest", f"{db}-nights", "--db", db)
    rows = (f"n{i},{'ABC'[i % 3]},{50 + i % 30},2020-01-{1 + i % 28:02}\n" for i in range(size))
    sheet = write_text("sheet.csv", "name,diagnosis,age,seen\n" + "".join(rows))
    catalog("import-participants", sheet, "--db", db)
    with open_database(db) as database:
        analyze(database, MadeUp(), Request(Selection()), Workers())


def run(options):
    trials = {}
    for size in (1000, 10_000):
        write_catalog(db := f"{size}.db", size)
        arguments = ("table", "--out", f"{size}.xlsx", "--by", "diagnosis", "--db", db)
        trials[f"workbook of {size:,} nights"] = partial(catalog, *arguments)
    costs = medians(trials)
    for name, cost in costs.items():
        report(name, cost, next(iter(costs.values())))
    report_the_list("10000.db")
