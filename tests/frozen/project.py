"""Freezes a whole project: `python -m tests.frozen.project PROGRAM FOLDER`.

PROGRAM is the `catalog` of the release, and FOLDER a new one, whose path the catalog will hold.
"""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import chdir, closing
from pathlib import Path

from tests.builders import STAGES, Sig, event, write_edf, write_study
from tests.rbdtector_results import write_results


def signals():
    spo2 = Sig("SpO2", 1, "%", (0, 127)).holding([96] * 80 + [90] * 20 + [96] * 200)
    return [Sig("EMG1", 8, prefilter="HP:10Hz"), spo2]


def write_nights():
    """0.1.0 read `right` right, left the hypopnea of `uk` unexported, and shifted `late`."""
    events = [event("Hypopnea", 70), event("Arousal ()", 82), event("PLM (Left)", 100, 2)]
    events += [event("SpO2 desaturation", 80, 20, Desaturation=6)]
    write_study("nights/right", STAGES, events, signals=signals())
    marks = [(30 * i, 30, f"Sleep stage {stage}") for i, stage in enumerate("W2RRRRRR2W")]
    more = [(70, 10, "Hypopnoea"), (100, 2, "PLMS")]
    write_edf("nights/uk.edf", signals(), annotations=marks + more, seed=1)
    write_edf("nights/late.edf", signals(), time="00.00.30", seed=2)
    blank = {"time": "00.00.00", "recording": "Startdate X"}
    write_edf("nights/late-Hypnogram.edf", [], record_s=0, annotations=marks, **blank)


def freeze(program, folder):
    def run(*arguments):
        return subprocess.check_output([program, *arguments], encoding="utf-8")

    target = Path(__file__).resolve().with_name(f"project-{run('--version').split()[1]}")
    Path(folder).mkdir(parents=True)
    with chdir(folder):
        write_nights()
        run("ingest", "nights")
        run("export")
        found = [("2020-08-02 22:01:00", "2020-08-02 22:01:01", "ChinPhasic")]
        write_results("converted/right", settings={"FLOW": True, "ARMS": [4]}, events=found)
        write_results("converted/uk", settings={})
        write_results("converted/late")
        run("import-results", "converted")
        run("analyze", "sbii")
        with closing(sqlite3.connect("catalog.db", isolation_level=None)) as connection:
            connection.execute("UPDATE runs SET user_name = 'lab', host = 'lab-pc'")
            connection.execute("VACUUM")
    shutil.make_archive(target, "zip", folder)


if __name__ == "__main__":
    freeze(*sys.argv[1:])
