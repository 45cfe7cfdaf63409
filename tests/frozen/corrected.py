"""Freezes exports that were corrected since: `python -m tests.frozen.corrected PROGRAM FOLDER`.

PROGRAM is the `catalog` of version 0.1.0, and FOLDER a new one, whose path the catalog will hold.
"""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import chdir, closing
from pathlib import Path

from tests.builders import Sig, write_edf, write_study, write_text

ARCHIVE = Path(__file__).resolve().with_name("corrected-0.1.0.zip")
RUN_OF_STUDY = {"anon": 1, "arms": 2, "late": 3}


def write_nights():
    write_study("nights/anon", signals=[Sig("EMG1", 8, prefilter="set up by Anna")])
    write_study("nights/arms", signals=[Sig("EMG1", 8), Sig("Arm-L", 8)])
    marks = [(30 * i, 30, f"Sleep stage {stage}") for i, stage in enumerate("W2RRRRRR2W")]
    write_edf("nights/late.edf", [Sig("EMG1", 8)], time="00.00.30")
    blank = {"time": "00.00.00", "recording": "Startdate X"}
    write_edf("nights/late-Hypnogram.edf", [], record_s=0, annotations=marks, **blank)
    write_text("anon.ini", "[export]\nanonymize = yes\n")
    write_text("arms.ini", "[filter]\nhighpass_hz = 1\n")
    write_text("late.ini", "")


def freeze(program, folder):
    Path(folder).mkdir(parents=True)
    with chdir(folder):
        write_nights()
        subprocess.check_call([program, "ingest", "nights"])
        for name in RUN_OF_STUDY:
            subprocess.check_call([program, "export", name, "--config", f"{name}.ini"])
        with closing(sqlite3.connect("catalog.db", isolation_level=None)) as connection:
            connection.execute("UPDATE runs SET user_name = 'lab', host = 'lab-pc'")
            connection.execute("VACUUM")
    shutil.make_archive(str(ARCHIVE.with_suffix("")), "zip", folder)


if __name__ == "__main__":
    freeze(*sys.argv[1:])
