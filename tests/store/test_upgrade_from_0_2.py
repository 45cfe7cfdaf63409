"""A whole project of version 0.2.0, opened in another folder, and from a server."""

import csv
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from catalog.analysis.registry import METHODS
from catalog.settings.config import load_config
from catalog.store.database import open_database
from tests.builders import contents, event, write_text
from tests.conftest import ROOT
from tests.results.nights import EVENTS, rescore, stale, warnings
from tests.store.old_catalogs import thaw_on_server

PROJECT = ROOT / "tests/frozen/project-0.2.0.zip"
FROZEN_IN = "/lab/project"
RESULTS = (
    *("study_summary", "conversion_history", "analysis_states", "analysis_results"),
    *("detected_events", "rswa_results", "rswa_events", "rbdtector_latest"),
    *("rswa_values", "rswa_activity", "rswa_marks", "analysis_values", "review_marks"),
)
STALE = {
    ("rescored", "rswa"): "the study was rescored, with other stages or events",
    ("unscored", "breathing"): "the method was corrected since",
    ("unscored", "sbii"): "it used the events of 'analyze breathing', which are stale",
}


@pytest.fixture
def lab(lab, backend):
    if backend == "sqlite":
        shutil.unpack_archive(PROJECT)
    else:
        thaw_on_server(lab.url, PROJECT)
    return lab


@pytest.fixture
def opened(lab, backend):
    if backend == "postgres":
        lab("relocate", FROZEN_IN, ".")
    lab("list")
    return lab


def columns_of(lab, view):
    with lab.engine().connect() as connection:
        return ", ".join(connection.exec_driver_sql(f"SELECT * FROM {view} LIMIT 0").keys())


@pytest.fixture
def uncorrected(monkeypatch):
    """The method of `analyze breathing` at the revision that it had in 0.2.0."""
    monkeypatch.setitem(METHODS, "breathing", replace(METHODS["breathing"], revision=1))


def test_released_views_and_a_users_own_give_the_same_rows(uncorrected, lab):
    lab.rows("CREATE VIEW mine AS SELECT site, value FROM rswa_values WHERE metric LIKE '%any%'")
    queries = [f"SELECT {columns_of(lab, view)} FROM {view}" for view in (*RESULTS, "mine")]
    before = [sorted(map(repr, lab.rows(query))) for query in queries]
    assert all(before)
    lab("list")
    assert [sorted(map(repr, lab.rows(query))) for query in queries] == before
    lab.rows("INSERT INTO site_values VALUES (1, 'second', 'Chin', 'any_%', 99)")
    assert [sorted(map(repr, lab.rows(query))) for query in queries] == before


def test_the_table_has_the_same_cells_and_new_columns_last(uncorrected, opened):
    opened("table", "--out", "now.csv")
    old, new = (
        list(csv.reader(Path(name).read_text("utf-8-sig").splitlines()))
        for name in ("table.csv", "now.csv")
    )
    assert [row[: len(old[0])] for row in new] == old
    assert new[0][len(old[0]) :][:2] == ["warnings", "chin_channel"]


def test_its_old_notes_have_codes_and_its_doubts_are_listed(opened):
    assert stale(opened) == STALE
    assert ("sound", "ingest", "ingest_due") in warnings(opened)
    rows = [row for row in warnings(opened) if row[1] != "sheet" and row[2] != "ingest_due"]
    assert sorted(rows) == [
        ("chinless", "rswa", "analysis_refused"),
        ("cut", "ingest", "recording_cut_off"),
        ("cut", "rswa", "emg_unchecked"),
        ("early", "rswa", "emg_unchecked"),
        ("early", "rswa", "no_arousals"),
        ("early", "rswa", "score_before_correction"),
        ("marked", "rswa", "emg_unchecked"),
        ("rescored", "export", "export_stale"),
        ("rescored", "export", "rbdtector_stale"),
        ("rescored", "rswa", "result_stale"),
        ("sound", "rswa", "emg_unchecked"),
        ("unscored", "breathing", "result_stale"),
        ("unscored", "sbii", "result_stale"),
    ]
    rows = opened.json("check")
    assert "other" not in {row["code"] for row in rows}
    [missing] = [row for row in rows if row["code"] == "sinbar_muscle_missing"]
    assert missing["level"] == "note"
    assert missing["detail"] == "RightArm has no channel, LeftArm has no channel"


