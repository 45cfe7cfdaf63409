"""Scoring a batch of nights, against the disk."""

import shutil
from functools import partial

from tests.benchmarks.conversion import NIGHTS, floor
from tests.benchmarks.measure import catalog, medians, report
from tests.benchmarks.nights import write_night
from tests.builders import write_text

STAGES = ([0] * 4 + [2] * 55 + [3] * 36 + [5] * 25) * 8  # 100 min of REM


def score(db, *options, count=NIGHTS):
    return catalog("analyze", "rswa", "--db", db, *options).each(count)


def run(options):
    config = write_text("filter.ini", "[filter]\nhighpass_hz = 10\nlowpass_hz = 90\nnotch_hz = 60")
    for rate in (256, 200, 512):
        for number in range(NIGHTS):
            write_night(f"nights/{number}", number, rate=rate, stages=STAGES)
        db = f"{rate}.db"
        catalog("ingest", "nights", "--db", db)
        trials = {f"floor at {rate} Hz, a night": floor, "six nights, a night": partial(score, db)}
        trials["the same with --jobs 3, the most by default"] = partial(score, db, "--jobs", 3)
        if rate == 256:
            trials["the same with --jobs 1"] = partial(score, db, "--jobs", 1)
            trials["the same with three filters"] = partial(score, db, "--config", config)
            trials["one night alone"] = partial(score, db, "0", count=1)
        costs = medians(trials)
        for name, cost in costs.items():
            report(name, cost, next(iter(costs.values())))
        shutil.rmtree("nights")
