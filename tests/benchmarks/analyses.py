"""Each analysis of a whole night, against reading its channel and filtering it once."""

from functools import partial

import numpy as np
from scipy.signal import butter, sosfiltfilt

from catalog import Catalog
from catalog.analysis import waveforms
from catalog.analysis.apnea.study import Apnea
from catalog.analysis.batch import Request, analyze
from catalog.analysis.breathing.study import Breathing
from catalog.analysis.cap.study import Cap
from catalog.analysis.sbii.study import Sbii
from catalog.base.workers.runner import Workers
from catalog.store.database import open_database
from catalog.store.selection import Selection
from tests.analysis import reference_descriptor
from tests.benchmarks.measure import call, catalog, medians, report
from tests.benchmarks.nights import RATE, write_night


def read_and_filter(lab):
    sosfiltfilt(butter(4, (1, 4), "bandpass", fs=RATE, output="sos"), lab.samples("a", "C4-M1"))


def run(options):
    catalog("ingest", write_night("a"), write_night("b", 1))
    with Catalog() as lab, open_database(None) as database:
        trials = {"read the channel and filter it once": partial(call, read_and_filter, lab)}
        for method in (Sbii(), Breathing(), Apnea(), Cap()):
            trials[method.name] = partial(
                call, analyze, database, method, Request(Selection(["a"])), Workers()
            )
        costs = medians(trials)
        signal = waveforms.prepare(lab.samples("a", "C4-M1", stop_s=600), RATE)
    for name, cost in costs.items():
        memory = catalog("analyze", name, "a").megabytes if " " not in name else 0
        report(name, cost._replace(megabytes=memory), next(iter(costs.values())))

    keypoints = np.arange(1000, 101_000, 1000)
    for patch in (waveforms.Patch(1.26), waveforms.Patch(2.0)):
        plain = partial(reference_descriptor.describe, signal, length_s=patch.length_s)
        costs = medians(
            {
                "plain": lambda plain=plain: call(list, map(plain, keypoints)),
                "ours": partial(call, waveforms.describe_waves, signal, keypoints, patch),
            }
        )
        for name, cost in costs.items():
            report(
                f"descriptor of {patch.length_s} s, {name}",
                cost.each(100),
                costs["plain"].each(100),
            )
    report("waveforms, slow waves", catalog("analyze", "waveforms", "a"))
    report(
        "waveforms, with a template night", catalog("analyze", "waveforms", "a", "--templates", "b")
    )
    with Catalog() as lab:
        print(
            "  waves:",
            lab.query("SELECT metric, value FROM analysis_results WHERE metric LIKE '%count'"),
        )
