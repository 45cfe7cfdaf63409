"""Imports point only downwards, and each kind of addition has its one place."""

import ast
import csv
import json
import re
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

from catalog.store.revisions import REVISIONS
from tests.builders import Sig, event, write_edf, write_study, write_text
from tests.conftest import ROOT
from tests.results.nights import night

LAYERS = [
    {"base", "version"},
    {"sleep"},
    {"settings"},
    {"store", "formats"},
    {"montage"},
    {"results"},
    {"ingest", "export", "audit", "cohort", "analysis"},
    {"api", "cli", "web", "", "__main__"},
]
LAYER = {name: number for number, names in enumerate(LAYERS) for name in names}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "catalog").rglob("*.py")
}


def imports_of(path):
    """Our modules that a file imports, inside its functions too."""
    found = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, path
            inside = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in inside}
    return found & set(MODULES)


IMPORTS = {name: imports_of(path) for name, path in MODULES.items()}


def folder(module):
    return f"{module}.".split(".")[1]


def test_no_module_imports_from_above_and_sql_and_bytes_stay_apart():
    for module, others in IMPORTS.items():
        for other in others:
            assert LAYER[folder(other)] <= LAYER[folder(module)], (module, other)
            assert {folder(module), folder(other)} != {"store", "formats"}, module


def test_neither_modules_nor_folders_import_in_a_circle():
    folders = {name: set() for name in LAYER}
    for module, others in IMPORTS.items():
        folders[folder(module)] |= {folder(other) for other in others} - {folder(module)}
    for graph in (IMPORTS, folders):
        assert set(TopologicalSorter(graph).static_order()) == set(graph)  # or CycleError


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("catalog", "Batch Catalog CatalogError Channel Note Outcome __version__"),
        ("catalog.analysis.sbii", "at_one_hz find_desaturations impairment measure repair"),
        ("catalog.analysis.hypoxic_burden", "hypoxic_burden"),
        ("catalog.analysis.night", "Analysis Method Need Night Study SPO2 FLOW CENTRAL_EEG"),
        ("catalog.analysis.apnea", "envelope filter_flow find_apneas share_overlapping"),
        (
            "catalog.analysis.cap",
            "a_phases cap_sequences delta_amplitude flagged linked raw_phases",
        ),
        ("catalog.analysis.waveforms", "Patch describe_image describe_waves histograms prepare"),
    ],
)
def test_released_names_import(module, names):
    assert [name for name in names.split() if not hasattr(import_module(module), name)] == []


@pytest.fixture
def fork(tmp_path, monkeypatch):
    """Runs commands of a copy of the program, in a folder where a test may change that copy."""
    monkeypatch.chdir(tmp_path)
    for name in ("catalog", "migrations"):
        shutil.copytree(ROOT / name, name)
    shutil.copy(ROOT / "config.ini", "catalog")

    def run(*arguments):
        code = "import sys; sys.path.insert(0, '.'); from catalog.cli import main; main()"
        command = [sys.executable, "-c", code, *arguments, "--db", "lab.db", "--format", "csv"]
        return subprocess.check_output(command, encoding="utf-8")

    return run


def insert(path, after, text):
    old = Path(path).read_text("utf-8")
    write_text(path, re.sub(f"(?m)^{re.escape(after)}", lambda m: m[0] + text, old, count=1))


def test_a_labs_name_is_one_line_of_the_vocabulary(fork):
    insert("catalog/sleep/vocabulary.toml", "rera = [", '"snuffle",')
    insert("catalog/sleep/vocabulary.toml", "Chin = [", '"Jaw",')
    fork("ingest", write_study("s", events=[event("Snuffle", 70)], signals=[Sig("Jaw")]))
    assert "rera" in fork("sql", "SELECT kind FROM scored_events")
    assert "s,exported" in fork("export")


NEW_FORMAT = """
import hashlib
from catalog.base.files import head_of
from catalog.formats.scoring.format import Loaded, ScoringFormat
from catalog.sleep.study import Epoch, Scoring

FORMAT = ScoringFormat(
    "digits",
    [".dig"],
    lambda head: head.isdigit(),
    lambda path: head_of(path).isdigit(),
    lambda path: Loaded(hashlib.sha256(path.read_bytes()).hexdigest(), path.read_bytes()),
    lambda s, *_: Scoring(30, [Epoch(30 * i, code) for i, code in enumerate(s.content.decode())]),
)
"""


def test_a_scoring_format_is_one_file_and_its_line_in_the_list(fork):
    write_text("catalog/formats/scoring/digits.py", NEW_FORMAT)
    insert(
        "catalog/formats/scoring/__init__.py", "from catalog.formats.scoring import ", "digits, "
    )
    insert("catalog/formats/scoring/__init__.py", "FORMATS = [", "digits.FORMAT,")
    write_edf("nights/x.edf")
    write_text("nights/x.dig", "0255555520")
    write_text("nights/stray.dig", "a letter")
    [row] = fork("ingest", "nights").splitlines()[1:]
    assert row.startswith('x,added,"10 epochs')
    fork("export")
    assert "differs" not in fork("reproduce", "1", "--out", "proof")


def add_analysis(name, definition, command):
    write_text(f"catalog/analysis/{name}/__init__.py", "")
    write_text(f"catalog/analysis/{name}/definition.py", definition)
    write_text(f"catalog/cli/analyze/{name}.py", command)
    line = f"from catalog.analysis.{name}.definition import DEFINITION\n"
    edit("catalog/analysis/registry.py", "DEFINITIONS = [", f"{line}DEFINITIONS = [")
    edit("catalog/analysis/registry.py", "MONTREAL]", "MONTREAL, DEFINITION]")


