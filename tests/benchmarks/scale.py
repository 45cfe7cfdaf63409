"""A catalog of 10,000 nights, each of 1,000 epochs and 1,000 events."""

import random
import shutil
from functools import partial
from pathlib import Path
from unittest.mock import patch

from catalog import Catalog
from catalog.base.files import SourceFile
from tests.benchmarks.measure import call, catalog, medians, report
from tests.builders import Sig, compumedics, event, write_edf, write_text

TIMED = 200
NAMES = ("Hypopnea", "Obstructive Apnea", "Arousal ()", "SpO2 desaturation", "PLM (Left)")


def write_nights(first, stop):
    """The signal is tiny, so that the catalog's own cost shows."""
    folder = Path("nights", str(first))
    for number in range(first, stop):
        chance = random.Random(number)
        stages = [code for _ in range(50) for code in [chance.choice((0, 1, 2, 2, 3, 5))] * 20]
        events = [
            event(
                chance.choice(NAMES),
                round(30 * i + chance.uniform(0, 30), 1),
                chance.randint(3, 40),
                Input="Flow",
            )
            for i in range(1000)
        ]
        write_edf(folder / f"n{number}.edf", [Sig("EMG", 1 / 30)], 30_000, record_s=30, seed=number)
        write_text(folder / f"n{number}.xml", compumedics(stages, events))
    return folder


def cost_of_a_study(first):
    return catalog("ingest", write_nights(first, first + TIMED)).each(TIMED)


def signal_bytes_read_again():
    beyond_headers = []
    real = SourceFile.read_at

    def counting(file, offset, size):
        if file.path.suffix == ".edf":
            beyond_headers.append(max(0, offset + size - 512))
        return real(file, offset, size)

    with patch.object(SourceFile, "read_at", counting), Catalog() as lab:
        cost = call(lab.ingest, "nights")
    return cost, sum(beyond_headers)


def run(options):
    catalog("ingest", write_nights(0, 10))
    shutil.copy("catalog.db", "ten.db")
    catalog("ingest", write_nights(10, 1000))
    report("report of 1,000 nights", catalog("report", "--out", "report.html"))
    print(f"  its size: {Path('report.html').stat().st_size / 1e6:.0f} MB")
    small = cost_of_a_study(1000)
    report("ingest a study into 1,000", small)
    report("ingest the next 8,800", catalog("ingest", write_nights(1000 + TIMED, 10_000)))
    report("ingest a study into 10,000", cost_of_a_study(10_000), small)
    print(f"  bytes a study: {Path('catalog.db').stat().st_size // (10_000 + TIMED):,}")
    for command in (["show", "n7"], ["list", "--where", "rem_min >= 20 AND name LIKE '%n7'"]):
        costs = medians(
            {db: partial(catalog, *command, "--db", db) for db in ("ten.db", "catalog.db")}, 5
        )
        report(f"{command[0]} among 10", costs["ten.db"])
        report(f"{command[0]} among 10,000", costs["catalog.db"], costs["ten.db"])
    cost, read = signal_bytes_read_again()
    report(f"the unchanged tree again: {read} bytes of signal", cost)