def test_its_scores_are_unchecked_until_they_are_made_again(opened):
    query = "SELECT site, metric, value FROM rswa_results WHERE name = 'sound' AND stale = 0"
    before = set(opened.rows(query))
    assert "emg_unchecked" in opened.json("table", "sound")[0]["warnings"]
    opened("analyze", "rswa", "sound")
    assert "emg_unchecked" not in [code for *_, code in warnings(opened, "sound")]
    assert before and before < set(opened.rows(query))


def test_it_goes_on_working_and_stays_current(opened):
    exports = contents("converted")
    assert {status for _, status in opened.statuses("ingest", "nights")} == {"updated"}
    assert opened.statuses("export", "sound", "cut") == [("cut", "skipped"), ("sound", "skipped")]
    assert contents("converted") == exports
    config = Path("config.ini").read_text("utf-8")
    write_text("config.ini", f"{config}[derived_channels]\nEMG = X - Y\n[scoring]\nscored = legs")
    rescore("nights/marked", [*EVENTS, event("PLM (Left)", 100, 2)])
    opened("ingest", "nights")
    assert stale(opened) == STALE
    opened("marks", "marked", "--delete", 1)
    assert stale(opened) == STALE | {("marked", "rswa"): "its review marks have changed"}
    assert [row["name"] for row in opened.json("list", "--where", "lm_index > 5")] == ["sound"]


@pytest.mark.sqlite_only
def test_scores_that_another_devices_line_had_made_stale_are_current_again(lab):
    config = Path("config.ini").read_text("utf-8")
    write_text("config.ini", f"{config}[derived_channels]\nEMG = X - Y")
    lab.rows("UPDATE runs SET config_changed = 1 WHERE kind = 'analyze' AND config_id IS NOT NULL")
    lab("list")
    assert stale(lab) == STALE


@pytest.mark.postgres_only
def test_scores_stay_stale_while_the_edited_config_cannot_be_read(lab):
    lab.rows("UPDATE runs SET config_changed = 1 WHERE kind = 'analyze' AND config_id IS NOT NULL")
    lab("list")
    assert stale(lab)["sound", "rswa"] == "its config file was edited, and cannot be read now"


@pytest.mark.sqlite_only
def test_the_migrations_make_the_views_of_the_one_source_file(lab):
    def plain(statement):
        return " ".join(re.sub(r"--.*", "", statement).split())

    open_database(None).close()
    with closing(sqlite3.connect("catalog.db")) as connection:
        made = connection.execute("SELECT sql FROM sqlite_master WHERE type = 'view'").fetchall()
    written = (ROOT / "catalog/store/views.sql").read_text("utf-8").split(";\n")[:-1]
    assert sorted(plain(sql) for (sql,) in made) == sorted(map(plain, written))


@pytest.mark.sqlite_only
def test_the_config_of_its_ingest_is_found_and_a_deleted_line_is_noticed(lab):
    config = Path("config.ini").read_text("utf-8")
    write_text("config.ini", f"{config}[scoring]\nscored = legs")
    rules = load_config().rules.as_text()
    lab.rows(f"UPDATE recordings SET rules = '{rules}'")
    assert ("sound", "ingest", "ingest_due") not in warnings(lab)
    write_text("config.ini", config)
    assert ("sound", "ingest", "ingest_due") in warnings(lab)


@pytest.mark.sqlite_only
def test_a_file_that_appears_after_the_upgrade_is_noticed(opened):
    write_text("nights/sound/corrected.xml", "")
    assert ("sound", "ingest", "scoring_file_new") in warnings(opened)


def test_the_new_statistics_are_there_before_any_ingest(opened):
    query = "SELECT tib_min - sleep_onset_min - tst_min, waso_aasm_min FROM study_summary"
    rows = opened.rows(f"{query} WHERE sleep_onset_min IS NOT NULL")
    assert rows
    assert all(expected == found for expected, found in rows)


def test_agreement_asks_for_a_new_run_of_results_that_kept_no_units(opened):
    name = opened.column("SELECT name FROM rswa_results WHERE stale = 0 ORDER BY name")[0]
    scoring = Path(opened.one(f"SELECT scoring_path FROM recordings WHERE name = '{name}'"))
    rating = "<ScoredEvent><Name>TCSP_Phasique</Name><Start>121</Start><Duration>1</Duration>"
    text = scoring.read_text("utf-8").replace(
        "</ScoredEvents>", f"{rating}</ScoredEvent></ScoredEvents>"
    )
    write_text(scoring, text)
    opened("ingest", scoring.parent)
    assert "an earlier version scored" in opened("agreement", name, status=1).err
    opened("analyze", "rswa", name)
    assert opened.json("agreement", name)[0]["sensitivity"] == 1
