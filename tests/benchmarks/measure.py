"""Timing whole processes, start-up included."""

import statistics
import subprocess
import sys
import time
from typing import NamedTuple

# A child's peak memory starts from its parent's, so a small process stands in between.
LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float = 0

    def then(self, other):
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes))

    def each(self, count):
        return Cost(self.seconds / count, self.megabytes)


def process(*command):
    done = subprocess.run(
        [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    seconds, size = map(float, done.stdout.split())
    return Cost(seconds, size / 1e6)


def catalog(*arguments):
    return process(sys.executable, "-m", "catalog", *arguments)


def call(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return Cost(time.perf_counter() - start)


def medians(trials, rounds=3):
    """Trials take turns, so that a slow moment of the machine hits them all."""
    results = [{name: trial() for name, trial in trials.items()} for _ in range(rounds)]
    return {
        name: Cost(
            statistics.median(r[name].seconds for r in results),
            max(r[name].megabytes for r in results),
        )
        for name in trials
    }


def report(name, cost, against=None):
    memory = f"{cost.megabytes:6.0f} MB" if cost.megabytes else " " * 9
    ratio = f"{cost.seconds / against.seconds:7.2f} x" if against else ""
    print(f"  {name:48}{cost.seconds:9.4f} s{memory}{ratio}", flush=True)
