"""The columns and keys of a release keep their places. A new one goes last.

The released order is in tests/frozen/columns-VERSION.json. The release's own program wrote it:
`python -m tests.cli.test_released_columns PROGRAM`.
"""

import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import pytest

from tests.builders import STAGES, event, write_study
from tests.conftest import ROOT
from tests.rbdtector_results import write_results

FROZEN = ROOT / "tests/frozen"
RELEASES = sorted(FROZEN.glob("columns-*.json"))

# They run in this order in the demo's folder, after the demo's runs 1 to 3.
COMMANDS = """
    ingest odd
    convert odd --out other
    export demo-rbd --out other
    import-results converted --ignore-times
    import-participants clinic.csv
    marks demo-rbd --add Chin 100 2
    marks
    analyze rswa demo-rbd
    analyze breathing demo-apnea
    analyze apnea demo-apnea
    analyze sbii demo-apnea
    analyze cap demo-control
    analyze waveforms demo-control
    analyze waveforms demo-rbd --like demo-rbd@483
    list
    list --where 1=0
    show demo-rbd
    show demo-apnea
    show odd
    table
    table --by diagnosis
    history
    history demo-rbd
    history --run 1
    history --run 2
    history --run 3
    history demo-rbd --run 1
    history demo-rbd --run 2
    history converted/demo-rbd/converted.edf
    history cohort.xlsx
    verify
    reproduce 1 demo-rbd --out proof
    diff 1 4
    sql --schema
    forget other
    remove demo-control --yes
"""


def collect_keys(value, path, keys_by_path):
    """Add the keys of each record in a JSON value, under a path such as `show NAME.channels`."""
    if isinstance(value, list):
        for item in value:
            collect_keys(item, path, keys_by_path)
    elif isinstance(value, dict):
        keys = keys_by_path.setdefault(path, [])
        keys += [key for key in value if key not in keys]
        for key, item in value.items():
            collect_keys(item, f"{path} .{key}", keys_by_path)


def columns_of_commands(run, form):
    """Run every command on a new demo. `run` returns what a command prints."""
    run("demo", form)
    columns = {}
    with chdir(form):
        write_study("odd", STAGES, [event("Apnea of some sort?", 70), event("Snuffle", 90)])
        write_results("converted/demo-rbd")
        for line in map(str.strip, COMMANDS.strip().splitlines()):
            if line.startswith("forget"):
                shutil.rmtree("other")
            printed = run(*shlex.split(line), "--format", form)
            if form == "csv":
                columns[line] = next(csv.reader(printed.splitlines()))
            else:
                collect_keys(json.loads(printed), line, columns)
    return columns


def columns_of_tables(run):
    run("ingest", write_study("s"))
    columns = {}
    for row in json.loads(run("sql", "--schema", "--format", "json")):
        columns.setdefault(row["table"], []).append(row["column"])
    return columns


def assert_begin_as_released(today, part):
    assert RELEASES
    for path in RELEASES:
        released = json.loads(path.read_text(encoding="utf-8"))[part]
        beginnings = {name: today.get(name, [])[: len(old)] for name, old in released.items()}
        assert beginnings == released, path.name


@pytest.mark.sqlite_only
@pytest.mark.parametrize("form", ["csv", "json"])
def test_each_commands_output_begins_with_its_released_columns(lab, form):
    assert_begin_as_released(columns_of_commands(lambda *words: lab(*words).out, form), form)


def test_each_table_and_view_begins_with_its_released_columns(lab):
    assert_begin_as_released(columns_of_tables(lambda *words: lab(*words).out), "tables")


def freeze(program):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*arguments):
        return subprocess.check_output([program, *arguments], encoding="utf-8", env=environment)

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        version = run("--version").split()[1]
        parts = {form: columns_of_commands(run, form) for form in ("csv", "json")}
        parts["tables"] = columns_of_tables(run)
    blocks = []
    for part, columns in parts.items():  # with a line for each output
        lines = [f"    {json.dumps(name)}: {json.dumps(keys)}" for name, keys in columns.items()]
        blocks.append(f'  "{part}": {{\n' + ",\n".join(lines) + "\n  }")
    text = "{\n" + ",\n".join(blocks) + "\n}\n"
    Path(FROZEN, f"columns-{version}.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    freeze(sys.argv[1])
