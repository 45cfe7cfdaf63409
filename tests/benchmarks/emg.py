"""Checking and cleaning five muscles with a heartbeat and hum, against the disk."""

import shutil
from functools import partial

from tests.benchmarks.conversion import NIGHTS, floor
from tests.benchmarks.measure import catalog, medians, report
from tests.benchmarks.nights import write_night
from tests.benchmarks.rswa import STAGES, score
from tests.builders import write_text


def run(options):
    config = write_text("clean.ini", "[filter]\nclean = yes")
    for label, lead in (("ECG", "with an ECG lead"), ("Unknown", "without one")):
        for number in range(NIGHTS):
            write_night(f"nights/{number}", number, stages=STAGES, ecg=label)
        db = f"{label}.db"
        catalog("ingest", "nights", "--db", db)
        trials = {
            "floor, a night": floor,
            f"checked and scored, {lead}": partial(score, db),
            "cleaned too": partial(score, db, "--config", config),
            "the same with --jobs 4": partial(score, db, "--config", config, "--jobs", 4),
        }
        costs = medians(trials)
        for name, cost in costs.items():
            report(name, cost, costs["floor, a night"])
        shutil.rmtree("nights")
