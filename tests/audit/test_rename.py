"""`catalog rename`, and a study that was named before its scoring came."""

from pathlib import Path

import pytest

from tests.builders import write_text
from tests.rbdtector_results import write_results
from tests.results.nights import night, stale, warnings


def rows_that_name(lab, name):
    tables = ("recordings", "exports", "analyses", "review_marks", "rbdtector_results")
    return [lab.one(f"SELECT count(*) FROM {table} WHERE name = '{name}'") for table in tables]


def test_a_study_keeps_its_results_marks_and_history(lab):
    lab("ingest", night("old"))
    lab("import-participants", write_text("sheet.csv", "name,dx\nold,RBD"))
    lab("marks", "old", "--add", "Chin", 300, 3)
    lab("analyze", "rswa")
    lab("export")
    write_results("converted/old")
    lab("import-results", "converted")
    [before], counts, doubts = lab.json("table"), rows_that_name(lab, "old"), warnings(lab)
    assert all(counts)

    assert "Exported folders keep the old name" in lab("rename", "old", "Zoé 2").err
    assert lab.json("table") == [before | {"name": "Zoé 2"}]
    assert (rows_that_name(lab, "Zoé 2"), rows_that_name(lab, "old")) == (counts, [0] * 5)
    assert (stale(lab), warnings(lab)) == ({}, [("Zoé 2", *row[1:]) for row in doubts])
    assert {row["status"] for row in lab.json("verify")} == {"intact"}
    [export] = lab.json("history", "Zoé 2")
    proof = lab.json("reproduce", export["run_id"], "--out", "proof")
    assert {row["status"] for row in proof} == {"match"}
    assert lab.statuses("import-results", "converted") == [("Zoé 2", "imported")]
    assert lab.statuses("ingest", "old") == [("Zoé 2", "unchanged")]
    lab("export")
    assert len(list(Path("converted").glob("*/converted.edf"))) == 2


def test_a_late_scoring_says_what_the_study_would_have_been_called(lab):
    scoring = night("P04") / "sleep_profile.xml"
    scoring.rename("aside.tmp")
    lab("ingest", "P04", night("P05"))
    lab("import-participants", write_text("sheet.csv", "name,dx\nP04,RBD\nP05,HC"))
    Path("aside.tmp").rename(scoring)
    assert "catalog rename night P04" in lab("ingest", "P04").err
    assert "name_without_scoring" in [row["code"] for row in lab.json("check")]
    lab("rename", "night", "P04")
    assert [(row["name"], row["dx"]) for row in lab.json("table")] == [
        ("P04", "RBD"),
        ("P05", "HC"),
    ]
    assert "name_without_scoring" not in [row["code"] for row in lab.json("check")]
    assert warnings(lab) == []


def test_a_misnamed_study_takes_the_row_of_its_new_name(lab):
    lab("ingest", night("P01"))
    lab("import-participants", write_text("sheet.csv", "name,dx\nP01,RBD\nP10,HC"))
    assert "no longer that of the old" in lab("rename", "P01", "P10").err
    assert lab.json("table")[0]["dx"] == "HC"


@pytest.mark.parametrize(
    ("old", "new", "cause", "status"),
    [
        ("a", "b", "there is a study named 'b' already", 1),
        ("a", "gone", "still has a removed study", 1),
        ("x", "y", "no study named 'x'", 1),
        ("a", " ", "is empty", 2),
    ],
)
def test_a_name_that_cannot_be_given_changes_nothing(lab, old, new, cause, status):
    lab("ingest", night("a"), night("b"), night("gone"))
    lab("analyze", "rswa", "gone")
    lab("remove", "gone", "--yes")
    assert cause in lab("rename", old, new, status=status).err
    assert [row["name"] for row in lab.json("list")] == ["a", "b"]


def test_two_exported_studies_can_swap_their_names(lab):
    lab("convert", night("a"), night("b"))
    for old, new in (("a", "c"), ("b", "a"), ("c", "b")):
        lab("rename", old, new)
    lab("export")
    assert {row["status"] for row in lab.json("verify")} == {"intact"}
    assert sorted(path.name for path in Path("converted").glob("[ab]*")) == ["a", "a_2", "b", "b_2"]


def test_a_row_that_may_be_another_visits_is_a_warning_until_the_next_import(lab):
    lab("ingest", night("P03_V2"))
    sheet = write_text("s.csv", "Subject,Visit,age\nP03,V2,52\nP03,1,50")
    options = ("--person", "Subject", "--visit", "Visit")
    lab("import-participants", sheet, *options)
    lab("rename", "P03_V2", "P03_V3")
    assert ("P03_V3", "ingest", "sheet_row_renamed") in warnings(lab)
    lab("import-participants", write_text("s.csv", "Subject,Visit,age\nP03,V3,54"), *options)
    assert (warnings(lab), lab.json("table")[0]["age"]) == ([], 54)
