"""Freezes a whole project: `python -m tests.frozen.project PROGRAM FOLDER`.

PROGRAM is the `catalog` of the release, and FOLDER a new one, whose path the catalog will hold.
"""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import chdir, closing
from pathlib import Path

from tests.analysis.test_breathing import flow, oximeter
from tests.builders import STAGES, Sig, event, write_edf, write_study, write_text
from tests.rbdtector_results import write_results
from tests.results.nights import EVENTS, emg, night, rescore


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


def make_first_project(run):
    """What version 0.1.0 could do."""
    write_nights()
    run("ingest", "nights")
    run("export")
    found = [("2020-08-02 22:01:00", "2020-08-02 22:01:01", "ChinPhasic")]
    write_results("converted/right", settings={"FLOW": True, "ARMS": [4]}, events=found)
    write_results("converted/uk", settings={})
    write_results("converted/late")
    run("import-results", "converted")
    run("analyze", "sbii")


def make_later_project(run):
    """Results of every kind: current and stale, with warnings, marks and a refusal."""
    write_text("config.ini", "[arousal_map]\nkind:arousal = Arousal\n")
    for name in ("sound", "marked", "rescored", "cut"):
        night(f"nights/{name}")
    cut = Path("nights/cut/night.edf")
    cut.write_bytes(cut.read_bytes()[:-3000])
    night("nights/chinless", chin="Kinnmuskel")
    twitching = emg("EMG1").values()
    twitching[:50] *= 10  # version 0.2.0 lost a twitch in the first 0.25 s
    write_study("nights/early", [*[5] * 14, 2], signals=[emg("EMG1").holding(twitching)])
    write_study("nights/unscored", [2] * 120, signals=[flow(rate=4), oximeter()])
    run("ingest", "nights", "--cohort", "old")
    run("import-participants", write_text("sheet.csv", "name,lm_index\nsound,7\nmarked,2\n"))
    run("marks", "marked", "--add", "Chin", "120", "2.5")
    run("export", "sound", "rescored", "cut")
    for name in ("sound", "rescored"):
        write_results(f"converted/{name}", rem=12, sinbar=1, settings={})
    run("import-results", "converted")
    run("analyze", "rswa", "sound", "marked", "rescored", "cut", "early", "chinless", status=1)
    run("analyze", "breathing", "unscored")
    run("analyze", "sbii", "sound", "unscored")
    rescore("nights/rescored", [*EVENTS, event("Arousal ()", 120)])
    run("ingest", "nights")
    run("table", "--out", "table.csv")


def freeze(program, folder):
    def run(*arguments, status=0):
        done = subprocess.run([program, *arguments], stdout=subprocess.PIPE, encoding="utf-8")
        assert done.returncode == status
        return done.stdout

    version = run("--version").split()[1]
    target = Path(__file__).resolve().with_name(f"project-{version}")
    Path(folder).mkdir(parents=True)
    with chdir(folder):
        make = make_first_project if version == "0.1.0" else make_later_project
        make(run)
        with closing(sqlite3.connect("catalog.db", isolation_level=None)) as connection:
            connection.execute("UPDATE runs SET user_name = 'lab', host = 'lab-pc'")
            if version != "0.1.0":
                connection.execute("UPDATE review_marks SET user_name = 'lab'")
            connection.execute("VACUUM")
    shutil.make_archive(target, "zip", folder)


if __name__ == "__main__":
    freeze(*sys.argv[1:])