def edit(path, old, new):
    text = Path(path).read_text("utf-8")
    assert old in text
    write_text(path, text.replace(old, new, 1))


NEW_METHOD = """
from catalog.analysis.sensor import SPO2, SensorAnalysis
from catalog.sleep.study import Findings

class Length(SensorAnalysis):
    need = SPO2

    def apply(self, signal):
        return Findings({"samples": len(signal.values)}, [])
"""
NEW_DEFINITION = """
from catalog.analysis.definition import Definition
from catalog.results.method import Inputs
from catalog.sleep.measures import Measure

def make(setup):
    from catalog.analysis.length.study import Length

    return Length()

DEFINITION = Definition(
    name="length",
    title="Length of the SpO2",
    revision=1,
    inputs=Inputs(events=lambda scoring, config, parameters: None),
    make=make,
    measures={"samples": Measure("Samples", "count", "of the SpO2")},
)
"""
NEW_COMMAND = """
from typer import Context
from catalog.cli.analyze.shared import Call
from catalog.cli.options import Db, Format, OutputFormat

def command(context: Context, db: Db = None, form: OutputFormat = Format.TABLE):
    Call(context, None, None, None, None, None, None, db, form).analyze("NAME", {}, ["name"])
"""


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def test_an_analysis_is_one_folder_its_line_in_the_list_and_one_command_file(fork):
    add_analysis("length", NEW_DEFINITION, NEW_COMMAND.replace("NAME", "length"))
    write_text("catalog/analysis/length/study.py", NEW_METHOD)
    fork("ingest", write_study("s", signals=[Sig("SpO2", 2)]))
    assert "s,SpO2,600" in fork("analyze", "length")
    assert rows(fork("table"))[0]["samples"] == "600.0"


# RBDtector's rule with nothing left out, which has the same metrics as the first.
SECOND_RULE = """
from dataclasses import replace
from catalog.analysis.rswa.definition import RSWA

DEFINITION = replace(
    RSWA,
    name="raw",
    title="RSWA with arousals",
    make=lambda setup: RSWA.make(setup, exclude="none"),
    by_site=replace(RSWA.by_site, label="Raw", equals_rbdtector=False),
)
"""


def test_a_second_rswa_rule_leaves_the_first_untouched_and_reaches_table_and_show(fork):
    add_analysis("raw", SECOND_RULE, NEW_COMMAND.replace("NAME", "raw"))
    fork("ingest", night("s"))
    fork("marks", "s", "--add", "Chin", "301", "1")
    fork("analyze", "rswa")
    released = ("rswa_results", "rswa_events", "rswa_values", "rswa_activity", "rswa_marks")
    everything = " UNION ALL ".join(f"SELECT count(*) FROM {view}" for view in released)
    queries = (everything, "SELECT * FROM rswa_results", "SELECT * FROM rswa_events")
    before = [fork("sql", query) for query in queries]
    fork("analyze", "raw")
    assert [fork("sql", query) for query in queries] == before

    # Of 120 mini-epochs, one has a twitch. The first rule leaves out an arousal's and a mark's.
    [row] = rows(fork("table"))
    assert float(row["chin_any_pct"]) == pytest.approx(100 / 118)
    assert float(row["raw_chin_any_pct"]) == pytest.approx(100 / 120)
    assert (row["chin_channel"], row["raw_chin_channel"]) == ("EMG EMG1", "EMG EMG1")
    [shown] = rows(fork("show", "s"))
    chins = {rule: of["sites"][0]["any_%"] for rule, of in json.loads(shown["by_site"]).items()}
    assert chins == pytest.approx({"rswa": 100 / 118, "raw": 100 / 120})

    fork("marks", "s", "--delete", "1")
    assert stale(fork) == {"rswa": "its review marks have changed"}


def stale(fork):
    query = "SELECT method, stale_reason FROM analysis_states WHERE stale = 1"
    return {row["method"]: row["stale_reason"] for row in rows(fork("sql", query))}


def test_a_raised_revision_makes_just_that_method_stale(fork):
    fork("ingest", night("s"))
    fork("analyze", "rswa")
    fork("analyze", "sbii")
    edit("catalog/analysis/sbii/definition.py", "revision=1,", "revision=100,")
    assert stale(fork) == {"sbii": "the method was corrected since"}
    fork("analyze", "sbii")
    assert stale(fork) == {}


NEW_STATISTIC = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9000", "LAST"

def upgrade():
    op.add_column("sleep_statistics", sa.Column("answer", sa.Double()))
"""


def test_a_new_statistic_makes_nothing_stale(fork):
    fork("ingest", night("s"))
    for command in ("analyze rswa", "analyze sbii", "export"):
        fork(*command.split())
    write_text("migrations/versions/9000_answer.py", NEW_STATISTIC.replace("LAST", REVISIONS[-1]))
    field = "# all leg movements\n"
    edit("catalog/sleep/statistics.py", field, f"{field}    answer: float = 42\n")
    column = "    answer: Mapped[float | None] = column('')\n    lm_index:"
    edit("catalog/store/models/cohort.py", "    lm_index:", column)
    edit("catalog/sleep/reading_rules.py", 'READER = f"', 'READER = f"9')
    assert "answer NULL to 42" in fork("ingest", "s")
    assert stale(fork) == {}
    assert rows(fork("list"))[0]["export"] == "current"


def test_a_migration_is_one_file(fork):
    fork("ingest", write_study("s"))
    last = REVISIONS[-1]
    write_text(
        "migrations/versions/9000_more.py",
        f"from alembic import op\nrevision, down_revision = '9000', '{last}'\n"
        "def upgrade(): op.execute('CREATE VIEW more AS SELECT 41 + 1')",
    )
    assert "42" in fork("sql", "SELECT * FROM more")
