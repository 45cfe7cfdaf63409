"""Imports point only downwards, and each kind of addition has its one place."""

import ast
import re
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

from tests.builders import Sig, event, write_edf, write_study, write_text
from tests.conftest import ROOT

LAYERS = [
    {"base", "version"},
    {"sleep"},
    {"settings"},
    {"store", "formats"},
    {"montage"},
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


NEW_METHOD = """
from catalog.analysis.sensor import SPO2, SensorAnalysis
from catalog.sleep.study import Findings

class Length(SensorAnalysis):
    name, need = "length", SPO2

    def apply(self, signal):
        return Findings({"samples": len(signal.values)}, [])
"""
NEW_COMMAND = """
from catalog.cli.analyze.shared import Call, analysis

@analysis(place=99)
def length(call: Call):
    from catalog.analysis.length.study import Length

    call.analyze(Length(), ["samples"])
"""


def test_an_analysis_is_one_folder_and_one_command_file(fork):
    write_text("catalog/analysis/length/__init__.py", "HEADLINE = ['samples']")
    write_text("catalog/analysis/length/study.py", NEW_METHOD)
    write_text("catalog/cli/analyze/length.py", NEW_COMMAND)
    fork("ingest", write_study("s", signals=[Sig("SpO2", 2)]))
    assert "s,SpO2,600" in fork("analyze", "length")


def test_a_migration_is_one_file(fork):
    fork("ingest", write_study("s"))
    last = max(Path("migrations/versions").glob("*.py")).name[:4]
    write_text(
        "migrations/versions/9000_more.py",
        f"from alembic import op\nrevision, down_revision = '9000', '{last}'\n"
        "def upgrade(): op.execute('CREATE VIEW more AS SELECT 41 + 1')",
    )
    assert "42" in fork("sql", "SELECT * FROM more")
