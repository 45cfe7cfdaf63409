"""`convert`, against the disk and against the peers."""

import hashlib
import os
import shutil
import sys
from functools import partial
from pathlib import Path

from tests.benchmarks.measure import call, catalog, medians, process, report
from tests.benchmarks.nights import write_night

NIGHTS = 6
PEERS = {
    "pyedflib": "from pyedflib.highlevel import rename_channels\n"
    "rename_channels('nights/0/night.edf', {'EMG EMG1': 'EMG'}, 'out/copy.edf')",
    "Luna": "import lunapi\nnight = lunapi.proj().inst('n')\n"
    "night.attach_edf('nights/0/night.edf')\n"
    "night.eval('RENAME sig=EMG_EMG1 new=EMG & WRITE edf=out/copy')",
    "edfio": "import edfio\nedf = edfio.read_edf('nights/0/night.edf')\n"
    "edf.get_signal('EMG EMG1').label = 'EMG'\nedf.write('out/copy.edf')",
}


def start_afresh():
    shutil.rmtree("out", ignore_errors=True)
    Path("out").mkdir()
    Path("catalog.db").unlink(missing_ok=True)
    os.sync()


def copy_sync_and_hash():
    for number in range(NIGHTS):
        digest = hashlib.sha256()
        with (
            Path(f"nights/{number}/night.edf").open("rb") as old,
            Path(f"out/{number}").open("wb") as new,
        ):
            while block := old.read(2**22):
                digest.update(block)
                new.write(block)
            new.flush()
            os.fsync(new.fileno())


def floor():
    start_afresh()
    return call(copy_sync_and_hash).each(NIGHTS)


def convert(path, count=1, *options):
    start_afresh()
    return catalog("convert", path, "--out", "out", *options).each(count)


def peer(python, code):
    start_afresh()
    cost = process(python, "-c", code)
    assert Path("out/copy.edf").stat().st_size > 5.5e8
    return cost


def run(options):
    for number in range(NIGHTS):
        write_night(f"nights/{number}", number)
    trials = {
        "floor: copy, sync and SHA-256, a night": floor,
        "convert of six, a night": partial(convert, "nights", NIGHTS),
        "the same with --jobs 1": partial(convert, "nights", NIGHTS, "--jobs", 1),
        "convert of one night alone": partial(convert, "nights/0"),
    }
    for name, code in PEERS.items():
        if options.peers:
            python = sys.executable if name == "pyedflib" else options.peers
            trials[f"{name}, renamed copy only"] = partial(peer, python, code)
    costs = medians(trials)
    for name, cost in costs.items():
        report(name, cost, next(iter(costs.values())))
