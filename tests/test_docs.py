"""The docs' examples run, and nothing is missing from the docs."""

import os
import re
import shlex
from pathlib import Path

import pandas
import pytest

from catalog.cli import analyze, app
from catalog.ingest.demo import write_demo
from catalog.settings.config import packaged_config
from catalog.settings.sections import MAPS
from tests.builders import write_text
from tests.conftest import ROOT
from tests.rbdtector_results import write_results

PAGES = {path: path.read_text("utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))}


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", PAGES[ROOT / "docs" / page])


@pytest.fixture
def demo(lab, monkeypatch):
    lab("demo")
    monkeypatch.chdir("catalog-demo")
    return lab


def commands(group):
    return [c.name or c.callback.__name__.replace("_", "-") for c in group.registered_commands]


@pytest.mark.sqlite_only
@pytest.mark.parametrize("name", commands(app) + [f"analyze {c}" for c in commands(analyze.app)])
def test_each_command_has_an_example_and_a_place_in_the_readme(lab, name):
    assert f"Example: catalog {name}" in lab(*name.split(), "--help").out
    assert f"`{name}" in PAGES[ROOT / "README.md"]


def anchors(text):
    headings = re.findall(r"(?m)^#+ (.+)", re.sub(r"(?s)```.*?```", "", text))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_every_page_is_in_the_readme():
    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / name).resolve() if name else page
            assert target.exists(), (page.name, name)
            assert not anchor or anchor in anchors(PAGES[target]), (page.name, anchor)
        assert page.name == "README.md" or f"docs/{page.name}" in PAGES[ROOT / "README.md"]


def test_every_section_and_option_of_the_config_is_on_its_page():
    page = PAGES[ROOT / "docs/config.md"]
    for name, section in packaged_config().sections.items():
        assert f"`[{name}]`" in page
        assert name in MAPS or all(f"`{key}`" in page for key in section)


@pytest.mark.sqlite_only
def test_getting_started_prints_what_it_shows(lab):
    write_demo(Path("demo")).rename("nights")
    Path("demo/clinic.csv").rename("clinic.csv")
    for block in blocks("start.md", "console"):
        command, *shown = block.splitlines()
        result = lab(*shlex.split(command)[2:])
        printed = (
            (result.out + result.err).replace(f"{Path.cwd()}{os.sep}", ".../").replace("\\", "/")
        )
        words = (re.findall(r"\w[^\s]*", text) for text in (printed, "\n".join(shown)))
        assert sorted(next(words)) == sorted(next(words)), command
    assert list(pandas.read_excel("cohort.xlsx").chin_tonic_pct) == [0, 0, 15]


@pytest.mark.sqlite_only
def test_every_table_is_in_the_schema_page(demo):
    tables = {row["table"] for row in demo.json("sql", "--schema")}
    assert {t for t in tables if f"`{t}`" not in PAGES[ROOT / "docs/sql.md"]} == set()


@pytest.mark.sqlite_only
def test_the_audit_walkthrough(demo):
    lines = [line for block in blocks("audit.md", "console") for line in block.splitlines()]
    printed = [demo(*shlex.split(line)[2:]).out for line in lines]
    assert "catalog export --cohort synthetic" in printed[0]
    assert "3 reproduced" in printed[3]


@pytest.mark.sqlite_only
def test_the_ten_questions(demo):
    sheet = "name,diagnosis,age\ndemo-apnea,control,50\ndemo-control,control,60\ndemo-rbd,RBD,70\n"
    demo("import-participants", write_text("sheet.csv", sheet))
    write_results("converted/demo-rbd", tonic=15, phasic=6, rem=20)
    write_results("converted/demo-control", tonic=0, phasic=0.5, rem=20)
    demo("import-results", "converted")
    config = demo.one("SELECT sha256 FROM configs")
    answers = [[tuple(r.values()) for r in demo.json("sql", q)] for q in blocks("sql.md", "sql")]
    assert len(answers) == 10
    assert [row[0] for row in answers[0]] == ["demo-control", "demo-rbd"]
    assert answers[1] == [("RBD", 1, 70, 26), ("control", 2, 55, 26)]
    assert answers[2] == [("RBD", config, 1, 15, 6), ("control", config, 1, 0, 0.5)]
    assert answers[3] == [("demo-control", 0.5, 0.5), ("demo-rbd", 6, 6)]
    assert answers[4][:2] == [("demo-apnea", "N2", 5), ("demo-apnea", "N3", 4)]
    assert answers[5][0] == ("demo-apnea", 90)
    assert ("rswa_tonic", "TCSP_Tonique", None, 3) in answers[6]
    assert answers[7][0] == ("EMG EMG1", "uV", 256, 3)
    assert answers[8] == [("demo-apnea",)]
    assert answers[9][0][2:] == (config, 3)


@pytest.mark.sqlite_only
def test_the_python_examples(demo):
    names = {}
    for page in ("python.md", "sql.md", "analyses.md", "waveforms.md"):
        for code in blocks(page, "python"):
            exec(code, names)
    assert names["index"] == pytest.approx(24 * 24 / 3600)
    assert names["one"] == pytest.approx(names["many"][2], abs=1e-5)
    assert (len(names["chin"]), names["rate_hz"]) == (7680, 256)
    assert list(names["nights"].rem_min) == [10, 10, 10]
