"""What all commands have in common."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import pytest

from catalog.base.errors import CatalogError
from catalog.cli import run
from tests.builders import event, stages_in, write_study, write_text


def test_the_demo_runs_twice_and_leaves_a_labs_catalog_alone(lab, monkeypatch):
    monkeypatch.setenv("CATALOG_DB", "real.db")
    result = lab("demo")
    assert "$ catalog ingest" in result.out
    assert "3 exported" in result.out
    assert "warning" not in result.err
    assert stages_in("catalog-demo/converted/demo-rbd/Sleep profile.txt").count("REM") == 20
    assert result.out.splitlines()[-1].startswith("  catalog serve --db")
    assert Path("catalog-demo/cohort.xlsx").is_file()
    assert "Without that, its chin_any_pct is 70." in result.out + result.err  # 420 s of 600
    assert "3 skipped" in lab("demo").out
    assert not Path("real.db").exists()


def test_the_demo_keeps_out_of_a_folder_in_use(lab):
    write_text("mine/notes.txt", "")
    assert "not empty" in lab("demo", "mine", status=1).err


@pytest.mark.parametrize("command", [["list"], ["export"], ["show", "s"], ["history"]])
def test_only_ingest_creates_a_catalog(lab, command):
    assert "no catalog here" in lab(*command, "--db", "typo.db", status=1).err
    assert list(Path().iterdir()) == []


def test_the_catalog_is_found_by_option_then_variable_then_default(lab, monkeypatch):
    odd = "50% #1 é.db"
    monkeypatch.setenv("CATALOG_DB", odd)
    lab("ingest", write_study("a"))
    lab("ingest", write_study("b"), "--db", "sqlite:///other.db")
    assert [row["name"] for row in lab.json("list")] == ["a"]
    assert [row["name"] for row in lab.json("list", "--db", "other.db")] == ["b"]
    assert Path(odd).is_file()


def test_wrong_usage_is_status_2_and_debug_gives_the_traceback(lab):
    lab("list", "--format", "xml", status=2)
    with pytest.raises(CatalogError):
        run(["list", "--debug"])


def test_show_has_channels_hypnogram_events_and_exports(lab):
    lab.convert([0, 2, 5, 5], [event("RERA", 1), event("RERA", 20)])
    lines = [" ".join(line.split()) for line in lab("show", "s").out.splitlines()]
    assert {"0 EMG EMG1 uV 64 -500 500", "W |#", "R | ##", "RERA rera 2", "export current"} <= set(
        lines
    )


def test_users_text_stays_text(lab):
    name = "=cmd|[bold]x\x1b[31m"
    lab("ingest", write_study("s"), "--name", name)
    assert "=cmd|[bold]x\\x1b[31m" in lab("list").out
    assert lab.json("list")[0]["name"] == name
    assert (
        next(csv.DictReader(io.StringIO(lab("list", "--format", "csv").out)))["name"] == f"'{name}"
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_and_no_markup(lab):
    write_study("[bold]s")
    command = [sys.executable, "-m", "catalog", "ingest", "."]
    code = f"import pty; pty.spawn({command!r})"
    shown = subprocess.check_output([sys.executable, "-c", code], stdin=subprocess.DEVNULL).decode()
    assert "Ingesting" in shown
    assert "[bold]s" in shown


def test_help_loads_no_heavy_library():
    code = "import sys, catalog.cli; catalog.cli.run(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"sqlalchemy", "numpy", "lxml", "alembic"} & set(loaded)
