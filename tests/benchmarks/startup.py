"""`catalog --help`, against a Typer program with one command."""

import sys
from functools import partial

from tests.benchmarks.measure import catalog, medians, process, report

SMALLEST = "import typer\ndef main(name: str): print(name)\ntyper.run(main)"


def run(options):
    smallest = partial(process, sys.executable, "-c", SMALLEST, "--help")
    costs = medians(
        {"one Typer command": smallest, "catalog --help": partial(catalog, "--help")}, 21
    )
    for name, cost in costs.items():
        report(name, cost, costs["one Typer command"])
