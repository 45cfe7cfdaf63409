"""Short commands, against what the libraries alone take."""

import sys
from functools import partial

from tests.benchmarks.measure import catalog, medians, process, report
from tests.builders import write_study

SMALLEST = "import typer\ndef main(name: str): print(name)\ntyper.run(main)"
OPEN = "sqlalchemy.create_engine('sqlite:///catalog.db').connect().exec_driver_sql('SELECT 1')"
BARE = {
    "import Typer and SQLAlchemy, open the file": f"import typer, sqlalchemy\n{OPEN}",
    "the same as a Typer command, with the ORM": "import typer, sqlalchemy.orm\n"
    f"def main(name: str = 's'): {OPEN}\ntyper.run(main)",
}


def run(options):
    smallest = partial(process, sys.executable, "-c", SMALLEST, "--help")
    costs = medians(
        {"one Typer command": smallest, "catalog --help": partial(catalog, "--help")}, 21
    )
    for name, cost in costs.items():
        report(name, cost, costs["one Typer command"])
    catalog("convert", write_study("s"))
    trials = {name: partial(process, sys.executable, "-c", code) for name, code in BARE.items()}
    trials |= {"list": partial(catalog, "list"), "show": partial(catalog, "show", "s")}
    costs = medians(trials, 11)
    for name, cost in costs.items():
        report(name, cost, next(iter(costs.values())))
